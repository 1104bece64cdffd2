"""ECOS, an interior-point solver that shares no code with HiGHS."""

from __future__ import annotations

import warnings

import numpy as np

from heatbid.arrays import Floats
from heatbid.errors import InfeasibleError, SolveError
from heatbid.solver import cvx as cp
from heatbid.solver.lp import Lp


class Ecos:
    def solve(self, lp: Lp) -> Floats:
        lp = lp.in_full()
        rows = lp.rows
        whole = rows.matrix.in_scipy(len(lp.cost))
        # Fixed variables are taken out, as they leave the feasible set no interior.
        free = lp.lower < lp.upper
        solution = np.where(free, 0.0, lp.lower)
        if not free.any():
            return solution
        x = cp.Variable(int(free.sum()))
        activity = whole[:, free] @ x + whole @ solution
        constraints = [
            *_between(x, lp.lower[free], lp.upper[free]),
            *_between(activity, rows.lower, rows.upper, np.diff(whole[:, free].indptr) > 0),
        ]
        problem = cp.Problem(cp.Minimize(lp.cost[free] @ x), constraints)
        try:
            with warnings.catch_warnings(action="ignore"):
                problem.solve(cp.ECOS, max_iters=500, abstol=1e-6)
        except cp.SolverError as error:
            raise SolveError(f"ECOS found no optimum: {error}") from error
        if problem.status == cp.INFEASIBLE:
            raise InfeasibleError("ECOS found no optimum: infeasible")
        if problem.status != cp.OPTIMAL:
            raise SolveError(f"ECOS found no optimum: {problem.status}")
        solution[free] = x.value
        return np.clip(solution, lp.lower, lp.upper)


def _between(
    value: cp.Expression, lower: Floats, upper: Floats, wanted: np.ndarray | bool = True
) -> list[cp.Constraint]:
    equal = (lower == upper) & wanted
    floor = np.isfinite(lower) & (lower < upper) & wanted
    ceiling = np.isfinite(upper) & (lower < upper) & wanted
    return [
        *([value[equal] == lower[equal]] if equal.any() else []),
        *([value[floor] >= lower[floor]] if floor.any() else []),
        *([value[ceiling] <= upper[ceiling]] if ceiling.any() else []),
    ]
