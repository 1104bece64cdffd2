"""Scenario LPs side by side, and the rows that tie them."""

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.solver.lp import Lp, Matrix, Rows
from heatbid.solver.program import Scenarios

NO_COLUMNS: Ints = np.empty(0, np.int64)


def stack(
    scenarios: Scenarios, members: slice, weights: Floats, leaders: Ints, shared: Ints = NO_COLUMNS
) -> Lp:
    """The members' LPs as one, each using its leader's copy of the `shared` columns.

    `leaders` counts within the members. The unused copies stay, fixed at zero, so that every
    scenario keeps the same columns and a solution is a plain table of scenarios by columns.
    """
    size = scenarios.cost.shape[1]
    own = np.arange(len(leaders))
    cost = scenarios.cost[members] * weights[:, None]
    lower, upper = scenarios.lower[members].copy(), scenarios.upper[members].copy()
    followers = np.ix_(own[leaders != own], shared)
    np.add.at(cost, np.ix_(leaders[leaders != own], shared), cost[followers])
    cost[followers] = lower[followers] = upper[followers] = 0.0

    is_shared = np.zeros(size, bool)
    is_shared[shared] = True

    def side_by_side(rows: Rows) -> Rows:
        pattern = rows.matrix
        home = np.where(is_shared[pattern.columns], leaders[:, None], own[:, None])
        starts = np.append(0, pattern.starts[1:] + pattern.starts[-1] * own[:, None])
        columns, values = pattern.columns + size * home, pattern.values[members]
        matrix = Matrix(starts, columns.ravel(), values.ravel())
        return Rows(matrix, rows.lower[members].ravel(), rows.upper[members].ravel())

    rows, lazy_rows = side_by_side(scenarios.rows), side_by_side(scenarios.lazy_rows)
    return Lp(cost.ravel(), lower.ravel(), upper.ravel(), rows, lazy_rows)


def ordering_rows(columns: Ints, keys: Floats) -> Rows:
    """Down each column of the two tables, a larger key never gets less, and equal keys the same."""
    order = np.argsort(keys, axis=0, kind="stable")
    columns, keys = np.take_along_axis(columns, order, 0), np.take_along_axis(keys, order, 0)
    pairs = np.stack([columns[1:], columns[:-1]], axis=-1).ravel()
    count = len(pairs) // 2
    matrix = Matrix(2 * np.arange(count + 1), pairs, np.tile([1.0, -1.0], count))
    return Rows(matrix, np.zeros(count), np.where(keys[1:] == keys[:-1], 0.0, np.inf).ravel())
