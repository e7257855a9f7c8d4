import importlib
import os
import pkgutil
import subprocess
import sys

from numba.core.dispatcher import Dispatcher

import gasopt.program
from gasopt.generator.planted import KINDS, plant
from gasopt.program import compiled
from gasopt.program.warm_up import load_kernels
from tests.support.solving import solve


def signature_counts():
    found = pkgutil.walk_packages(gasopt.program.__path__, "gasopt.program.")
    modules = [importlib.import_module(each.name) for each in found]
    values = [value for module in modules for value in vars(module).values()]
    return {value: len(value.signatures) for value in values if isinstance(value, Dispatcher)}


def test_no_solve_is_charged_for_compiling():
    load_kernels()
    before = signature_counts()
    for kind in KINDS:
        solve(plant(0, kind, 30).instance)
    assert signature_counts() == before and any(before.values())


def test_a_second_process_compiles_nothing():
    load_kernels()
    assert compiled.is_cached()
    log = subprocess.run(
        [sys.executable, "-m", "gasopt.program.warm_up"],
        env=os.environ | {"NUMBA_DEBUG_CACHE": "1"},
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert "data loaded" in log and "data saved" not in log
