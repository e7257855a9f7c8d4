"""Which modes a relaxed point is closest to, and where it is furthest from all."""

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.modes import Mode, root
from gasopt.program.program import Affine, Vector

# How a wrong flow weighs against a wrong pressure.
_BAR_PER_M3_PER_S = 0.1


def misfits_bar(compiled: CoreProgram, x: Vector) -> dict[int, list[float]]:
    """For each arc with a choice, how far the point is from each of its modes."""
    hydraulics, values = compiled.core.hydraulics, x.tolist()

    def at(form: Affine) -> float:
        return form.scale * values[form.column] + form.shift

    misfits = {}
    for arc, columns in compiled.mode_columns.items():
        if len(columns) > 1:
            tail, head = (at(compiled.pressure(node)) for node in hydraulics.ends[arc])
            flow, paid_bar = at(compiled.flow(arc)), 0.0
            if arc in compiled.compression_columns:
                paid_bar = values[compiled.compression_columns[arc]]
            modes = hydraulics.modes[arc]
            misfits[arc] = [_misfit_bar(mode, flow, tail, head, paid_bar) for mode in modes]
    return misfits


def _misfit_bar(mode: Mode, flow: float, tail: float, head: float, paid_bar: float) -> float:
    drop_bar = root(tail - mode.inlet_drag * flow**2) - root(head + mode.outlet_drag * flow**2)
    offset_bar = mode.compression_offset_bar
    return (
        _BAR_PER_M3_PER_S * max(mode.flow_min - flow, flow - mode.flow_max, 0.0)
        + max(mode.drop_min_bar - drop_bar, drop_bar - mode.drop_max_bar, 0.0)
        + max(mode.inlet_min_bar - root(tail), root(head) - mode.outlet_max_bar, 0.0)
        + (0.0 if offset_bar is None else max(offset_bar - drop_bar - paid_bar, 0.0))
    )


def fix_choices(compiled: CoreProgram, x: Vector, lower: Vector, upper: Vector) -> None:
    """Narrow the box to the mode, option and direction that suit the point best."""

    def fix(columns: list[int], misfits: list[float]) -> None:
        ranked = zip(columns, misfits, strict=True)
        best = min(ranked, key=lambda pair: (upper[pair[0]] < 0.5, round(pair[1], 4), -x[pair[0]]))
        lower[columns] = upper[columns] = [column == best[0] for column in columns]

    for arc, misfits in misfits_bar(compiled, x).items():
        fix(compiled.mode_columns[arc], misfits)
    for columns in compiled.option_columns.values():
        fix(columns, [0.0] * len(columns))
    for arc, columns in compiled.direction_columns.items():
        column, scale, shift = compiled.flow(arc)
        flow = scale * x[column] + shift
        fix(columns, [max(-flow, 0.0), max(flow, 0.0)])
