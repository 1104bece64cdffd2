"""Rows that a compiled program can do without, whatever numbers it is filled with."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.tensor import RIGHT_SIDE, AffineRows, Tensor


def substitute(tensor: Tensor, is_equality: Bools, candidates: Ints) -> tuple[Tensor, Ints, Ints]:
    """Solves an equation for each candidate that it can, and puts that in the column's place.

    Returns the new tensor, and the rows and columns that are left empty. A candidate has no cost.
    """
    is_usable = np.isin(tensor.column, np.setdiff1d(candidates, tensor.column[tensor.varies]))
    pivots = np.flatnonzero(is_usable & is_equality[tensor.row])
    # The shortest equation adds the fewest entries.
    lengths = np.bincount(tensor.row, tensor.column != RIGHT_SIDE, tensor.row_count)
    pivots = pivots[np.lexsort((tensor.column[pivots], lengths[tensor.row[pivots]]))]
    for once_each in (tensor.column, tensor.row):
        pivots = pivots[np.sort(np.unique(once_each[pivots], return_index=True)[1])]
    in_row = np.bincount(tensor.row, np.isin(tensor.column, tensor.column[pivots]))
    pivots = pivots[in_row[tensor.row[pivots]] == 1]
    if not len(pivots):
        return tensor, pivots, pivots

    pivots = pivots[np.argsort(tensor.column[pivots])]
    uses = np.flatnonzero(np.isin(tensor.column, tensor.column[pivots]))
    own = pivots[np.searchsorted(tensor.column[pivots], tensor.column[uses])]
    multiples = scipy.sparse.csr_array(
        (tensor.value[uses] / tensor.value[own], (tensor.row[uses], tensor.row[own])),
        shape=(tensor.row_count, tensor.row_count),
    )
    flat = tensor.column * tensor.parameter_count + tensor.parameter
    cells, cell = np.unique(flat, return_inverse=True)
    rows = scipy.sparse.csr_array(
        (tensor.value, (tensor.row, cell)), (tensor.row_count, len(cells))
    )
    terms = scipy.sparse.coo_array(rows - multiples @ rows)
    column, parameter = np.divmod(cells[terms.col], tensor.parameter_count)
    stays = ~np.isin(column, tensor.column[pivots]) & (terms.data != 0)
    reduced = replace(
        tensor,
        row=terms.row[stays].astype(np.int64),
        column=column[stays],
        parameter=parameter[stays],
        value=terms.data[stays],
    )
    return reduced, tensor.row[pivots], tensor.column[pivots]


@dataclass(frozen=True)
class SharedCaps:
    """Rows `x + y <= cap` on two columns that differ in nothing but cost and bounds.

    The cheaper column fills first, so bounds can say the same as the row.
    """

    is_cap: Bools
    pairs: Ints
    rows: AffineRows

    @classmethod
    def find(cls, tensor: Tensor, rows: AffineRows, among: Bools, size: int) -> Self:
        """`among` marks the rows that constrain the solution."""
        weights = np.random.default_rng(0).random(tensor.row_count + tensor.parameter_count)
        terms = tensor.value * weights[tensor.row] * weights[tensor.row_count + tensor.parameter]
        counted = among[tensor.row] & (tensor.column != RIGHT_SIDE)
        # Columns whose random sums are equal to the last bit have the same entries.
        sums = np.bincount(tensor.column[counted], terms[counted], size)
        found = np.flatnonzero(among & ~rows.is_equality & rows.with_constant_entries(2))
        entries = rows.starts[found, None] + np.arange(2)
        pairs = rows.columns[entries]
        fits = (sums[pairs[:, 0]] == sums[pairs[:, 1]]) & (
            rows.entries.constant[entries] == -1
        ).all(1)
        fits &= (np.bincount(pairs[fits].ravel(), minlength=size)[pairs] == 1).all(axis=1)
        is_cap = np.isin(np.arange(tensor.row_count), found[fits])
        return cls(is_cap, pairs[fits].T, rows.part(is_cap))

    def tighten(self, upper: Floats, lower: Floats, cost: Floats, parameters: Floats) -> None:
        if not self.pairs.size:
            return
        (x, y), cap = self.pairs, -self.rows.right_side(parameters)
        most_x = np.minimum(upper[:, x], cap - lower[:, y])
        most_y = np.minimum(upper[:, y], cap - lower[:, x])
        x_first = cost[:, x] <= cost[:, y]
        upper[:, x] = np.where(x_first, most_x, np.minimum(most_x, cap - most_y))
        upper[:, y] = np.where(x_first, np.minimum(most_y, cap - most_x), most_y)
