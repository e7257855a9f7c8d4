"""The words on a map: the verdict, and the details of each element."""

from gasopt.network import elements
from gasopt.network.elements import Arc, Network, Node
from gasopt.network.solution import Solution
from gasopt.results.result import Result

_ARC_KINDS = {
    elements.Pipe: "pipe",
    elements.ShortPipe: "short pipe",
    elements.Resistor: "resistor",
    elements.Valve: "valve",
    elements.ControlValve: "control valve",
    elements.Compressor: "compressor",
}
_VERDICTS = {
    "optimal": "Optimal",
    "feasible": "Feasible, not proved optimal",
    "infeasible": "Infeasible",
    "limit": "Undecided at the limit",
    "error": "Failed",
}


def kind_of(element: Node | Arc) -> str:
    """Such as "source" or "control valve"."""
    if isinstance(element, Node):
        return "inner node" if element.kind == "innode" else element.kind
    return _ARC_KINDS[type(element)]


def verdict(network: Network, result: Result | None) -> str:
    """The status, and how it was reached."""
    if result is None:
        return f"{len(network.nodes)} nodes, {len(network.arcs)} arcs"
    status = _VERDICTS[result.status]
    if result.objective_bar is not None:
        status += f": {result.objective_bar:z.3f} bar of compression"
    physics = f"{result.instance_settings.physics} physics, {result.loss} law"
    return f"{status} · {physics} · {result.variant} on {result.solver}"


def warning(result: Result | None) -> str:
    """What keeps a reader from taking the map for an operating point; empty if it is one."""
    if result is None or result.solution is not None:
        return ""
    if result.explanation is not None and result.explanation.solution is not None:
        return (
            "RELAXED SOLUTION: this nomination cannot be carried unless the marked limits give way."
        )
    reason = (result.explanation and result.explanation.message) or result.message
    return f"No operating point to show. {reason}".strip()


def node_details(node: Node, solution: Solution | None) -> list[tuple[str, str]]:
    """Labels and values."""
    details = []
    if solution is not None:
        calorific = solution.calorific_value_mj_per_m3.get(node.id)
        details += [
            ("Pressure", f"{solution.pressure_bar[node.id]:.3f} bar"),
            ("Calorific value", "no flow" if calorific is None else f"{calorific:.3f} MJ/m³"),
        ]
    limits = f"{node.pressure_min_bar:.2f} to {node.pressure_max_bar:.2f} bar"
    return [*details, ("Network's limits", limits), ("Height", f"{node.height_m:z.0f} m")]


def arc_details(
    arc: Arc, solution: Solution | None, state: str | None, calorific_mj_per_m3: float | None
) -> list[tuple[str, str]]:
    """Labels and values."""
    details = [("From", arc.tail), ("To", arc.head)]
    if state is not None:
        details.append(("State", state))
    if solution is not None:
        tail_bar, head_bar = solution.pressure_bar[arc.tail], solution.pressure_bar[arc.head]
        details += [
            ("Flow", f"{solution.flow_m3_per_s[arc.id]:z.3f} m³/s"),
            ("Pressure", f"{tail_bar:.3f} → {head_bar:.3f} bar"),
        ]
    if calorific_mj_per_m3 is not None:
        details.append(("Calorific value", f"{calorific_mj_per_m3:.3f} MJ/m³"))
    if isinstance(arc, elements.Pipe):
        details.append(("Size", f"{arc.length_m / 1e3:.2f} km × {arc.diameter_m * 1e3:.0f} mm"))
    return details
