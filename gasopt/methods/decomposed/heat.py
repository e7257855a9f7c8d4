"""Mixing constraints, for the instances whose hydraulic optimum breaks a heat bound."""

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.network.instance import Instance
from gasopt.network.solution import Solution


def breaks_heat_bounds(instance: Instance, solution: Solution) -> bool:
    """Whether some exit gets gas that is too lean or too rich."""
    return any(
        (value := solution.calorific_value_mj_per_m3[node]) is not None and not low <= value <= high
        for node, (low, high) in instance.heat_bounds_mj_per_m3.items()
    )


def add_mixing(compiled: CoreProgram, instance: Instance) -> None:
    """Conserve heat at each node. Calorific values count from the least, which keeps them small."""
    program, core = compiled.program, compiled.core
    least, greatest = instance.calorific_range_mj_per_m3
    for u, node in enumerate(instance.network.nodes):
        low, high = instance.heat_bounds_mj_per_m3.get(node, (least, greatest))
        low, high = max(low, least) - least, min(high, greatest) - least
        if core.hydraulics.calorific_ranges:
            low, high = core.hydraulics.calorific_ranges[u]
        if low > high + 1e-9:
            raise InfeasibleError
        compiled.calorific_columns.append(program.add_column(min(low, high), high))
    calorific = compiled.calorific_columns

    leaving: list[list[tuple[int, float]]] = [[] for _ in calorific]
    for arc, (tail, head) in enumerate(core.hydraulics.ends):
        carried = _heat_carried(compiled, arc, calorific[tail], calorific[head])
        leaving[tail] += carried
        leaving[head] += [(column, -coefficient) for column, coefficient in carried]
    slack = instance.settings.slack
    for node, terms, column in zip(instance.network.nodes, leaving, calorific, strict=True):
        supply, supplied_mw = instance.supply_m3_per_s[node], 0.0
        if supply > 0:
            supplied_mw = supply * (instance.supply_calorific_value_mj_per_m3[node] - least)
        else:
            terms.append((column, -supply))
        program.add_row(terms, supplied_mw - slack, supplied_mw + slack)


def _heat_carried(compiled: CoreProgram, arc: int, tail: int, head: int) -> list[tuple[int, float]]:
    """The heat that the arc moves from tail to head: its flow times the upstream value."""
    program, flow = compiled.program, compiled.flow(arc)
    low, high = compiled.core.flow_range(arc)
    if compiled.core.has_known_flow(arc):
        return [(tail if low > 0 else head, low)]
    if low >= 0 or high <= 0:
        upstream = tail if low >= 0 else head
        return [(program.add_product(flow.column, upstream), flow.scale), (upstream, flow.shift)]
    forward, backward = program.add_column(0.0, high), program.add_column(0.0, -low)
    is_forward, is_backward = program.add_choice(2)
    program.add_row(
        [(forward, 1.0), (backward, -1.0), (flow.column, -flow.scale)], *[flow.shift] * 2
    )
    program.add_row([(forward, 1.0), (is_forward, -high)], high=0.0)
    program.add_row([(backward, 1.0), (is_backward, low)], high=0.0)
    compiled.direction_columns[arc] = [is_forward, is_backward]
    compiled.split_flow_columns[arc] = [forward, backward]
    return [(program.add_product(forward, tail), 1.0), (program.add_product(backward, head), -1.0)]
