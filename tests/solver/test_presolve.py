"""Presolve shrinks an LP and leaves each scenario's optimum as it was."""

import cvxpy as cp
import numpy as np
import pytest

from heatbid.solver.highs import Highs
from heatbid.solver.presolve import presolved
from heatbid.solver.program import Program
from heatbid.solver.stacking import stack


def test_fixed_columns_and_twins_go_and_the_costs_stay():
    """A need of 6 is met by x4, which is given and costs 1, and then in order of cost.

    x0 and x1 are twins at 2. x2 costs 2 and then 3, and x3 is a twin that is protected. With x4 at
    1 that makes 1 + 5 * 2; with x4 at 0, the three cheap ones give 4.5 at 2 and x2 1.5 at 3.
    """
    x, cost, given = cp.Variable(5), cp.Parameter(5), cp.Parameter(1)
    constraints = [x >= 0, x <= 1.5, x[4:] == given, cp.sum(x) == 6]
    program = Program(cost @ x, constraints, [x[2] + x[4] <= 2], {})
    values = [
        (program.place_of(cost.id, 5), np.array([[2, 2, 2, 2, 1.0], [2, 2, 3, 2, 1]])),
        (program.place_of(given.id, 1), np.array([[1.0], [0]])),
    ]

    smaller, moved_to = presolved(program.fill(values, 2), protected=np.array([3]))

    assert smaller.upper[0].tolist() == [3, 1, 1.5]
    assert moved_to[3] == 2
    solution = Highs().solve(stack(smaller, slice(0, 2), np.ones(2), np.arange(2)))
    assert smaller.costs_at(solution.reshape(2, 3)) == pytest.approx([11, 13.5])
