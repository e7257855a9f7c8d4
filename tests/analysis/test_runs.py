import csv

import pandas as pd
import pytest

from gasopt.analysis.runs import collect_runs, read_runs, write_runs
from gasopt.errors import InputError
from gasopt.results.result import ModelSize
from tests.support.made_up_results import AWKWARD_NAME, run

NAMES = [AWKWARD_NAME, "NA", "007", "'quoted", "-1", "@home", " +1", "two\nlines", "a\r=b"]


def cells(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_row_holds_the_result(tmp_path):
    result = run(
        "a",
        "nlp-fs",
        seconds=3.5,
        objective=2.25,
        error=0.125,
        found_by="local search",
        message="gap closed",
        peak_memory_mb=210.5,
        seconds_by_part={"presolve": 0.5, "solve": 3.0},
        model_size=ModelSize(variables=9, binaries=2, constraints=7, nonlinear_constraints=4),
    )
    write_runs(collect_runs([run("b", "nlp-fs", "limit"), result]), tmp_path / "runs.csv")
    solved, unsolved = cells(tmp_path / "runs.csv")
    expected = {
        "instance": "a",
        "variant": "nlp-fs",
        "solver": "scip",
        "status": "optimal",
        "objective_bar": "2.25",
        "bound_bar": "2.25",
        "seconds": "3.5",
        "wrong": "False",
        "found_by": "local search",
        "presolve_seconds": "0.5",
        "solve_seconds": "3.0",
        "peak_memory_mb": "210.5",
        "binaries": "2",
        "exact_law_error_bar": "0.125",
        "physics": "connected",
        "message": "gap closed",
    }
    assert {key: solved[key] for key in expected} == expected
    assert unsolved["objective_bar"] == unsolved["binaries"] == unsolved["found_by"] == ""


@pytest.mark.parametrize("names", [NAMES, []])
def test_reading_gives_back_what_was_written(tmp_path, names):
    runs = collect_runs(run(name, "v", seconds=0.1 + 0.2, message=name) for name in names)
    write_runs(runs, tmp_path / "runs.csv")
    pd.testing.assert_frame_equal(read_runs(tmp_path / "runs.csv"), runs)


def test_no_name_becomes_a_formula(tmp_path):
    write_runs(collect_runs(run(name, name, message=name) for name in NAMES), tmp_path / "runs.csv")
    rows = cells(tmp_path / "runs.csv")
    assert len(rows) == len(NAMES)
    assert not [
        cell for row in rows for cell in row.values() if cell.strip().startswith(tuple("=+-@"))
    ]


def test_another_file_is_refused_by_name(tmp_path):
    (tmp_path / "other.csv").write_text("instance\na\n")
    with pytest.raises(InputError, match=r"other\.csv: .* lacks the columns variant"):
        read_runs(tmp_path / "other.csv")
