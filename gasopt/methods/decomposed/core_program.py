"""The core as a program, and the way back from the program's columns."""

from dataclasses import replace

import numpy as np

from gasopt.methods.decomposed.hydraulics import Hydraulics
from gasopt.methods.decomposed.reduce import Core
from gasopt.methods.decomposed.switching import add_groups, add_switchable
from gasopt.network.flow_space import BRIDGE, FlowSpace
from gasopt.physics.flow import least_friction_flow
from gasopt.program.curve import SQUARE, Curve
from gasopt.program.program import Affine, Program, Vector


class CoreProgram:
    """The first columns are the chains' flows."""

    def __init__(self, core: Core) -> None:
        self.core, self.program = core, Program()
        self.level_columns: dict[int, int] = {}
        self._root_columns: dict[Affine, int] = {}
        # If mixing has been added: calorific values by node, and by arc the binaries and flows
        # for forward and backward.
        self.calorific_columns: list[int] = []
        self.direction_columns: dict[int, list[int]] = {}
        self.split_flow_columns: dict[int, list[int]] = {}
        hydraulics, space, program = core.hydraulics, core.space, self.program
        for arc in space.first_arcs:
            program.add_column(*core.flow_range(arc))
        for terms, total in space.balances:
            program.add_row(terms, total, total)
        self.one = program.add_column(1.0, 1.0)
        self.mode_columns: dict[int, list[int]] = {}
        self.compression_columns: dict[int, int] = {}
        for arc in core.arcs:
            tail, head = map(self.pressure, hydraulics.ends[arc])
            if arc in hydraulics.friction:
                self._add_friction(arc, tail, head)
            else:
                modes, flow = hydraulics.modes[arc], self.flow(arc)
                chosen, compression = add_switchable(program, modes, flow, tail, head, self.root)
                self.mode_columns[arc] = chosen
                if compression is not None:
                    self.compression_columns[arc] = compression
        self.option_columns = add_groups(program, hydraulics, self.mode_columns, self.flow)

    def flow(self, arc: int) -> Affine:
        """An arc's flow, in columns."""
        space = self.core.space
        if space.chain[arc] == BRIDGE:
            return Affine(self.one, 0.0, space.offset[arc])
        return Affine(space.chain[arc], space.sign[arc], space.offset[arc])

    def pressure(self, node: int) -> Affine:
        """A node's squared pressure, in columns."""
        level, scale, shift = self.core.pressure[node]
        if level not in self.level_columns:
            self.level_columns[level] = self.program.add_column(*self.core.level_bounds[level])
        return Affine(self.level_columns[level], scale, shift)

    def root(self, square: Affine) -> int:
        """The column that holds a pressure itself. Only few nodes need one."""
        if square not in self._root_columns:
            low, high = (max(end, 0.0) ** 0.5 for end in self.program.range_of(square))
            column = self._root_columns[square] = self.program.add_column(low, high)
            self.program.add_curve([square[:2]], square.shift, SQUARE, Affine(column))
        return self._root_columns[square]

    def _add_friction(self, arc: int, tail: Affine, head: Affine) -> None:
        curve, gain, slack = self.core.hydraulics.friction[arc]
        terms = [tail[:2], (head.column, -gain * head.scale)]
        constant = tail.shift - gain * head.shift
        if curve.factor and not self.core.has_known_flow(arc):
            self.program.add_curve(terms, constant, curve, self.flow(arc), slack)
        else:
            rest = curve.value(self.core.flow_range(arc)[0]) - constant
            self.program.add_row(terms, rest - slack, rest + slack)

    def box(self) -> tuple[Vector, Vector]:
        """A fresh copy of the columns' bounds."""
        return np.array(self.program.lower), np.array(self.program.upper)

    def box_with_binaries_of(self, x: Vector) -> tuple[Vector, Vector]:
        """The columns' bounds, with the binaries fixed as in that point."""
        (lower, upper), binaries = self.box(), self.program.arrays.binaries
        lower[binaries] = upper[binaries] = x[binaries] > 0.5
        return lower, upper

    def kept_columns(self) -> list[int]:
        """The columns whose ranges shape the relaxation and survive `narrowed_to`."""
        arrays = self.program.arrays
        columns = {*arrays.argument.tolist(), *arrays.right.tolist()}
        if self.calorific_columns:
            columns.update(range(self.core.space.chain_count))
        return sorted(columns)

    def newton_start(self) -> Vector:
        """The flows that the network would take unsteered, and the middle of all else."""
        x = np.add(*self.box()) / 2
        first_arcs = self.core.space.first_arcs
        x[: len(first_arcs)] = newton_flow(self.core.hydraulics, self.core.space)[first_arcs]
        return x

    def narrowed_to(self, lower: Vector, upper: Vector) -> Hydraulics:
        """The hydraulics with all that a box says about flows, levels, modes and options."""
        part, low, high = self.core.hydraulics.copy(), lower.tolist(), upper.tolist()
        for chain, arc in enumerate(self.core.space.first_arcs):
            part.flow_min[arc], part.flow_max[arc] = low[chain], high[chain]
        for level, column in self.level_columns.items():
            part.pressure_min_bar2[level], part.pressure_max_bar2[level] = low[column], high[column]
        for arc, columns in self.mode_columns.items():
            pairs = zip(part.modes[arc], columns, strict=True)
            part.modes[arc] = tuple(mode for mode, column in pairs if high[column] > 0.5)
        for group, columns in self.option_columns.items():
            options = zip(part.groups[group], columns, strict=True)
            part.groups[group] = tuple(option for option, column in options if high[column] > 0.5)
        for arc, (is_forward, is_backward) in self.direction_columns.items():
            if high[is_backward] < 0.5:
                part.flow_min[arc] = max(part.flow_min[arc], 0.0)
            if high[is_forward] < 0.5:
                part.flow_max[arc] = min(part.flow_max[arc], 0.0)
        if self.calorific_columns:
            ranges = tuple((low[column], high[column]) for column in self.calorific_columns)
            return replace(part, calorific_ranges=ranges)
        return part


def newton_flow(hydraulics: Hydraulics, space: FlowSpace) -> Vector:
    """One flow calculation: every arc's flow if no station acts and the ground is level."""
    parameters = np.tile(np.array(Curve(0.0)), (len(hydraulics.ends), 1))
    for arc, friction in hydraulics.friction.items():
        parameters[arc] = friction.curve
    curve = Curve(*parameters.T)
    return least_friction_flow(
        space, lambda q: (curve.value(q), curve.slope(q)), hydraulics.flow_min, hydraulics.flow_max
    )
