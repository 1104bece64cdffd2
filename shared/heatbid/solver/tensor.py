"""Arrays and rows as functions of a parameter vector, whose last element is always 1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.lp import Matrix, Rows

RIGHT_SIDE = -1


@dataclass(frozen=True)
class Tensor:
    """`A @ x + b` as a list of terms: a value, times a parameter, in a row and a column."""

    row: Ints
    column: Ints
    """RIGHT_SIDE for a term of `b`."""
    parameter: Ints
    value: Floats
    row_count: int
    parameter_count: int

    @classmethod
    def from_cvxpy(cls, tensor: Any, row_count: int, column_count: int) -> Tensor:
        """CVXPY's tensor has a row for each cell of [A b], column by column."""
        terms = scipy.sparse.coo_array(tensor)
        terms.sum_duplicates()
        terms.eliminate_zeros()
        column, row = np.divmod(terms.row.astype(np.int64), row_count)
        column[column == column_count] = RIGHT_SIDE
        return cls(row, column, terms.col.astype(np.int64), terms.data, row_count, terms.shape[1])

    @property
    def varies(self) -> Bools:
        return np.asarray(self.parameter != self.parameter_count - 1)


class Affine:
    """Called with a row of parameters per scenario, it gives a row of values per scenario.

    One scenario takes no SciPy, whose loading would add a tenth to a live bid.
    """

    def __init__(self, tensor: Any) -> None:
        tensor = scipy.sparse.csr_array(tensor)
        self._width: int = tensor.shape[1]
        self._matrix = Matrix(tensor.indptr, tensor.indices.astype(np.int64), tensor.data)
        self.constant: Floats = tensor[:, [-1]].toarray().ravel()
        self.varies: Bools = np.diff(tensor[:, :-1].indptr) > 0
        self._is_constant = not self.varies.any()

    def __call__(self, parameters: Floats) -> Floats:
        if len(parameters) == 1:
            return (self.constant if self._is_constant else self._matrix @ parameters[0])[None]
        if self._is_constant:
            return self.constant[None].repeat(len(parameters), axis=0)
        return np.ascontiguousarray((self._matrix.in_scipy(self._width) @ parameters.T).T)

    def part(self, chosen: Bools, scale: Floats | None = None) -> Affine:
        tensor = self._matrix.in_scipy(self._width)[chosen]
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
    def of(cls, tensor: Tensor, size: int, is_equality: Bools) -> AffineRows:
        in_matrix = tensor.column != RIGHT_SIDE
        flat = tensor.row[in_matrix] * size + tensor.column[in_matrix]
        cells, entry = np.unique(flat, return_inverse=True)

        def gathered(chosen: Bools, index: Ints, count: int, sign: int) -> Affine:
            terms = (sign * tensor.value[chosen], (index, tensor.parameter[chosen]))
            return Affine(scipy.sparse.coo_array(terms, shape=(count, tensor.parameter_count)))

        return cls(
            np.searchsorted(cells // size, np.arange(tensor.row_count + 1)),
            cells % size,
            gathered(in_matrix, entry, len(cells), 1),
            gathered(~in_matrix, tensor.row[~in_matrix], tensor.row_count, -1),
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

    def with_constant_entries(self, count: int) -> Bools:
        """The rows that hold exactly so many entries, all of them constants."""
        found: Bools = np.diff(self.starts) == count
        entries = self.starts[:-1][found, None] + np.arange(count)
        found[found] = ~self.entries.varies[entries].any(axis=1)
        return found
