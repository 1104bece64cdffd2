"""Linear programs as plain arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from heatbid.arrays import Floats, Ints

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Matrix:
    """A sparse matrix by rows."""

    starts: Ints
    columns: Ints
    values: Floats

    @cached_property
    def row_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def __matmul__(self, x: Floats) -> Floats:
        terms = self.values * x[self.columns]
        return np.asarray(np.bincount(self.row_of_entry, terms, minlength=len(self.starts) - 1))

    def in_scipy(self, width: int) -> Any:
        shape = len(self.starts) - 1, width
        return scipy.sparse.csr_array((self.values, self.columns, self.starts), shape)

    def same_as(self, other: "Matrix") -> bool:
        return self is other or (
            np.array_equal(self.starts, other.starts)
            and np.array_equal(self.columns, other.columns)
            and np.array_equal(self.values, other.values)
        )


@dataclass(frozen=True)
class Rows:
    """`lower <= matrix @ x <= upper`"""

    matrix: Matrix
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def hold_at(self, x: Floats) -> bool:
        activity = self.matrix @ x
        return bool(
            ((activity >= self.lower - _TOLERANCE) & (activity <= self.upper + _TOLERANCE)).all()
        )

    def plus(self, other: "Rows") -> "Rows":
        mine, theirs = self.matrix, other.matrix
        matrix = Matrix(
            np.concatenate([mine.starts, theirs.starts[1:] + mine.starts[-1]]),
            np.concatenate([mine.columns, theirs.columns]),
            np.concatenate([mine.values, theirs.values]),
        )
        lower, upper = np.append(self.lower, other.lower), np.append(self.upper, other.upper)
        return Rows(matrix, lower, upper)


NO_ROWS = Rows(
    Matrix(np.zeros(1, np.int64), np.empty(0, np.int64), np.empty(0)), np.empty(0), np.empty(0)
)


@dataclass(frozen=True)
class Lp:
    """Minimise `cost @ x` within the bounds and the rows."""

    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    lazy_rows: Rows
    """Rows that seldom bind. A solver may leave them out until a solution breaks one."""

    def in_full(self) -> "Lp":
        if not len(self.lazy_rows):
            return self
        return Lp(self.cost, self.lower, self.upper, self.rows.plus(self.lazy_rows), NO_ROWS)
