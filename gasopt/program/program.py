"""A minimisation whose only nonlinear parts are curves of one variable and products of two."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gasopt.program.curve import Curve
from gasopt.results.result import ModelSize

Vector = NDArray[np.float64]
Terms = Iterable[tuple[int, float]]


class Affine(NamedTuple):
    """scale·x[column] + shift."""

    column: int
    scale: float = 1.0
    shift: float = 0.0

    def at(self, x: Vector) -> float:
        """Its value at a point."""
        return self.scale * x.item(self.column) + self.shift


class Row(NamedTuple):
    """low ≤ Σ coefficient·x[column] ≤ high."""

    terms: dict[int, float]
    low: float
    high: float


class CurveRow(NamedTuple):
    """Σ coefficient·x[column] + constant = curve(argument), give or take the slack."""

    terms: dict[int, float]
    constant: float
    curve: Curve
    argument: Affine
    slack: float


@dataclass
class Program:
    """Built once, column by column. Every column has finite bounds."""

    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    binaries: list[int] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    curves: list[CurveRow] = field(default_factory=list)
    # x[result] = x[left]·x[right].
    products: list[tuple[int, int, int]] = field(default_factory=list)

    def add_column(self, lower: float, upper: float, cost: float = 0.0) -> int:
        """A continuous variable."""
        self.lower.append(lower)
        self.upper.append(upper)
        self.cost.append(cost)
        return len(self.cost) - 1

    def add_choice(self, count: int) -> list[int]:
        """Binaries of which exactly one is 1. A single option needs only a constant."""
        if count == 1:
            return [self.add_column(1.0, 1.0)]
        columns = [self.add_column(0.0, 1.0) for _ in range(count)]
        self.binaries += columns
        self.add_row(((column, 1.0) for column in columns), 1.0, 1.0)
        return columns

    def add_row(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> None:
        """A linear constraint."""
        self.rows.append(Row(_merged(terms), low, high))

    def add_curve(
        self, terms: Terms, constant: float, curve: Curve, argument: Affine, slack: float = 0.0
    ) -> None:
        """A nonlinear equation."""
        self.curves.append(CurveRow(_merged(terms), constant, curve, argument, slack))

    def add_product(self, left: int, right: int) -> int:
        """A new column that equals the product of two others."""
        ranges = [(self.lower[column], self.upper[column]) for column in (left, right)]
        corners = [a * b for a in ranges[0] for b in ranges[1]]
        self.products.append((self.add_column(min(corners), max(corners)), left, right))
        return self.products[-1][0]

    def range_of(self, form: Affine) -> tuple[float, float]:
        """The least and greatest value."""
        a, b = form.scale * self.lower[form.column], form.scale * self.upper[form.column]
        return min(a, b) + form.shift, max(a, b) + form.shift

    def size(self) -> ModelSize:
        """How many free columns and constraints there are."""
        nonlinear = len(self.curves) + len(self.products)
        return ModelSize(
            variables=sum(low < high for low, high in zip(self.lower, self.upper, strict=True)),
            binaries=len(self.binaries),
            constraints=len(self.rows) + nonlinear,
            nonlinear_constraints=nonlinear,
        )

    @cached_property
    def arrays(self) -> "Arrays":
        """The finished program, for vector arithmetic."""
        return Arrays(self)


class Arrays:
    """A program's rows, curves and products, with one array entry for each."""

    def __init__(self, program: Program) -> None:
        rows, curves, width = program.rows, program.curves, len(program.cost)
        self.cost = np.array(program.cost, dtype=float)
        self.binaries = np.array(program.binaries, dtype=int)
        self.rows = _matrix([row.terms for row in rows], width)
        self.row_low = np.array([row.low for row in rows], dtype=float)
        self.row_high = np.array([row.high for row in rows], dtype=float)
        self.curve_rows = _matrix([curve.terms for curve in curves], width)
        self.constant = np.array([curve.constant for curve in curves], dtype=float)
        self.slack = np.array([curve.slack for curve in curves], dtype=float)
        self.curve = Curve(*np.array([c.curve for c in curves], dtype=float).reshape(-1, 5).T)
        arguments = np.array([curve.argument for curve in curves], dtype=float).reshape(-1, 3)
        self.argument = arguments[:, 0].astype(int)
        self.scale, self.shift = arguments[:, 1], arguments[:, 2]
        self.result, self.left, self.right = np.array(program.products, dtype=int).reshape(-1, 3).T
        self.nonlinear_columns = np.unique(np.r_[self.argument, self.left, self.right])

    def argument_ranges(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        """Where each curve's argument can lie in that box."""
        a, b = self.scale * lower[self.argument], self.scale * upper[self.argument]
        return np.minimum(a, b) + self.shift, np.maximum(a, b) + self.shift

    def residuals(self, x: Vector) -> Vector:
        """By how much each curve and then each product is broken."""
        values = self.curve.value(self.scale * x[self.argument] + self.shift)
        curves = np.maximum(np.abs(self.curve_rows @ x + self.constant - values) - self.slack, 0)
        return np.r_[curves, np.abs(x[self.result] - x[self.left] * x[self.right])]


def _merged(terms: Terms) -> dict[int, float]:
    merged: dict[int, float] = {}
    for column, coefficient in terms:
        merged[column] = merged.get(column, 0.0) + coefficient
    return {column: value for column, value in merged.items() if abs(value) > 1e-12}


def _matrix(rows: list[dict[int, float]], width: int) -> csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.array([column for terms in rows for column in terms], dtype=int)
    values = np.array([value for terms in rows for value in terms.values()], dtype=float)
    return csr_array((values, columns, starts), shape=(len(rows), width))
