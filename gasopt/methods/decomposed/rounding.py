"""How far a relaxed point is from each mode and option, and the nearest choice."""

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.hydraulics import Demand
from gasopt.methods.decomposed.modes import Mode, root
from gasopt.program.program import Vector

FITS_BAR = 1e-3
# How a wrong flow weighs against a wrong pressure.
BAR_PER_M3_PER_S = 0.1


def misfits_bar(compiled: CoreProgram, x: Vector) -> dict[int, list[float]]:
    """For each arc with a choice, how far the point is from each of its modes."""
    hydraulics, misfits = compiled.core.hydraulics, {}
    for arc, columns in compiled.mode_columns.items():
        if len(columns) > 1:
            tail, head = (compiled.pressure(node).at(x) for node in hydraulics.ends[arc])
            flow, paid_bar = compiled.flow(arc).at(x), 0.0
            if arc in compiled.compression_columns:
                paid_bar = x.item(compiled.compression_columns[arc])
            modes = hydraulics.modes[arc]
            misfits[arc] = [_misfit_bar(mode, flow, tail, head, paid_bar) for mode in modes]
    return misfits


def group_misfits_bar(
    compiled: CoreProgram, x: Vector, misfits: dict[int, list[float]]
) -> dict[str, list[float]]:
    """For each open group, how far the point is from each of its options."""
    hydraulics = compiled.core.hydraulics

    def misfit_bar(arc: int, demand: Demand) -> float:
        pairs = zip(hydraulics.modes[arc], misfits.get(arc, ()), strict=False)
        nearest = min((misfit for mode, misfit in pairs if mode.state in demand.states), default=0)
        return nearest + _flow_misfit_bar(demand, compiled.flow(arc).at(x))

    return {
        group: [
            sum(misfit_bar(*asked) for asked in option.demands.items())
            for option in hydraulics.groups[group]
        ]
        for group in compiled.option_columns
    }


def _flow_misfit_bar(limits: Mode | Demand, flow: float) -> float:
    return BAR_PER_M3_PER_S * max(limits.flow_min - flow, flow - limits.flow_max, 0.0)


def _misfit_bar(mode: Mode, flow: float, tail: float, head: float, paid_bar: float) -> float:
    drop_bar = mode.drop_bar(flow, tail, head)
    return (
        _flow_misfit_bar(mode, flow)
        + max(mode.drop_min_bar - drop_bar, drop_bar - mode.drop_max_bar, 0.0)
        + max(mode.inlet_min_bar - root(tail), root(head) - mode.outlet_max_bar, 0.0)
        + max(mode.compression_bar(flow, tail, head) - paid_bar, 0.0)
    )


def nearest_choices(compiled: CoreProgram, x: Vector) -> tuple[Vector, Vector]:
    """The program's box, with all binaries fixed to what suits the point best."""
    hydraulics, (lower, upper) = compiled.core.hydraulics, compiled.box()

    def fix(columns: list[int], misfits: list[float]) -> int:
        ranks = [
            (upper[column] < 0.5, round(misfit, 4), -x[column])
            for column, misfit in zip(columns, misfits, strict=True)
        ]
        lower[columns] = upper[columns] = 0.0
        best = ranks.index(min(ranks))
        lower[columns[best]] = upper[columns[best]] = 1.0
        return best

    misfits = misfits_bar(compiled, x)
    for group, misfit in group_misfits_bar(compiled, x, misfits).items():
        option = hydraulics.groups[group][fix(compiled.option_columns[group], misfit)]
        for arc in option.demands.keys() & misfits.keys():
            for mode, column in zip(hydraulics.modes[arc], compiled.mode_columns[arc], strict=True):
                upper[column] *= mode.state in option.demands[arc].states
    for arc, misfit in misfits.items():
        fix(compiled.mode_columns[arc], misfit)
    for arc, columns in compiled.direction_columns.items():
        flow = compiled.flow(arc).at(x)
        fix(columns, [max(-flow, 0.0), max(flow, 0.0)])
    return lower, upper
