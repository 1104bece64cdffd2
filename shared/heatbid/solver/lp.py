"""Linear programs as plain arrays."""

from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats, Ints


@dataclass(frozen=True)
class Matrix:
    """A sparse matrix by rows."""

    starts: Ints
    columns: Ints
    values: Floats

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

    def plus(self, other: "Rows") -> "Rows":
        mine, theirs = self.matrix, other.matrix
        matrix = Matrix(
            np.concatenate([mine.starts, theirs.starts[1:] + mine.starts[-1]]),
            np.concatenate([mine.columns, theirs.columns]),
            np.concatenate([mine.values, theirs.values]),
        )
        lower, upper = np.append(self.lower, other.lower), np.append(self.upper, other.upper)
        return Rows(matrix, lower, upper)


@dataclass(frozen=True)
class Lp:
    """Minimise `cost @ x` within the bounds and the rows."""

    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
