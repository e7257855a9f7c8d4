"""The decomposition: reduce, try Newton's method, and search what is still open."""

import math

from gasopt.methods.attempt import Attempt
from gasopt.methods.decomposed.compression_search import CompressionSearch
from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.hydraulics import Hydraulics, hydraulics_of
from gasopt.methods.decomposed.idle_stations import idle_stations, with_station_off
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.methods.decomposed.reduce import reduce
from gasopt.methods.decomposed.search import Part
from gasopt.methods.decomposed.trunk import side_networks
from gasopt.program.local import local_search
from gasopt.program.propagate import propagate


def solve(attempt: Attempt) -> None:
    """Find the least compression, or prove that no point exists."""
    search = CompressionSearch(attempt)
    with attempt.timing("presolve"):
        hydraulics = hydraulics_of(attempt.instance, attempt.settings.loss)
    try:
        _begin(attempt, search, hydraulics)
    except InfeasibleError:
        attempt.bound_bar, attempt.message = math.inf, "bound propagation leaves no point"
        return
    attempt.bound_bar = max(search.run(), 0.0)
    attempt.failed = bool(search.solver_failure) and attempt.seconds_left > 0
    attempt.message = _describe(attempt, search)
    if attempt.solution is not None and attempt.solution.state and not attempt.any_point_will_do:
        for station in idle_stations(attempt.instance, hydraulics, attempt.solution):
            if attempt.seconds_left > 0:
                off = with_station_off(attempt.instance, hydraulics, attempt.solution, station)
                search.guess(Part(off, 0.0), wins_ties=True)


def _begin(attempt: Attempt, search: CompressionSearch, hydraulics: Hydraulics) -> None:
    with attempt.timing("presolve"):
        core = reduce(hydraulics)
    with attempt.timing("build"):
        compiled = CoreProgram(core)
        arrays, box = compiled.program.arrays, compiled.box()
    attempt.model_size = compiled.program.size()
    if not len(arrays.binaries):
        with attempt.timing("start"):
            found = local_search(arrays, *box, compiled.newton_start(), search.deadline)
            if found and found.is_feasible:
                search.offer(compiled, found.x, "newton")
        if search.cutoff_bar <= 0:
            return
    with attempt.timing("presolve"):
        if not propagate(arrays, *box):
            raise InfeasibleError
        root = compiled.narrowed_to(*box)
        search.begin(root, side_networks(reduce(root)) if len(arrays.binaries) else [])


def _describe(attempt: Attempt, search: CompressionSearch) -> str:
    if attempt.is_settled_by(0.0):
        return "no point can need less than zero"
    means = f"bound tightening in {search.visits} step{'s' * (search.visits != 1)}"
    if attempt.solver_runs:
        means += f" and {attempt.solver_runs} run{'s' * (attempt.solver_runs != 1)}"
        means += f" of {attempt.settings.solver}"
    if search.has_mixing:
        means += ", with mixing constraints"
    if attempt.bound_bar == math.inf or attempt.is_settled_by(attempt.bound_bar):
        return f"proved by {means}"
    cause = search.solver_failure if attempt.failed else ""
    if not cause and attempt.seconds_left > 0:
        cause = f"a part could not be resolved numerically {attempt.rejection}".strip()
    return f"{cause or 'the time limit was reached'}, after {means}"
