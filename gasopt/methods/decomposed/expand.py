"""From a point of the core's program to a solution on the original network."""

import math

import numpy as np

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.modes import Mode, root
from gasopt.methods.decomposed.reduce import Core, Fold
from gasopt.network.flow_space import BRIDGE
from gasopt.network.instance import Instance
from gasopt.network.solution import Solution
from gasopt.physics.mixing import mix, where_gas_flows
from gasopt.program.linear import OPTIMAL, Rows, point_of
from gasopt.program.program import Program, Vector


def expand(instance: Instance, compiled: CoreProgram, x: Vector, *, tidy: bool = True) -> Solution:
    """Recover all pressures, flows and states, and mix. `tidy` removes idle circulation."""
    core, hydraulics, values = compiled.core, compiled.core.hydraulics, x.tolist()
    modes = {arc: left[0] for arc, left in hydraulics.modes.items()}
    for arc, columns in compiled.mode_columns.items():
        modes[arc] = hydraulics.modes[arc][int(np.argmax(x[columns]))]
    options = {
        group: hydraulics.groups[group][int(np.argmax(x[columns]))]
        for group, columns in compiled.option_columns.items()
    }
    levels = {level: _middle(*bounds) for level, bounds in core.level_bounds.items()}
    levels |= {level: values[column] for level, column in compiled.level_columns.items()}
    for fold in reversed(core.folds):
        modes[fold.arc] = _unfold(core, fold, levels)
    squares = [scale * levels[level] + shift for level, scale, shift in core.pressure]

    if tidy:
        limits = [(arc, mode.flow_min, mode.flow_max) for arc, mode in modes.items()]
        limits += [(arc, *d[1:]) for o in options.values() for arc, d in o.demands.items()]
        values = _without_circulation(core, modes, limits, values)
    flows = [core.space.flow(arc, values) for arc in range(len(hydraulics.ends))]
    compression_bar = sum(
        mode.compression_bar(flows[arc], *(squares[node] for node in hydraulics.ends[arc]))
        for arc, mode in modes.items()
        if mode.compression_offset_bar is not None
    )

    nodes, arcs = list(instance.network.nodes), list(instance.network.arcs)
    flow = dict(zip(arcs, flows, strict=True))
    if compiled.calorific_columns and instance.settings.slack and not tidy:
        # With a slack, the flows alone do not determine the mixture.
        least = instance.calorific_range_mj_per_m3[0]
        calorific = dict(zip(nodes, (least + x[compiled.calorific_columns]).tolist(), strict=True))
    else:
        calorific = mix(instance, flow)
    return Solution(
        objective_bar=compression_bar if compression_bar > 1e-9 else 0.0,
        pressure_bar=dict(zip(nodes, map(root, squares), strict=True)),
        flow_m3_per_s=flow,
        calorific_value_mj_per_m3=where_gas_flows(instance, flow, calorific),
        state={arcs[arc]: mode.state for arc, mode in modes.items() if mode.state},
        decisions=hydraulics.decisions | {group: option.id for group, option in options.items()},
    )


def _middle(low_bar2: float, high_bar2: float) -> float:
    """Where a pressure is free, keep it away from both bounds."""
    return (low_bar2 + high_bar2) / 2


def _unfold(core: Core, fold: Fold, levels: dict[int, float]) -> Mode:
    """Set the level beyond a folded arc, and return the first mode that allows one."""
    tail, head = core.hydraulics.ends[fold.arc]
    stem, leaf = (tail, head) if fold.hangs_by_head else (head, tail)
    level, scale, shift = core.pressure[stem]
    low, high = core.pressure_range(stem)
    stem_bar2 = min(max(scale * levels[level] + shift, low), high)
    # The second pass forgives rounding at the very edge of a mode's range.
    for play_bar2 in (0.0, 1e-5):
        known, free = (stem_bar2 - play_bar2, stem_bar2 + play_bar2), core.pressure_range(leaf)
        ends = (known, free) if fold.hangs_by_head else (free, known)
        for mode in core.hydraulics.modes[fold.arc]:
            if narrowed := mode.narrowed(*ends, core.flow_range(fold.arc)):
                allowed = core.level_range(leaf, narrowed[1 if fold.hangs_by_head else 0])
                levels[core.pressure[leaf].column] = _middle(*allowed)
                return mode
    raise AssertionError("a folded arc has no mode at a pressure that its fold allowed")


def _without_circulation(
    core: Core, modes: dict[int, Mode], limits: list[tuple[int, float, float]], values: list[float]
) -> list[float]:
    """The least total flow that keeps every flow on which a pressure depends."""
    space, program = core.space, Program()
    for arc in space.first_arcs:
        program.add_column(*core.flow_range(arc))
    held = {
        space.chain[arc]
        for arc in range(len(space.chain))
        if arc not in modes or modes[arc].has_drag
    }
    if len(held - {BRIDGE}) == space.chain_count:
        return values
    for chain in held - {BRIDGE}:
        program.lower[chain] = program.upper[chain] = values[chain]
    for terms, _ in space.balances:
        total = sum(k * values[chain] for chain, k in terms)
        program.add_row(terms, total, total)
    for arc, least, most in limits:
        if (chain := space.chain[arc]) != BRIDGE and chain not in held:
            sign, offset = space.sign[arc], space.offset[arc]
            program.add_row([(chain, sign)], least - offset, most - offset)
            size = program.add_column(0.0, math.inf, cost=1.0)
            program.add_row([(size, 1.0), (chain, -sign)], low=offset)
            program.add_row([(size, 1.0), (chain, sign)], low=-offset)
    arrays, rows = program.arrays, Rows()
    lower, upper = np.array(program.lower), np.array(program.upper)
    rows.add(arrays.row_low, arrays.row_high, matrix=arrays.rows)
    highs = rows.assemble(len(arrays.cost)).program(arrays.cost, lower, upper)
    highs.run()
    return point_of(highs).tolist() if highs.getModelStatus() == OPTIMAL else values
