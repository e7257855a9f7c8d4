"""GasLib files of a tiny network whose least compression is the town's pressure less 50 bar."""

from gasopt.network.decisions import Decision, DecisionGroup, Switch
from tests.support import networks as build
from tests.support.gaslib_xml import write_files

NETWORK = build.network(
    build.source("well", 40, 50, x=0, y=0),
    build.innode("outlet", 1, 80, x=1, y=0),
    build.sink("town", x=2, y=0),
    build.sink("farm", x=1, y=1),
    build.compressor("booster", "well", "outlet"),
    build.valve("gate", "outlet", "town"),
    build.pipe("spur", "outlet", "farm"),
    name="station",
)
SUPPLY = {"well": 30, "town": -20, "farm": -10}
# Beyond the outlet's 80 bar.
TOO_HIGH_BAR = 85


def only_decision(*, gate_open):
    """Combined decisions that leave the gate no choice."""
    decision = Decision(id="only", switches=(Switch(arc="gate", is_open=gate_open),))
    return (DecisionGroup(id="gates", decisions=(decision,)),)


def write_station(folder, town_bar=60, name="day", decisions=()):
    """The paths of the network and of a nomination that asks for `town_bar`."""
    return write_files(folder, NETWORK, SUPPLY, {"town": (town_bar, 100)}, decisions, name)
