"""Among equally cheap points, prefer one in which no station is on for nothing."""

from dataclasses import replace

from gasopt.methods.decomposed.hydraulics import Hydraulics
from gasopt.network.instance import Instance
from gasopt.network.solution import Solution
from gasopt.physics.mixing import NEGLIGIBLE_FLOW_M3_PER_S

_NO_COMPRESSION_BAR = 1e-4


def idle_stations(instance: Instance, hydraulics: Hydraulics, solution: Solution) -> list[int]:
    """The active stations that pass no gas, and the active compressors that add no pressure."""
    idle = []
    for a, arc in enumerate(instance.network.arcs.values()):
        if solution.state.get(arc.id) == "active":
            flow, active = solution.flow_m3_per_s[arc.id], hydraulics.modes[a][-1]
            ends_bar2 = (solution.pressure_bar[node] ** 2 for node in (arc.tail, arc.head))
            compresses = active.compression_offset_bar is not None
            if abs(flow) < NEGLIGIBLE_FLOW_M3_PER_S or (
                compresses and active.compression_bar(flow, *ends_bar2) < _NO_COMPRESSION_BAR
            ):
                idle.append(a)
    return idle


def with_station_off(
    instance: Instance, hydraulics: Hydraulics, solution: Solution, station: int
) -> Hydraulics:
    """The hydraulics with every element in the solution's state, but this one not active."""
    states = [solution.state.get(arc) for arc in instance.network.arcs]
    modes = {
        arc: tuple(mode for mode in modes if (mode.state == states[arc]) != (arc == station))
        for arc, modes in hydraulics.modes.items()
    }
    return replace(hydraulics, modes=modes)
