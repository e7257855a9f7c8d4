"""An instance as a JSON file. Equal instances give equal bytes."""

import json
import math
from pathlib import Path
from typing import Any

from gasopt.atomic import write_text
from gasopt.errors import InputError
from gasopt.network import elements
from gasopt.network.decisions import Decision, DecisionGroup, Switch
from gasopt.network.elements import Arc, DragLoss, FixedLoss, Gas, Network, Node
from gasopt.network.instance import ComponentGas, Instance, InstanceSettings, MeanGas
from gasopt.network.migrate import with_own_means

FORMAT_VERSION = 2

_ARC_TYPES: dict[str, type[Arc]] = {
    "pipe": elements.Pipe,
    "short_pipe": elements.ShortPipe,
    "resistor": elements.Resistor,
    "valve": elements.Valve,
    "control_valve": elements.ControlValve,
    "compressor": elements.Compressor,
}
_ARC_KINDS = {arc_type: kind for kind, arc_type in _ARC_TYPES.items()}

Fields = dict[str, Any]


def write_instance(instance: Instance, path: str | Path) -> None:
    """Write the instance atomically, in the earliest version that can hold it."""
    document = {"format_version": 1, **vars(instance)}
    if own_gases := document.pop("component_gas"):
        document |= {"format_version": FORMAT_VERSION, "components": _components(own_gases)}
    text = json.dumps(document, default=_encode, allow_nan=False, separators=(",", ":"))
    write_text(path, text + "\n")


def read_instance(path: str | Path) -> Instance:
    """Read what `write_instance` wrote, in this release or an earlier one."""
    try:
        document = json.loads(Path(path).read_bytes())
        version = document.pop("format_version")
        if version == 1:
            return with_own_means(_instance(document | {"components": []}))
        if version == FORMAT_VERSION:
            return _instance(document)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"not an instance file ({error!r:.200})", file=path) from error
    raise InputError(
        f"format_version is {version!r}, but this release reads up to {FORMAT_VERSION}", file=path
    )


def _encode(item: object) -> Fields:
    if isinstance(item, Network):
        return vars(item) | {"nodes": [*item.nodes.values()], "arcs": [*item.arcs.values()]}
    # JSON has no infinity. A limit that is left out is infinite by default.
    fields = {
        name: value
        for name, value in vars(item).items()
        if value is not None and value not in (math.inf, -math.inf)
    }
    return {"kind": _ARC_KINDS[type(item)], **fields} if isinstance(item, Arc) else fields


def _components(own_gases: dict[str, ComponentGas]) -> list[Fields]:
    nodes_by_gas: dict[ComponentGas, list[str]] = {}
    for name, own in sorted(own_gases.items()):
        nodes_by_gas.setdefault(own, []).append(name)
    return [{"nodes": nodes, **vars(own)} for own, nodes in nodes_by_gas.items()]


def _component_gas(components: list[Fields]) -> dict[str, ComponentGas]:
    by_node: dict[str, ComponentGas] = {}
    for each in components:
        least, greatest = each["calorific_range_mj_per_m3"]
        own = ComponentGas(
            mean=MeanGas(**each["mean"]), calorific_range_mj_per_m3=(least, greatest)
        )
        by_node.update(dict.fromkeys(each["nodes"], own))
    return by_node


def _instance(fields: Fields) -> Instance:
    for name in ("pressure_bounds_bar", "heat_bounds_mj_per_m3"):
        fields[name] = {node: (lower, upper) for node, (lower, upper) in fields[name].items()}
    for name in ("calorific_range_mj_per_m3", "notes"):
        fields[name] = tuple(fields[name])
    fields["network"] = _network(fields["network"])
    fields["settings"] = InstanceSettings(**fields["settings"])
    fields["gas"] = MeanGas(**fields["gas"])
    fields["decision_groups"] = tuple(map(_decision_group, fields["decision_groups"]))
    fields["component_gas"] = _component_gas(fields.pop("components"))
    return Instance(**fields)


def _network(fields: Fields) -> Network:
    fields["nodes"] = {node["id"]: _node(node) for node in fields["nodes"]}
    fields["arcs"] = {arc["id"]: _arc(arc) for arc in fields["arcs"]}
    return Network(**fields)


def _node(fields: Fields) -> Node:
    if "gas" in fields:
        fields["gas"] = Gas(**fields["gas"])
    return Node(**fields)


def _arc(fields: Fields) -> Arc:
    for name in ("loss", "inlet_loss", "outlet_loss"):
        if loss := fields.get(name):
            fields[name] = FixedLoss(**loss) if "loss_bar" in loss else DragLoss(**loss)
    return _ARC_TYPES[fields.pop("kind")](**fields)


def _decision_group(fields: Fields) -> DecisionGroup:
    decisions = (
        Decision(id=each["id"], switches=tuple(Switch(**switch) for switch in each["switches"]))
        for each in fields["decisions"]
    )
    return DecisionGroup(id=fields["id"], decisions=tuple(decisions))
