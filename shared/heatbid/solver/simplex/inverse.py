"""The inverse of a basis in product form: a list of elementary matrices, one for each pivot."""

from typing import NamedTuple

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.simplex.compiled import inner

NEGLIGIBLE = 1e-13
LEAST_PIVOT = 1e-7


class Sparse(NamedTuple):
    """Line `i` of a matrix has the entries from `starts[i]` to `starts[i + 1]`."""

    starts: Ints
    at: Ints
    values: Floats


class Inverse(NamedTuple):
    etas: Sparse
    """Each pivot's column, without the pivot itself."""
    rows: Ints
    pivots: Floats
    length: Ints
    """How many etas there are, in an array so that it can change."""


@inner
def new_inverse(most_pivots: int, most_entries: int) -> Inverse:
    etas = Sparse(
        np.zeros(most_pivots + 1, np.int64),
        np.empty(most_entries, np.int64),
        np.empty(most_entries, np.float64),
    )
    rows, pivots = np.empty(most_pivots, np.int64), np.empty(most_pivots, np.float64)
    return Inverse(etas, rows, pivots, np.zeros(1, np.int64))


@inner
def solve_right(inverse: Inverse, x: Floats) -> None:
    """x becomes inverse @ x"""
    (starts, at, values), rows, pivots, length = inverse
    for eta in range(length[0]):
        if x[rows[eta]] != 0:
            x[rows[eta]] = step = x[rows[eta]] / pivots[eta]
            for k in range(starts[eta], starts[eta + 1]):
                x[at[k]] -= step * values[k]


@inner
def solve_left(inverse: Inverse, y: Floats) -> None:
    """y becomes y @ inverse"""
    (starts, at, values), rows, pivots, length = inverse
    for eta in range(length[0] - 1, -1, -1):
        total = y[rows[eta]]
        for k in range(starts[eta], starts[eta + 1]):
            total -= y[at[k]] * values[k]
        y[rows[eta]] = total / pivots[eta] if total != 0 else 0.0


@inner
def pivot_on(inverse: Inverse, column: Floats, row: int) -> bool:
    """`column` has been through `solve_right`, and is left all zero. False if there is no room."""
    (starts, at, values), rows, pivots, length = inverse
    eta = length[0]
    end = starts[eta]
    if end + len(column) > len(at):
        return False
    rows[eta], pivots[eta], column[row] = row, column[row], 0.0
    for other in range(len(column)):
        if abs(column[other]) > NEGLIGIBLE:
            at[end], values[end] = other, column[other]
            end += 1
        column[other] = 0.0
    starts[eta + 1], length[0] = end, eta + 1
    return True


@inner
def invert(inverse: Inverse, rows: Sparse, columns: Sparse, is_basic: Bools, basic: Ints) -> bool:
    """Fills `basic` with the variable of each row. Slacks follow the columns, and need no pivot.

    A column that depends on others leaves the basis to a slack. False if there is no room.
    """
    size, height = len(columns.starts) - 1, len(basic)
    is_open_row, is_open_column = np.empty(height, np.bool_), np.empty(size, np.bool_)
    for row in range(height):
        basic[row], is_open_row[row] = size + row, not is_basic[size + row]
    for column in range(size):
        is_open_column[column] = is_basic[column]
    # A basis of stores and balances is nearly a triangle, whose columns are their own etas.
    first_rows, first_columns = _singletons(rows, columns, is_open_row, is_open_column)
    last_columns, last_rows = _singletons(columns, rows, is_open_column, is_open_row)
    inverse.length[0] = 0
    _pivot_in_order(inverse, columns, first_rows, first_columns, basic, range(len(first_rows)))
    for column in range(size):
        if is_open_column[column]:
            row, eta = _largest_open_pivot(inverse, columns, column, is_open_row)
            is_basic[column] = row >= 0
            if row >= 0:
                basic[row], is_open_row[row] = column, False
                if not pivot_on(inverse, eta, row):
                    return False
    for row in range(height):
        is_basic[size + row] |= is_open_row[row]
    if inverse.etas.starts[inverse.length[0]] + len(columns.at) > len(inverse.etas.at):
        return False
    backwards = range(len(last_rows) - 1, -1, -1)
    _pivot_in_order(inverse, columns, last_rows, last_columns, basic, backwards)
    return True


@inner
def _largest_open_pivot(
    inverse: Inverse, columns: Sparse, column: int, is_open_row: Bools
) -> tuple[int, Floats]:
    """Its row, or -1 if the column depends on the earlier ones; and the column in their terms."""
    eta = np.zeros(len(is_open_row), np.float64)
    for k in range(columns.starts[column], columns.starts[column + 1]):
        eta[columns.at[k]] = columns.values[k]
    solve_right(inverse, eta)
    best, largest = -1, LEAST_PIVOT
    for row in range(len(eta)):
        if is_open_row[row] and abs(eta[row]) > largest:
            best, largest = row, abs(eta[row])
    return best, eta


@inner
def _singletons(
    lines: Sparse, crossing: Sparse, is_open: Bools, is_open_across: Bools
) -> tuple[Ints, Ints]:
    """The pairs of an open line and the only open one that it crosses, each closed as found."""
    counts, waiting = np.zeros(len(is_open), np.int64), np.empty(len(is_open), np.int64)
    partners, queued, found = np.empty(len(is_open), np.int64), 0, 0
    for line in range(len(is_open)):
        if is_open[line]:
            for k in range(lines.starts[line], lines.starts[line + 1]):
                counts[line] += is_open_across[lines.at[k]]
            if counts[line] == 1:
                waiting[queued], queued = line, queued + 1
    taken = 0
    while taken < queued:
        line, taken = waiting[taken], taken + 1
        for k in range(lines.starts[line], lines.starts[line + 1]):
            across = lines.at[k]
            if is_open_across[across] and abs(lines.values[k]) > LEAST_PIVOT:
                is_open[line] = is_open_across[across] = False
                waiting[found], partners[found], found = line, across, found + 1
                for other in crossing.at[crossing.starts[across] : crossing.starts[across + 1]]:
                    counts[other] -= 1
                    if is_open[other] and counts[other] == 1:
                        waiting[queued], queued = other, queued + 1
    return waiting[:found], partners[:found]


@inner
def _pivot_in_order(
    inverse: Inverse,
    columns: Sparse,
    pivot_rows: Ints,
    pivot_columns: Ints,
    basic: Ints,
    order: range,
) -> None:
    """For columns with no entry in the rows of earlier pivots."""
    (starts, at, values), rows, pivots, length = inverse
    for pair in order:
        row, column, eta = pivot_rows[pair], pivot_columns[pair], length[0]
        end = starts[eta]
        for k in range(columns.starts[column], columns.starts[column + 1]):
            if columns.at[k] == row:
                rows[eta], pivots[eta] = row, columns.values[k]
            else:
                at[end], values[end] = columns.at[k], columns.values[k]
                end += 1
        basic[row], starts[eta + 1], length[0] = column, end, eta + 1
