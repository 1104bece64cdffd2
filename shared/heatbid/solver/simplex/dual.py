"""The dual simplex method with bound flipping (Koberstein, 2005), on matrix @ x + slack = 0.

Every variable has both bounds, so any basis is dual feasible once each of the others lies at the
bound that its reduced cost prefers. There is no first phase, and any start will do.
"""

from typing import NamedTuple

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.simplex.compiled import allocating, entry, inner
from heatbid.solver.simplex.factor import invert
from heatbid.solver.simplex.inverse import (
    LEAST_PIVOT,
    Inverse,
    new_inverse,
    pivot_on,
    solve_left,
    solve_right,
)
from heatbid.solver.simplex.sparse import (
    Sparse,
    Vector,
    add,
    add_line,
    clear,
    listed,
    new_vector,
    transposed,
)

_PRIMAL_TOLERANCE, _DUAL_TOLERANCE = 1e-9, 1e-8
# What rounding may leave of an equation, for an optimum to count as proven.
_MOST_RESIDUAL = 1e-7
# The inverse is made afresh once using it has cost about as much as that will.
_EFFORT_PER_ENTRY = 10
_MOST_PIVOTS_PER_ROW = 10
_LEAST_WEIGHT = 1e-4
_MOST_ETA_ENTRIES_PER_ROW = 60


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
    weights: Floats
    """For a variable of the basis, the squared length of its row of the inverse, at first 1."""
    work: Vector
    """By row, and clear between steps."""
    edge: Vector
    """A row of the inverse."""
    rates: Vector
    """A row of the tableau."""
    suspects: Vector
    """Lists every row whose variable may be outside its bounds."""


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
    low, high = _bounds(lower, upper, rows, row_lower, row_upper)
    tableau = _Tableau(
        rows,
        transposed(rows, size),
        new_inverse(height, 3 * height, len(at) + _MOST_ETA_ENTRIES_PER_ROW * height),
        low,
        high,
        x,
        np.empty(size + height, np.float64),
        is_basic,
        np.empty(height, np.int64),
        np.ones(size + height, np.float64),
        new_vector(height),
        new_vector(height),
        new_vector(size + height),
        new_vector(height),
    )
    pivots, effort, per_inverse = 0, tableau.inverse.effort, _EFFORT_PER_ENTRY * (len(at) + len(x))
    seems_optimal = False
    while pivots <= _MOST_PIVOTS_PER_ROW * height:
        # Residuals prove an optimum, so it needs a fresh inverse only if they are too large.
        if not seems_optimal:
            inverse, columns = tableau.inverse, tableau.columns
            if not invert(inverse, rows, columns, is_basic, tableau.basic, tableau.work):
                return -1
        is_exact = _price(tableau, cost) & _place(tableau)
        if is_exact and _leaving_row(tableau) < 0:
            return pivots
        if seems_optimal:
            seems_optimal = False
            continue
        taken, most_effort = 0, effort[0] + per_inverse
        while taken < height and effort[0] < most_effort and _pivot(tableau):
            taken += 1
        if not taken:
            return -1
        pivots, seems_optimal = pivots + taken, _leaving_row(tableau) < 0
    return -1


@allocating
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
def _price(tableau: _Tableau, cost: Floats) -> bool:
    """Works out the reduced costs, and says whether those of the basis came out as zero."""
    (starts, at, values), reduced, duals = tableau.rows, tableau.reduced_cost, tableau.work
    size = len(cost)
    for row, variable in enumerate(tableau.basic):
        if variable < size:
            add(duals, row, cost[variable])
    solve_left(tableau.inverse, duals)
    for column in range(size):
        reduced[column] = cost[column]
    for row, dual in enumerate(duals.values):
        reduced[size + row] = -dual
        for k in range(starts[row], starts[row + 1]):
            reduced[at[k]] -= dual * values[k]
    clear(duals)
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
    for row in range(len(tableau.basic)):
        add(tableau.work, row, _residual(tableau, row))
    solve_right(tableau.inverse, tableau.work)
    _take_up(tableau, 1.0)
    clear(tableau.work)
    for row in range(len(tableau.basic)):
        is_exact &= abs(_residual(tableau, row)) <= _MOST_RESIDUAL
    return is_exact


@inner
def _residual(tableau: _Tableau, row: int) -> float:
    (starts, at, values), x = tableau.rows, tableau.x
    total: float = x[len(x) - len(tableau.basic) + row]
    for k in range(starts[row], starts[row + 1]):
        total += values[k] * x[at[k]]
    return total


@inner
def _take_up(tableau: _Tableau, times: float) -> None:
    """The variables of the basis make up for `times * work`."""
    for row in listed(tableau.work):
        tableau.x[tableau.basic[row]] -= times * tableau.work.values[row]
        add(tableau.suspects, row, 0.0)


@inner
def _leaving_row(tableau: _Tableau) -> int:
    """The one whose variable is furthest outside its bounds, by steepest edge; or -1."""
    x, lower, upper, suspects = tableau.x, tableau.lower, tableau.upper, tableau.suspects
    worst, furthest, remaining = -1, 0.0, 0
    for row in listed(suspects):
        variable = tableau.basic[row]
        outside = max(lower[variable] - x[variable], x[variable] - upper[variable])
        suspects.is_listed[row] = outside > _PRIMAL_TOLERANCE
        if outside > _PRIMAL_TOLERANCE:
            suspects.places[remaining], remaining = row, remaining + 1
            if outside**2 > furthest * tableau.weights[variable]:
                worst, furthest = row, outside**2 / tableau.weights[variable]
    suspects.length[0] = remaining
    return worst


@inner
def _pivot(tableau: _Tableau) -> bool:
    """False if the solution is feasible, or the inverse is due afresh."""
    x, reduced, work, rates = tableau.x, tableau.reduced_cost, tableau.work, tableau.rates
    row = _leaving_row(tableau)
    if row < 0:
        return False
    leaving = tableau.basic[row]
    bound = min(max(x[leaving], tableau.lower[leaving]), tableau.upper[leaving])
    _tableau_row(tableau, row, 1.0 if x[leaving] > bound else -1.0)
    entering = _ratio_test(tableau, abs(x[leaving] - bound))
    if entering < 0:
        clear(work)
        return False
    step = max(reduced[entering] / rates.values[entering], 0.0)
    for variable in listed(rates):
        reduced[variable] -= step * rates.values[variable]

    if work.length[0]:
        solve_right(tableau.inverse, work)
        _take_up(tableau, 1.0)
        clear(work)
    _add_column(tableau, entering, 1.0)
    solve_right(tableau.inverse, work)
    if abs(work.values[row]) < LEAST_PIVOT / 2:
        clear(work)
        return False
    step = (x[leaving] - bound) / work.values[row]
    _take_up(tableau, step)
    _reweigh(tableau, row, entering)
    x[entering], x[leaving], tableau.basic[row] = x[entering] + step, bound, entering
    tableau.is_basic[entering], tableau.is_basic[leaving] = True, False
    return pivot_on(tableau.inverse, work, row)


@inner
def _reweigh(tableau: _Tableau, row: int, entering: int) -> None:
    """Forrest and Goldfarb's update (1992), from the leaving row of the inverse in `edge`."""
    weights, column, edge = tableau.weights, tableau.work.values, tableau.edge
    weight = 0.0
    for other in listed(edge):
        weight += edge.values[other] ** 2
    solve_right(tableau.inverse, edge)
    sign = tableau.rates.values[tableau.basic[row]]
    for other in listed(tableau.work):
        ratio, variable = column[other] / column[row], tableau.basic[other]
        change = ratio * (ratio * weight - 2 * sign * edge.values[other])
        weights[variable] = max(weights[variable] + change, _LEAST_WEIGHT, ratio**2)
    weights[entering] = max(weight / column[row] ** 2, _LEAST_WEIGHT)


@inner
def _tableau_row(tableau: _Tableau, row: int, sign: float) -> None:
    """rates = sign * inverse[row] @ [matrix, identity]"""
    edge, size = tableau.edge, len(tableau.x) - len(tableau.basic)
    clear(edge)
    clear(tableau.rates)
    add(edge, row, sign)
    solve_left(tableau.inverse, edge)
    for other in listed(edge):
        add(tableau.rates, size + other, edge.values[other])
        add_line(tableau.rates, tableau.rows, other, edge.values[other])


@inner
def _ratio_test(tableau: _Tableau, excess: float) -> int:
    """The variable that enters, or -1 if all together cannot take up the excess.

    Those that are cheaper flip to their other bound, and `work` gets what that adds to each row.
    """
    x, lower, upper, reduced = tableau.x, tableau.lower, tableau.upper, tableau.reduced_cost
    rates, others, count = tableau.rates.values, listed(tableau.rates), 0
    for place, variable in enumerate(others):
        # Free of branches, which the processor could not predict.
        can_rise = (rates[variable] > LEAST_PIVOT) & (x[variable] != upper[variable])
        can_fall = (rates[variable] < -LEAST_PIVOT) & (x[variable] != lower[variable])
        others[place], others[count] = others[count], variable
        count += (can_rise | can_fall) & ~tableau.is_basic[variable]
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
        bound = upper[variable] if rates[variable] > 0 else lower[variable]
        _add_column(tableau, variable, bound - x[variable])
        x[variable], count = bound, count - 1
        others[best], others[count] = others[count], variable
    return -1


@inner
def _add_column(tableau: _Tableau, variable: int, times: float) -> None:
    size = len(tableau.x) - len(tableau.basic)
    if variable < size:
        add_line(tableau.work, tableau.columns, variable, times)
    else:
        add(tableau.work, variable - size, times)
