"""A basis's inverse made afresh: the triangular parts as they are, and an LU of the rest."""

import numpy as np

from heatbid.arrays import Bools, Ints
from heatbid.solver.simplex.compiled import allocating, inner
from heatbid.solver.simplex.inverse import LEAST_PIVOT, Inverse, pivot_on, solve_right
from heatbid.solver.simplex.sparse import Sparse, Vector, add_line, clear, listed

# A pivot may be this share of its column's largest entry, if that keeps the factors sparser.
_PIVOT_SHARE = 0.1


@allocating
def invert(
    inverse: Inverse, rows: Sparse, columns: Sparse, is_basic: Bools, basic: Ints, work: Vector
) -> bool:
    """Fills `basic` with the variable of each row. Slacks follow the columns, and need no pivot.

    A column that depends on others leaves the basis to a slack. False if there is no room.
    """
    size, height = len(columns.starts) - 1, len(basic)
    is_open_row, is_open_column = np.empty(height, np.bool_), is_basic[:size].copy()
    inverse.length[0], has_room = 0, True
    for row in range(height):
        basic[row], is_open_row[row] = size + row, not is_basic[size + row]
        inverse.pivoting.first[row] = inverse.crossing.first[row] = -1
    # A basis of stores and balances is nearly a triangle, whose columns are their own etas.
    first_rows, first_columns, _ = _singletons(rows, columns, is_open_row, is_open_column)
    last_columns, last_rows, counts = _singletons(columns, rows, is_open_column, is_open_row)
    for pair, row in enumerate(first_rows):
        add_line(work, columns, first_columns[pair], 1.0)
        basic[row] = first_columns[pair]
        has_room &= pivot_on(inverse, work, row)
    rest = _shortest_first(is_open_column, counts, height)
    has_room &= _eliminate(inverse, columns, rest, is_open_row, basic, work)
    for pair in range(len(last_rows) - 1, -1, -1):
        add_line(work, columns, last_columns[pair], 1.0)
        basic[last_rows[pair]] = last_columns[pair]
        has_room &= pivot_on(inverse, work, last_rows[pair])
    is_basic[:] = False
    for variable in basic:
        is_basic[variable] = True
    return has_room


@allocating
def _eliminate(
    inverse: Inverse, columns: Sparse, rest: Ints, is_open: Bools, basic: Ints, work: Vector
) -> bool:
    """Left-looking LU (Gilbert and Peierls, 1988). The etas of U follow those of L, backwards."""
    room, crowding = len(inverse.etas.at), np.zeros(len(basic), np.int64)
    for column in rest:
        for k in range(columns.starts[column], columns.starts[column + 1]):
            crowding[columns.at[k]] += 1
    starts, at = np.zeros(len(rest) + 1, np.int64), np.empty(room, np.int64)
    upper, pivots = Sparse(starts, at, np.empty(room, np.float64)), 0
    for column in rest:
        add_line(work, columns, column, 1.0)
        solve_right(inverse, work)
        row = _pivot_row(work, is_open, crowding)
        if row >= 0:
            if starts[pivots] + work.length[0] > room:
                return False
            basic[row], is_open[row] = column, False
            _split(work, row, is_open, upper, pivots)
            pivots += 1
            if not pivot_on(inverse, work, row):
                return False
        clear(work)
    has_room = True
    for line in range(pivots - 1, -1, -1):
        add_line(work, upper, line, 1.0)
        has_room &= pivot_on(inverse, work, at[starts[line]])
    return has_room


@inner
def _split(column: Vector, row: int, is_open: Bools, upper: Sparse, line: int) -> None:
    """Moves the entries of closed rows to a line of U, whose pivot is 1."""
    end = upper.starts[line] + 1
    upper.at[end - 1], upper.values[end - 1] = row, 1.0
    for other in listed(column):
        if other != row and not is_open[other]:
            upper.at[end], upper.values[end] = other, column.values[other]
            column.values[other], end = 0.0, end + 1
    upper.starts[line + 1] = end


@inner
def _pivot_row(column: Vector, is_open: Bools, crowding: Ints) -> int:
    """The least crowded open row with a large entry, or -1. The others take on its crowd."""
    least, best = LEAST_PIVOT, -1
    for row in listed(column):
        if is_open[row]:
            least = max(least, _PIVOT_SHARE * abs(column.values[row]))
    for row in listed(column):
        is_fit = is_open[row] and abs(column.values[row]) >= least
        if is_fit and (best < 0 or crowding[row] < crowding[best]):
            best = row
    joining = max(crowding[best] - 2, -1)
    for row in listed(column):
        crowding[row] = min(crowding[row] + joining, len(crowding))
    return best


@allocating
def _shortest_first(is_open: Bools, counts: Ints, most: int) -> Ints:
    """The open lines, by a counting sort."""
    places, lines = np.zeros(most + 2, np.int64), np.empty(len(is_open), np.int64)
    longest = 0
    for line in range(len(is_open)):
        if is_open[line]:
            places[counts[line] + 1] += 1
            longest = max(longest, counts[line])
    for count in range(longest + 1):
        places[count + 1] += places[count]
    for line in range(len(is_open)):
        if is_open[line]:
            lines[places[counts[line]]] = line
            places[counts[line]] += 1
    return lines[: places[longest + 1]]


@allocating
def _singletons(
    lines: Sparse, crossing: Sparse, is_open: Bools, is_open_across: Bools
) -> tuple[Ints, Ints, Ints]:
    """The pairs of an open line and the only open one that it crosses, each closed as found.

    Also returns how many open ones each line still crosses.
    """
    counts, waiting = np.zeros(len(is_open), np.int64), np.empty(len(is_open), np.int64)
    found, partners = np.empty(len(is_open), np.int64), np.empty(len(is_open), np.int64)
    stacked, pairs = 0, 0
    for line in range(len(is_open)):
        if is_open[line]:
            for k in range(lines.starts[line], lines.starts[line + 1]):
                counts[line] += is_open_across[lines.at[k]]
            if counts[line] == 1:
                waiting[stacked], stacked = line, stacked + 1
    while stacked:
        line, stacked = waiting[stacked - 1], stacked - 1
        for k in range(lines.starts[line], lines.starts[line + 1]):
            across = lines.at[k]
            if is_open_across[across] and abs(lines.values[k]) > LEAST_PIVOT:
                is_open[line] = is_open_across[across] = False
                found[pairs], partners[pairs], pairs = line, across, pairs + 1
                for entry in range(crossing.starts[across], crossing.starts[across + 1]):
                    other = crossing.at[entry]
                    counts[other] -= 1
                    if is_open[other] and counts[other] == 1:
                        waiting[stacked], stacked = other, stacked + 1
    return found[:pairs], partners[:pairs], counts
