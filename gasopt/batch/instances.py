"""Instances for any number of nominations on one network, which is read once."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from gasopt.errors import InputError
from gasopt.gaslib.cdf import find_decisions, read_decisions
from gasopt.gaslib.net import read_network
from gasopt.network.build import build_instance, validate_instance_settings
from gasopt.network.instance import Instance, InstanceSettings
from gasopt.network.nomination import Nomination

# A file; None for the one beside the network, if there is one; False for none.
Decisions = str | Path | Literal[False] | None


class InstanceBuilder:
    """Its instances share one Network object, for which the methods cache their work."""

    def __init__(self, net: str | Path, settings: InstanceSettings, decisions: Decisions) -> None:
        validate_instance_settings(settings)
        if settings.physics != "operational" and decisions:
            cause = f"combined decisions need the physics 'operational', not {settings.physics!r}"
            raise InputError(cause, file=decisions)
        self.settings, self.network_path = settings, Path(net)
        self.network = read_network(net)
        if settings.physics == "operational" and decisions is None:
            decisions = find_decisions(net)
        self.decisions_path = Path(decisions) if decisions else None
        self.decision_groups = read_decisions(decisions, self.network) if decisions else ()

    def build(self, nomination: Nomination) -> Instance:
        """The instance for one nomination."""
        instance = build_instance(self.network, nomination, self.settings, self.decision_groups)
        if self.decisions_path is None:
            return instance
        files = instance.input_files | {"decisions": self.decisions_path.name}
        return replace(instance, input_files=files)
