"""The dual simplex method with bound flipping (Koberstein, 2005), on matrix @ x + slack = 0.

Every variable has both bounds, so any basis is dual feasible once each of the others lies at the
bound that its reduced cost prefers. There is no first phase, and any start will do.
"""

from typing import NamedTuple

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.simplex.compiled import entry, inner
from heatbid.solver.simplex.inverse import (
    LEAST_PIVOT,
    NEGLIGIBLE,
    Inverse,
    Sparse,
    invert,
    new_inverse,
    pivot_on,
    solve_left,
    solve_right,
)

_PRIMAL_TOLERANCE, _DUAL_TOLERANCE = 1e-9, 1e-8
# What rounding may leave of an equation, for an optimum to count as proven.
_MOST_RESIDUAL = 1e-7
_PIVOTS_PER_INVERSE = 50
_MOST_PIVOTS_PER_ROW = 20
_MOST_ETA_ENTRIES_PER_ROW = 100


class _Tableau(NamedTuple):
    """Arrays run over the columns and then the slacks, but `basic` over the rows."""

    rows: Sparse
    columns: Sparse
    inverse: Inverse
    lower: Floats
    upper: Floats
    x: Floats
    reduced_cost: Floats
    is_basic: Bools
    basic: Ints


@entry
def optimise(
    cost: Floats,
    lower: Floats,
    upper: Floats,
    starts: Ints,
    at: Ints,
    values: Floats,
    row_lower: Floats,
    row_upper: Floats,
    x: Floats,
    is_basic: Bools,
) -> int:
    """Moves `x` and `is_basic` to the optimum. Returns the pivots taken, or -1 if it gives up."""
    size, height, rows = len(cost), len(row_lower), Sparse(starts, at, values)
    entries = len(at) + _MOST_ETA_ENTRIES_PER_ROW * height
    low, high = _bounds(lower, upper, rows, row_lower, row_upper)
    tableau = _Tableau(
        rows,
        _transposed(rows, size),
        new_inverse(height + _PIVOTS_PER_INVERSE, entries),
        low,
        high,
        x,
        np.empty(size + height, np.float64),
        is_basic,
        np.empty(height, np.int64),
    )
    pivots = 0
    for _ in range(10 + _MOST_PIVOTS_PER_ROW * height // _PIVOTS_PER_INVERSE):
        if not invert(tableau.inverse, rows, tableau.columns, is_basic, tableau.basic):
            return -1
        is_exact = _price(tableau, cost) & _place(tableau)
        if _leaving_row(tableau) < 0:
            return pivots if is_exact else -1
        taken = _iterate(tableau)
        if not taken:
            return -1
        pivots += taken
    return -1


@inner
def _bounds(
    lower: Floats, upper: Floats, rows: Sparse, row_lower: Floats, row_upper: Floats
) -> tuple[Floats, Floats]:
    """A row's open side is closed beyond what its columns can reach."""
    size, height = len(lower), len(row_lower)
    low, high = np.empty(size + height, np.float64), np.empty(size + height, np.float64)
    for column in range(size):
        low[column], high[column] = lower[column], upper[column]
    for row in range(height):
        least, most = -1.0, 1.0
        for k in range(rows.starts[row], rows.starts[row + 1]):
            ends = rows.values[k] * lower[rows.at[k]], rows.values[k] * upper[rows.at[k]]
            least, most = least + min(ends), most + max(ends)
        low[size + row], high[size + row] = -min(row_upper[row], most), -max(row_lower[row], least)
    return low, high


@inner
def _transposed(rows: Sparse, size: int) -> Sparse:
    starts = np.zeros(size + 2, np.int64)
    at, values = np.empty(len(rows.at), np.int64), np.empty(len(rows.at), np.float64)
    for column in rows.at:
        starts[column + 2] += 1
    for column in range(size):
        starts[column + 2] += starts[column + 1]
    for row in range(len(rows.starts) - 1):
        for k in range(rows.starts[row], rows.starts[row + 1]):
            place = starts[rows.at[k] + 1]
            at[place], values[place], starts[rows.at[k] + 1] = row, rows.values[k], place + 1
    return Sparse(starts[:-1], at, values)


@inner
def _price(tableau: _Tableau, cost: Floats) -> bool:
    """Works out the reduced costs, and says whether those of the basis came out as zero."""
    (starts, at, values), reduced, size = tableau.rows, tableau.reduced_cost, len(cost)
    duals = np.zeros(len(tableau.basic), np.float64)
    for row, variable in enumerate(tableau.basic):
        if variable < size:
            duals[row] = cost[variable]
    solve_left(tableau.inverse, duals)
    for column in range(size):
        reduced[column] = cost[column]
    for row, dual in enumerate(duals):
        reduced[size + row] = -dual
        if dual != 0:
            for k in range(starts[row], starts[row + 1]):
                reduced[at[k]] -= dual * values[k]
    is_exact = True
    for variable in tableau.basic:
        is_exact &= abs(reduced[variable]) <= _MOST_RESIDUAL
    return is_exact


@inner
def _place(tableau: _Tableau) -> bool:
    """Puts each variable outside the basis at a bound, and says whether the rows then add up."""
    x, lower, upper, reduced = tableau.x, tableau.lower, tableau.upper, tableau.reduced_cost
    is_exact, is_basic = True, tableau.is_basic
    for variable in range(len(x)):
        is_up = reduced[variable] < 0
        if abs(reduced[variable]) <= _DUAL_TOLERANCE:
            is_up = x[variable] >= upper[variable]
        x[variable] = 0.0 if is_basic[variable] else upper[variable] if is_up else lower[variable]
        is_exact &= lower[variable] <= upper[variable]
    residuals = _residuals(tableau)
    solve_right(tableau.inverse, residuals)
    for row, variable in enumerate(tableau.basic):
        x[variable] = -residuals[row]
    for residual in _residuals(tableau):
        is_exact &= abs(residual) <= _MOST_RESIDUAL
    return is_exact


@inner
def _residuals(tableau: _Tableau) -> Floats:
    (starts, at, values), x, height = tableau.rows, tableau.x, len(tableau.basic)
    residuals = np.empty(height, np.float64)
    for row in range(height):
        total = x[len(x) - height + row]
        for k in range(starts[row], starts[row + 1]):
            total += values[k] * x[at[k]]
        residuals[row] = total
    return residuals


@inner
def _leaving_row(tableau: _Tableau) -> int:
    """The one whose variable is furthest outside its bounds, or -1."""
    x, lower, upper = tableau.x, tableau.lower, tableau.upper
    worst, furthest = -1, _PRIMAL_TOLERANCE
    for row, variable in enumerate(tableau.basic):
        outside = max(lower[variable] - x[variable], x[variable] - upper[variable])
        if outside > furthest:
            worst, furthest = row, outside
    return worst


@inner
def _iterate(tableau: _Tableau) -> int:
    """Pivots until the solution is feasible, or the inverse is due afresh. Returns how often."""
    x, basic, reduced, inverse = tableau.x, tableau.basic, tableau.reduced_cost, tableau.inverse
    rates, touched = np.zeros(len(x), np.float64), np.empty(len(x), np.int64)
    work, is_touched = np.zeros(len(basic), np.float64), np.zeros(len(x), np.bool_)
    for taken in range(_PIVOTS_PER_INVERSE):
        row = _leaving_row(tableau)
        if row < 0:
            return taken
        leaving = basic[row]
        bound = min(max(x[leaving], tableau.lower[leaving]), tableau.upper[leaving])
        work[row] = 1.0 if x[leaving] > bound else -1.0
        others = touched[: _tableau_row(tableau, work, rates, touched, is_touched)]
        entering = _ratio_test(tableau, rates, others, abs(x[leaving] - bound), work)
        if entering < 0:
            return taken
        step = max(reduced[entering] / rates[entering], 0.0)
        for variable in others:
            reduced[variable] -= step * rates[variable]
            rates[variable], is_touched[variable] = 0.0, False

        solve_right(inverse, work)
        for other, variable in enumerate(basic):
            x[variable], work[other] = x[variable] - work[other], 0.0
        _add_column(tableau, entering, 1.0, work)
        solve_right(inverse, work)
        if abs(work[row]) < LEAST_PIVOT / 2:
            return taken
        step = (x[leaving] - bound) / work[row]
        for other, variable in enumerate(basic):
            x[variable] -= step * work[other]
        x[entering], x[leaving], basic[row] = x[entering] + step, bound, entering
        tableau.is_basic[entering], tableau.is_basic[leaving] = True, False
        if not pivot_on(inverse, work, row):
            return taken + 1
    return _PIVOTS_PER_INVERSE


@inner
def _tableau_row(
    tableau: _Tableau, weights: Floats, rates: Floats, touched: Ints, is_touched: Bools
) -> int:
    """rates = weights @ inverse @ [matrix, identity], with `weights` left zero.

    Lists the variables that have a rate in `touched`, and returns how many they are.
    """
    (starts, at, values), size, count = tableau.rows, len(rates) - len(weights), 0
    solve_left(tableau.inverse, weights)
    for row, weight in enumerate(weights):
        weights[row] = 0.0
        if abs(weight) > NEGLIGIBLE:
            rates[size + row], touched[count], count = weight, size + row, count + 1
            for k in range(starts[row], starts[row + 1]):
                rates[at[k]] += weight * values[k]
                if not is_touched[at[k]]:
                    is_touched[at[k]], touched[count], count = True, at[k], count + 1
    return count


@inner
def _ratio_test(
    tableau: _Tableau, rates: Floats, others: Ints, excess: float, moved: Floats
) -> int:
    """The variable that enters, or -1 if all together cannot take up the excess.

    Those that are cheaper flip to their other bound, and `moved` gets what that adds to each row.
    """
    x, lower, upper, reduced = tableau.x, tableau.lower, tableau.upper, tableau.reduced_cost
    count = 0
    for place, variable in enumerate(others):
        room = (upper if rates[variable] > 0 else lower)[variable] - x[variable]
        if room != 0 and abs(rates[variable]) > LEAST_PIVOT and not tableau.is_basic[variable]:
            others[place], others[count], count = others[count], variable, count + 1
    while count:
        # Among the ratios that tie within the tolerance, the largest pivot is safest (Harris).
        limit, best, largest = np.inf, 0, 0.0
        for variable in others[:count]:
            rate = rates[variable]
            limit = min(limit, reduced[variable] / rate + _DUAL_TOLERANCE / 2 / abs(rate))
        for place, variable in enumerate(others[:count]):
            if abs(rates[variable]) > largest and reduced[variable] / rates[variable] <= limit:
                best, largest = place, abs(rates[variable])
        variable = others[best]
        excess -= largest * (upper[variable] - lower[variable])
        if excess <= _PRIMAL_TOLERANCE:
            return int(variable)
        bound = (upper if rates[variable] > 0 else lower)[variable]
        _add_column(tableau, variable, bound - x[variable], moved)
        x[variable], count = bound, count - 1
        others[best], others[count] = others[count], variable
    return -1


@inner
def _add_column(tableau: _Tableau, variable: int, times: float, total: Floats) -> None:
    starts, at, values = tableau.columns
    if variable >= len(starts) - 1:
        total[variable - len(starts) + 1] += times
    else:
        for k in range(starts[variable], starts[variable + 1]):
            total[at[k]] += times * values[k]
