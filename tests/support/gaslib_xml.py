"""Write networks, nominations and decisions as GasLib files."""

import math

from lxml import etree

from gasopt.network import elements
from gasopt.network.elements import FixedLoss
from tests.support.networks import nomination

GAS = "http://gaslib.zib.de/Gas"
FRAMEWORK = "http://gaslib.zib.de/Framework"
DECISIONS = "http://gaslib.zib.de/CombinedDecisions"

TAGS = {
    elements.Pipe: "pipe",
    elements.ShortPipe: "shortPipe",
    elements.Resistor: "resistor",
    elements.Valve: "valve",
    elements.ControlValve: "controlValve",
    elements.Compressor: "compressorStation",
}
# Field: tag, unit and factor, in the order of the schema.
QUANTITIES = {
    "height_m": ("height", "m", 1),
    "pressure_min_bar": ("pressureMin", "bar", 1),
    "flow_min_m3_per_s": ("flowMin", "m_cube_per_s", 1),
    "flow_max_m3_per_s": ("flowMax", "m_cube_per_s", 1),
    "length_m": ("length", "m", 1),
    "diameter_m": ("diameter", "m", 1),
    "roughness_m": ("roughness", "m", 1),
    "pressure_max_bar": ("pressureMax", "bar", 1),
    "pressure_differential_min_bar": ("pressureDifferentialMin", "bar", 1),
    "pressure_differential_max_bar": ("pressureDifferentialMax", "bar", 1),
    "pressure_in_min_bar": ("pressureInMin", "bar", 1),
    "pressure_out_max_bar": ("pressureOutMax", "bar", 1),
    "temperature_k": ("gasTemperature", "K", 1),
    "calorific_value_mj_per_m3": ("calorificValue", "MJ_per_m_cube", 1),
    "norm_density_kg_per_m3": ("normDensity", "kg_per_m_cube", 1),
    "molar_mass_kg_per_mol": ("molarMass", "kg_per_kmol", 1000),
    "pseudocritical_pressure_bar": ("pseudocriticalPressure", "bar", 1),
    "pseudocritical_temperature_k": ("pseudocriticalTemperature", "K", 1),
}


def _add(parent, tag, namespace=GAS, **attributes):
    given = {name: str(value) for name, value in attributes.items() if value is not None}
    return etree.SubElement(parent, f"{{{namespace}}}{tag}", given)


def _add_quantities(parent, fields):
    for field, (tag, unit, factor) in QUANTITIES.items():
        if math.isfinite(fields.get(field, math.inf)):
            _add(parent, tag, unit=unit, value=float(fields[field] * factor))


def _add_loss(parent, loss, side):
    if isinstance(loss, FixedLoss):
        _add(parent, f"pressureLoss{side}", unit="bar", value=loss.loss_bar)
    else:
        _add(parent, f"dragFactor{side}", value=loss.drag_factor)
        _add(parent, f"diameter{side}", unit="m", value=loss.diameter_m)


def _text(root):
    body = etree.tostring(root, encoding="unicode", pretty_print=True)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}'


def network_xml(net):
    root = etree.Element(f"{{{GAS}}}network", nsmap={None: GAS, "framework": FRAMEWORK})
    _add(_add(root, "information", FRAMEWORK), "title", FRAMEWORK).text = net.name
    nodes, arcs = _add(root, "nodes", FRAMEWORK), _add(root, "connections", FRAMEWORK)
    for node in net.nodes.values():
        element = _add(nodes, node.kind, id=node.id, x=node.x, y=node.y)
        _add_quantities(element, vars(node) | (vars(node.gas) if node.gas else {}))
    for arc in net.arcs.values():
        element = _add(arcs, TAGS[type(arc)], id=arc.id, **{"from": arc.tail, "to": arc.head})
        _add_quantities(element, vars(arc))
        if isinstance(arc, elements.Resistor):
            _add_loss(element, arc.loss, "")
        if isinstance(arc, elements.Station):
            element.set("internalBypassRequired", str(int(arc.has_bypass)))
            _add_loss(element, arc.inlet_loss, "In")
            _add_loss(element, arc.outlet_loss, "Out")
    return _text(root)


def nomination_xml(request):
    root = etree.Element(f"{{{GAS}}}boundaryValue", nsmap={None: GAS})
    scenario = _add(root, "scenario", id=request.name)
    for name, node in request.nodes.items():
        element = _add(scenario, "node", type=node.role, id=name)
        for bound, value in (("lower", node.pressure_min_bar), ("upper", node.pressure_max_bar)):
            if math.isfinite(value):
                _add(element, "pressure", bound=bound, unit="bar", value=value)
        _add(element, "flow", bound="both", unit="m_cube_per_s", value=node.flow_m3_per_s)
    return _text(root)


def decisions_xml(net, groups):
    root = etree.Element(f"{{{DECISIONS}}}combinedDecisions", nsmap={None: DECISIONS})
    for group in groups:
        group_element = _add(root, "decisionGroup", DECISIONS, id=group.id)
        for decision in group.decisions:
            element = _add(group_element, "decision", DECISIONS, id=decision.id)
            for switch in decision.switches:
                _add(
                    element,
                    TAGS[type(net.arcs[switch.arc])],
                    DECISIONS,
                    id=switch.arc,
                    value=int(switch.is_open),
                    mode=switch.mode,
                    flowDirection=switch.direction,
                )
    return _text(root)


def write_files(folder, net, supply, pressure=None, decision_groups=(), name="nominated"):
    """Write network.net, <name>.scn and, given groups, network.cdf. Returns the first two."""
    folder.mkdir(parents=True, exist_ok=True)
    net_path, scn_path = folder / "network.net", folder / f"{name}.scn"
    net_path.write_text(network_xml(net), "utf-8")
    scn_path.write_text(nomination_xml(nomination(net, supply, pressure, name)), "utf-8")
    if decision_groups:
        net_path.with_suffix(".cdf").write_text(decisions_xml(net, decision_groups), "utf-8")
    return net_path, scn_path
