"""Takes out the columns that the simplex method need not carry, and keeps one pattern for all.

HiGHS's own presolve cannot be used, since it throws the starting basis away.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import scipy

from heatbid.arrays import Bools, Floats, Ints
from heatbid.solver.lp import Matrix, Rows
from heatbid.solver.program import Scenarios


def presolved(scenarios: Scenarios, protected: Ints) -> tuple[Scenarios, Ints]:
    """Scenarios with the same optimal costs, and where each protected column now is.

    Columns that are fixed in every scenario become constants. Twins, as from two engines of one
    make, become one column with the sum of their bounds.
    """
    may_go = np.ones(scenarios.cost.shape[1], bool)
    may_go[protected] = False
    lower, upper = scenarios.lower.copy(), scenarios.upper.copy()
    fixed = may_go & (lower == upper).all(axis=0)
    constants = np.where(fixed, lower, 0.0)

    twins, firsts = _twins(scenarios, may_go & ~fixed)
    for bounds in (lower, upper):
        np.add.at(bounds.T, firsts, bounds.T[twins])
    kept = ~fixed
    kept[twins] = False

    smaller = replace(
        scenarios,
        cost=scenarios.cost.compress(kept, axis=1),
        constant_cost=scenarios.costs_at(constants),
        lower=lower.compress(kept, axis=1),
        upper=upper.compress(kept, axis=1),
        rows=_only(kept, scenarios.rows, constants),
        lazy_rows=_only(kept, scenarios.lazy_rows, constants),
    )
    return smaller, kept.cumsum() - 1


def _twins(scenarios: Scenarios, among: Bools) -> tuple[Ints, Ints]:
    """The columns that repeat an earlier one in every row, cost and scenario; and that one."""
    entries = defaultdict(list)
    for part, rows in enumerate((scenarios.rows, scenarios.lazy_rows)):
        matrix = rows.matrix
        by_entry = np.ascontiguousarray(matrix.values.T)
        for row, column, values in zip(
            matrix.row_of_entry.tolist(), matrix.columns.tolist(), by_entry, strict=True
        ):
            entries[column].append((part, row, values.tobytes()))
    costs, first_like = np.ascontiguousarray(scenarios.cost.T), dict[object, int]()
    columns = np.flatnonzero(among)
    firsts = np.array(
        [first_like.setdefault((costs[c].tobytes(), *entries[c]), c) for c in columns.tolist()],
        np.int64,
    )
    return columns[firsts != columns], firsts[firsts != columns]


def _only(kept: Bools, rows: Rows, constants: Floats) -> Rows:
    matrix = rows.matrix
    stays, count = kept[matrix.columns], len(matrix.starts) - 1
    summing = scipy.sparse.csr_array(
        (np.ones(len(stays)), np.arange(len(stays)), matrix.starts), shape=(count, len(stays))
    )
    shift = (summing @ (matrix.values * constants[:, matrix.columns]).T).T
    smaller = Matrix(
        np.append(0, stays.cumsum())[matrix.starts],
        (kept.cumsum() - 1)[matrix.columns[stays]],
        matrix.values.compress(stays, axis=1),
    )
    return Rows(smaller, rows.lower - shift, rows.upper - shift)
