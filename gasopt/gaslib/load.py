"""From GasLib files to an instance in one call."""

from dataclasses import replace
from pathlib import Path

from gasopt.errors import InputError
from gasopt.gaslib.cdf import find_decisions, read_decisions
from gasopt.gaslib.net import read_network
from gasopt.gaslib.scn import read_nomination
from gasopt.network.build import build_instance
from gasopt.network.instance import Instance, InstanceSettings


def load_instance(
    net: str | Path,
    scn: str | Path,
    settings: InstanceSettings,
    decisions: str | Path | None = None,
) -> Instance:
    """Read and combine the files. Under `operational`, a .cdf beside the network is the default."""
    if settings.physics == "operational":
        decisions = decisions or find_decisions(net)
    elif decisions is not None:
        raise InputError(
            f"combined decisions need the physics level 'operational', not {settings.physics!r}",
            file=decisions,
        )
    network, nomination = read_network(net), read_nomination(scn)
    if decisions is None:
        return build_instance(network, nomination, settings)
    instance = build_instance(network, nomination, settings, read_decisions(decisions, network))
    return replace(instance, input_files=instance.input_files | {"decisions": Path(decisions).name})
