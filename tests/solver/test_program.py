"""A compiled model gives what CVXPY gives when it solves the same problem itself."""

import cvxpy as cp
import numpy as np
import pytest

from heatbid.errors import InfeasibleError, SolveError
from heatbid.solver import highs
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
        places = (self.program.place_of(each.id, each.size) for each in values)
        return self.program.fill(zip(places, values.values(), strict=True), 1)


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
    for seed in range(4):
        lp = blend.filled(blend.draw(seed)).single()
        assert stalling.solve(lp) == pytest.approx(Highs().solve(lp))
        stalling._highs.setOptionValue("simplex_iteration_limit", 0)


def test_no_solve_runs_without_a_limit_on_its_iterations(monkeypatch):
    monkeypatch.setattr(highs, "_MOST_PIVOTS_PER_LINE", 0)
    monkeypatch.setattr(highs, "_MOST_IPM_ITERATIONS", 0)
    rng, x = np.random.default_rng(0), cp.Variable(30)
    rows = [x >= 0, x <= 1, rng.uniform(size=(20, 30)) @ x <= 3]
    lp = Program(-rng.uniform(size=30) @ x, rows, [], {}).fill([], 1).single()
    with pytest.raises(SolveError, match="Iteration limit"):
        Highs().solve(lp)


@pytest.mark.parametrize("seed", range(8))
def test_eliminated_rows_change_no_optimum(seed):
    """An equation stands in for `spare`, and bounds for the cap that `x` and `y` share."""
    rng, (x, y, z, spare) = np.random.default_rng(seed), (cp.Variable(3) for _ in range(4))
    cost, cap = cp.Parameter(3), cp.Parameter(3)
    cost.value, cap.value = rng.normal(size=3), rng.uniform(0.5, 2, 3)
    objective = cost @ x + rng.normal(size=3) @ y + rng.normal(size=3) @ z
    bounds = [limit for each in (x, y, z, spare) for limit in (each >= 0, each <= 1)]
    rows = [*bounds, x + y <= cap, z + spare == 0.7, cp.sum(x + y + spare) <= 3]
    program = Program(objective, rows, [], {"spare": spare}, slack=[spare])
    places = [(program.place_of(each.id, 3), each.value) for each in (cost, cap)]
    scenarios = program.fill(places, 1)

    solution = Highs().solve(scenarios.single())

    assert (program.size, len(scenarios.single().rows)) == (9, 1)
    best = cp.Problem(cp.Minimize(objective), rows).solve(cp.HIGHS)
    assert scenarios.costs_at(solution)[0] == pytest.approx(best)
    assert program.read(scenarios, solution)["spare"] == pytest.approx(spare.value)


def test_a_term_that_is_all_zeros_compiles():
    x, price = cp.Variable(1000), cp.Parameter(1000)
    cost = cp.multiply(np.arange(1000.0), cp.multiply(price, x - cp.Constant(np.zeros(1000))))
    program = Program(cp.sum(cost), [x >= 1, x <= 2], [], {})
    assert program.fill([(program.place_of(price.id, 1000), 2.0)], 1).cost.sum() == 999_000
