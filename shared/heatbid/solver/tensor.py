"""Arrays and rows as functions of a parameter vector, whose last element is always 1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.lp import Matrix, Rows


class Affine:
    """Called with a row of parameters per scenario, it gives a row of values per scenario."""

    def __init__(self, tensor: Any) -> None:
        self._tensor = sparse.csr_array(tensor)
        self.constant: Floats = self._tensor[:, [-1]].toarray().ravel()
        self.varies: Bools = np.diff(self._tensor[:, :-1].indptr) > 0
        self._is_constant = not self.varies.any()

    def __call__(self, parameters: Floats) -> Floats:
        if self._is_constant:
            return self.constant[None].repeat(len(parameters), axis=0)
        return np.ascontiguousarray((self._tensor @ parameters.T).T)

    def part(self, chosen: Bools, scale: Floats | None = None) -> Affine:
        tensor = self._tensor[chosen]
        return Affine(tensor if scale is None else tensor.multiply(scale[:, None]))


@dataclass(frozen=True)
class AffineRows:
    """`matrix @ x` is at least the right side, or equal to it."""

    starts: Ints
    columns: Ints
    entries: Affine
    right_side: Affine
    is_equality: Bools

    @classmethod
    def from_tensor(cls, tensor: Any, size: int, is_equality: Bools) -> AffineRows:
        """From CVXPY's tensor for `A @ x + b`, which has a row per cell of [A b], by columns."""
        tensor = sparse.coo_array(tensor)
        tensor.sum_duplicates()
        tensor.eliminate_zeros()
        row_count = len(is_equality)
        column, row = np.divmod(tensor.row.astype(np.int64), row_count)
        in_matrix = column < size
        cells, entry = np.unique(row[in_matrix] * size + column[in_matrix], return_inverse=True)

        def gathered(chosen: Bools, index: Ints, count: int, sign: int) -> Affine:
            triplets = (sign * tensor.data[chosen], (index, tensor.col[chosen]))
            return Affine(sparse.coo_array(triplets, shape=(count, tensor.shape[1])))

        return cls(
            np.searchsorted(cells // size, np.arange(row_count + 1)),
            cells % size,
            gathered(in_matrix, entry, len(cells), 1),
            gathered(~in_matrix, row[~in_matrix], row_count, -1),
            is_equality,
        )

    def __call__(self, parameters: Floats) -> Rows:
        lower = self.right_side(parameters)
        matrix = Matrix(self.starts, self.columns, self.entries(parameters))
        return Rows(matrix, lower, np.where(self.is_equality, lower, np.inf))

    def part(self, chosen: Bools) -> AffineRows:
        lengths = np.diff(self.starts)
        entries = np.repeat(chosen, lengths)
        return AffineRows(
            np.append(0, lengths[chosen].cumsum()),
            self.columns[entries],
            self.entries.part(entries),
            self.right_side.part(chosen),
            self.is_equality[chosen],
        )

    def on_one_variable(self) -> Bools:
        """The rows that hold a single entry, and a constant one."""
        single: Bools = np.diff(self.starts) == 1
        single[single] = ~self.entries.varies[self.starts[:-1][single]]
        return single
