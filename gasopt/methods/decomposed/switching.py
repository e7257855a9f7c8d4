"""Modes and combined decisions as linear rows.

Each quantity lies between the binaries' weighted sums of its range in each mode. Those ranges
come from the bounds at hand, so the rows tighten as the bounds do.
"""

from collections.abc import Callable, Sequence

from gasopt.methods.decomposed.hydraulics import Hydraulics
from gasopt.methods.decomposed.modes import ROUNDING, Mode, drop_range, root
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.network.instance import Interval
from gasopt.program.curve import SQUARE
from gasopt.program.program import Affine, Program


def add_switchable(
    program: Program,
    modes: Sequence[Mode],
    flow: Affine,
    tail: Affine,
    head: Affine,
    root_column: Callable[[Affine], int],
) -> tuple[list[int], int | None]:
    """Tie one arc's flow and squared end pressures to its modes.

    Returns the modes' binaries, and the column of the compression if a mode has any.
    """
    flow_range = program.range_of(flow)
    outer = program.range_of(tail), program.range_of(head)
    narrowed = [mode.narrowed(*outer, flow_range) for mode in modes]
    if not any(narrowed):
        raise InfeasibleError
    chosen = program.add_choice(len(modes))
    for column, ends in zip(chosen, narrowed, strict=True):
        program.upper[column] = float(ends is not None)
    boxes = [ends or outer for ends in narrowed]
    flows = [_clipped((mode.flow_min, mode.flow_max), flow_range) for mode in modes]
    add_by_choice(program, [flow], chosen, flows)
    add_by_choice(program, [tail], chosen, [box[0] for box in boxes])
    add_by_choice(program, [head], chosen, [box[1] for box in boxes])

    inner = [_inside_drag(mode, box, q) for mode, box, q in zip(modes, boxes, flows, strict=True)]
    drops = [_clipped(m[:2], drop_range(*box)) for m, box in zip(modes, inner, strict=True)]
    sums = [(root(u[0]) + root(v[0]), root(u[1]) + root(v[1])) for u, v in inner]
    for mode, column in zip(modes, chosen, strict=True):
        if mode.has_drag:
            tail, head = _add_drag(program, mode, column, chosen, flows, flow, tail, head)
    # p_u² − p_v² = (p_u − p_v)·(p_u + p_v), which is exact for a drop bound of zero.
    square_drops = [
        _clipped(_product(drop, total), (u[0] - v[1], u[1] - v[0]))
        for drop, total, (u, v) in zip(drops, sums, inner, strict=True)
    ]
    square_drop = [tail, _negated(head)]
    add_by_choice(program, square_drop, chosen, square_drops)

    compression = None
    if any(_needs_pressures(mode, box) for mode, box in zip(modes, inner, strict=True)):
        drop = [Affine(root_column(tail)), Affine(root_column(head), -1.0)]
        add_by_choice(program, drop, chosen, drops)
        for k, mode in enumerate(modes):
            if (offset_bar := mode.compression_offset_bar) is not None:
                most_bar = max(offset_bar - drops[k][0], 0.0)
                compression = program.add_column(0.0, most_bar, cost=1.0)
                floors = [offset_bar if m == k else low for m, (low, _) in enumerate(drops)]
                _add_floor(program, [Affine(compression), *drop], chosen, floors)
                # The same in squares, which holds the bound up while p and p² are loosely tied.
                floors = [low for low, _ in square_drops]
                floors[k] = offset_bar * sums[k][0]
                _add_floor(program, [Affine(compression, sums[k][1]), *square_drop], chosen, floors)
    return chosen, compression


def add_groups(
    program: Program,
    hydraulics: Hydraulics,
    mode_columns: dict[int, list[int]],
    flow_of: Callable[[int], Affine],
) -> dict[str, list[int]]:
    """Tie modes and flows to one option of each open group, and return the options' binaries."""
    columns = {}
    for group, options in hydraulics.groups.items():
        chosen = columns[group] = program.add_choice(len(options))
        for arc in sorted({arc for option in options for arc in option.demands}):
            demands = [option.demands.get(arc) for option in options]
            flow_range = program.range_of(flow_of(arc))
            flows = [_clipped(d[1:], flow_range) if d else flow_range for d in demands]
            add_by_choice(program, [flow_of(arc)], chosen, flows)
            if arc not in mode_columns:
                continue
            for states in dict.fromkeys(demand.states for demand in demands if demand):
                asking = zip(chosen, demands, strict=True)
                meeting = zip(mode_columns[arc], hydraulics.modes[arc], strict=True)
                terms = [(column, 1.0) for column, d in asking if d and d.states <= states]
                terms += [(column, -1.0) for column, mode in meeting if mode.state in states]
                program.add_row(terms, high=0.0)
    return columns


def add_by_choice(
    program: Program, total: list[Affine], chosen: list[int], ranges: list[Interval]
) -> None:
    """Hold a sum to the range of whichever option is chosen."""
    _add_floor(program, total, chosen, [low for low, _ in ranges])
    _add_floor(program, [_negated(form) for form in total], chosen, [-high for _, high in ranges])


def _add_floor(
    program: Program, total: list[Affine], chosen: list[int], floors: list[float]
) -> None:
    if max(floors) > sum(program.range_of(form)[0] for form in total) + ROUNDING:
        least = min(floors)
        terms = [form[:2] for form in total]
        terms += [(column, least - floor) for column, floor in zip(chosen, floors, strict=True)]
        program.add_row(terms, low=least - sum(form.shift for form in total))


def _add_drag(
    program: Program,
    mode: Mode,
    column: int,
    chosen: list[int],
    flows: list[Interval],
    flow: Affine,
    tail: Affine,
    head: Affine,
) -> tuple[Affine, Affine]:
    """The squared pressures between the drag losses, which only this mode's flow passes."""
    own = [q if other == column else (0.0, 0.0) for other, q in zip(chosen, flows, strict=True)]
    rest = [(0.0, 0.0) if other == column else q for other, q in zip(chosen, flows, strict=True)]
    least, most = max(min(low for low, _ in own), 0.0), max(0.0, *(high for _, high in own))
    passing = Affine(program.add_column(least, most))
    add_by_choice(program, [passing], chosen, own)
    add_by_choice(program, [flow, _negated(passing)], chosen, rest)
    squared = program.add_column(least**2, most**2)
    program.add_curve([(squared, 1.0)], 0.0, SQUARE, passing)
    inner = []
    for end, drag in ((tail, -mode.inlet_drag), (head, mode.outlet_drag)):
        (low, high), change = program.range_of(end), drag * most**2
        inner.append(program.add_column(max(low + min(change, 0.0), 0.0), high + max(change, 0.0)))
        program.add_row([(inner[-1], -1.0), end[:2], (squared, drag)], -end.shift, -end.shift)
    return Affine(inner[0]), Affine(inner[1])


def _inside_drag(
    mode: Mode, box: tuple[Interval, Interval], flow: Interval
) -> tuple[Interval, Interval]:
    (u, v), least, most = box, flow[0] ** 2, flow[1] ** 2
    inlet = max(u[0] - mode.inlet_drag * most, 0.0), max(u[1] - mode.inlet_drag * least, 0.0)
    return inlet, (v[0] + mode.outlet_drag * least, v[1] + mode.outlet_drag * most)


def _needs_pressures(mode: Mode, box: tuple[Interval, Interval]) -> bool:
    """Whether the mode says something that squared pressures cannot say linearly."""
    least_bar, most_bar = drop_range(*box)
    return (
        mode.compression_offset_bar is not None
        or (mode.drop_min_bar != 0 and mode.drop_min_bar > least_bar)
        or (mode.drop_max_bar != 0 and mode.drop_max_bar < most_bar)
    )


def _clipped(inner: Sequence[float], outer: Interval) -> Interval:
    """The overlap. If there is none, a point of `inner`, so that the row rules the option out."""
    return min(max(inner[0], outer[0]), inner[1]), max(min(inner[1], outer[1]), inner[0])


def _product(left: Interval, right: Interval) -> Interval:
    corners = [a * b for a in left for b in right]
    return min(corners), max(corners)


def _negated(form: Affine) -> Affine:
    return Affine(form.column, -form.scale, -form.shift)
