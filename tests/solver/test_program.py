"""A compiled model gives what CVXPY gives when it solves the same problem itself."""

import cvxpy as cp
import numpy as np
import pytest

from heatbid.errors import InfeasibleError, SolveError
from heatbid.solver.engine import new_engine
from heatbid.solver.highs import Highs
from heatbid.solver.program import Program

SIZE = 5


class Blend:
    """Parameters sit in the costs, the bounds, the matrix and a lazy row."""

    def __init__(self):
        self.x = x = cp.Variable(SIZE)
        self.cost, self.most, self.strength = (cp.Parameter(SIZE) for _ in range(3))
        self.need, self.cap = cp.Parameter(1), cp.Parameter(1)
        self.objective = self.cost @ x + 3 * cp.sum(self.need)
        self.constraints = [x >= 0, x <= self.most, x <= 1.5, self.strength @ x == self.need]
        self.lazy = [x[0] + x[1] <= self.cap]
        self.program = Program(self.objective, self.constraints, self.lazy, {"twice": 2 * x + 1})

    def draw(self, seed):
        rng = np.random.default_rng(seed)
        return {
            self.cost: rng.normal(size=SIZE),
            self.most: rng.uniform(1, 2, SIZE),
            self.strength: rng.uniform(1, 2, SIZE),
            self.need: rng.uniform(1, 3, 1),
            self.cap: rng.uniform(0, 1, 1),
        }

    def filled(self, values):
        return self.program.fill({each.id: value for each, value in values.items()}, 1)


@pytest.mark.parametrize("solver", ["highs", "ecos"])
def test_one_engine_solves_changing_numbers_as_cvxpy_does(solver):
    blend, engine, lazy_row_bound = Blend(), new_engine(solver), []
    for seed in range(12):
        values = blend.draw(seed)
        scenarios = blend.filled(values)
        solution = engine.solve(scenarios.single())

        for parameter, value in values.items():
            parameter.value = value
        problem = cp.Problem(cp.Minimize(blend.objective), blend.constraints + blend.lazy)
        assert scenarios.costs_at(solution)[0] == pytest.approx(problem.solve(cp.CLARABEL), 1e-5)
        twice = blend.program.read(scenarios, solution)["twice"]
        assert twice == pytest.approx(2 * blend.x.value + 1, abs=1e-3)
        lazy_row_bound.append(blend.lazy[0].dual_value[0] > 1e-6)
    assert any(lazy_row_bound) and not all(lazy_row_bound)


@pytest.mark.parametrize("solver", ["highs", "ecos"])
def test_no_values_come_from_a_problem_with_no_solution(solver):
    blend = Blend()
    scenarios = blend.filled(blend.draw(0) | {blend.need: np.array([100.0])})
    with pytest.raises(InfeasibleError):
        new_engine(solver).solve(scenarios.single())


def test_a_blank_never_reaches_the_solver():
    blend = Blend()
    with pytest.raises(SolveError, match="missing or infinite"):
        blend.filled(blend.draw(0) | {blend.need: np.array([np.nan])})


def test_a_solve_that_stalls_is_started_over_and_the_engine_goes_on():
    blend, stalling = Blend(), Highs()
    stalling._highs.setOptionValue("simplex_iteration_limit", 0)
    for seed in range(3):
        lp = blend.filled(blend.draw(seed)).single()
        assert stalling.solve(lp) == pytest.approx(Highs().solve(lp))
