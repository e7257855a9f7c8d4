"""Linear programs from blocks of rows, solved by HiGHS."""

from functools import cache
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from gasopt.program.program import Vector

OPTIMAL = highspy.HighsModelStatus.kOptimal
INFEASIBLE = highspy.HighsModelStatus.kInfeasible


class Rows:
    """Collects rows without the cost of stacking sparse matrices."""

    def __init__(self) -> None:
        self.count = 0
        self._entries: list[tuple[Any, Any, Any]] = []
        self._bounds: list[tuple[Vector, Vector]] = []

    def add(
        self, low: Vector, high: Vector, *terms: tuple[Any, Any], matrix: csr_array | None = None
    ) -> None:
        """Add the matrix's rows plus, for each term, one (column, coefficient) in every row."""
        numbers = np.arange(self.count, self.count + len(low))
        if matrix is not None:
            repeated = np.repeat(numbers, np.diff(matrix.indptr))
            self._entries.append((repeated, matrix.indices, matrix.data))
        for columns, coefficients in terms:
            self._entries.append((numbers, columns, coefficients + np.zeros(len(low))))
        self._bounds.append((low, high))
        self.count += len(low)

    def assemble(self, width: int) -> "Constraints":
        """The finished rows, for that many columns."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        low, high = map(np.concatenate, zip(*self._bounds, strict=True))
        return Constraints(
            csr_array((values, (rows, columns)), shape=(self.count, width)), low, high
        )


class Constraints(NamedTuple):
    """low ≤ matrix·x ≤ high."""

    matrix: csr_array
    low: Vector
    high: Vector

    def program(self, cost: Vector, lower: Vector, upper: Vector, binaries: Any = ()) -> Any:
        """A quiet, single-threaded HiGHS that holds these rows."""
        matrix, low, high = self
        integrality = np.zeros(len(cost), dtype=np.int32)
        integrality[list(binaries)] = 1
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", _thread_setting())
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("presolve", "on" if len(binaries) else "off")
        shape = (len(cost), len(low), matrix.nnz, int(highspy.MatrixFormat.kRowwise))
        sense = (int(highspy.ObjSense.kMinimize), 0.0)
        entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        highs.passModel(*shape, *sense, cost, lower, upper, low, high, *entries, integrality)
        return highs


@cache
def _thread_setting() -> int:
    """One thread, unless the caller has used HiGHS already: it then refuses any other number."""
    probe = highspy.Highs()
    probe.setOptionValue("output_flag", False)
    probe.setOptionValue("threads", 1)
    return 0 if probe.run() == highspy.HighsStatus.kError else 1


def point_of(highs: Any) -> Vector:
    """The last solution's column values."""
    return np.array(highs.getSolution().col_value)
