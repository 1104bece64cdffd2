"""The searches that are built on warm solves, against answers found by hand or by brute force."""

from itertools import product

import numpy as np
import pytest

from heatbid.solver.highs import Highs
from heatbid.solver.lp import NO_ROWS, Lp, Matrix, Rows
from heatbid.solver.mip import branch_and_bound, solve_mip
from heatbid.solver.parametric import trace


def knapsacks(costs, weights, limits):
    """Variables in [0, 1], and a row for each row of `weights` on variables of its own."""
    count, size = np.shape(weights)
    matrix = Matrix(size * np.arange(count + 1), np.arange(count * size), np.ravel(weights) * 1.0)
    rows = Rows(matrix, np.full(count, -np.inf), np.array(limits, float))
    return Lp(np.ravel(costs) * 1.0, np.zeros(count * size), np.ones(count * size), rows, NO_ROWS)


def test_a_trace_is_the_merit_order():
    """Blocks of 2, 3 and 4 cost 10, 30 and 20 apiece, and only 8 can be sold in all."""
    sizes = np.array([2.0, 3.0, 4.0])
    lp = knapsacks([sizes * [10, 30, 20]], [sizes], [8])

    least, steps = trace(Highs().solve, lp, sizes, -1000, 1000)

    assert least == 0
    assert np.array(steps) == pytest.approx(np.array([(10, 2), (20, 6), (30, 8)]))


@pytest.mark.parametrize("seed", range(10))
def test_branching_finds_the_best_of_all_binary_choices(seed):
    costs, weights = np.random.default_rng(seed).uniform(1, 5, (2, 4))
    lp = knapsacks([-costs], [weights], [weights.sum() / 2])
    fitting = [on for on in product((0, 1), repeat=4) if weights @ on <= weights.sum() / 2]

    assert branch_and_bound(Highs(), lp, np.arange(4)) == pytest.approx(
        max(fitting, key=costs.__matmul__)
    )


@pytest.mark.parametrize("seed", range(5))
def test_branch_and_cut_finds_the_best_of_all_binary_choices(seed):
    costs, weights = np.random.default_rng(seed).uniform(1, 5, (2, 10))
    lp, engine = knapsacks([-costs], [weights], [weights.sum() / 2]), Highs()
    fitting = [on for on in product((0, 1), repeat=10) if weights @ on <= weights.sum() / 2]

    found = solve_mip(engine, lp, np.arange(10), 0.0, engine.solve(lp))

    assert found == pytest.approx(max(fitting, key=costs.__matmul__))
