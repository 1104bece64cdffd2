"""The compiled simplex method against HiGHS."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from heatbid.errors import InfeasibleError
from heatbid.simulation.backtest import backtest
from heatbid.solver.highs import Highs
from heatbid.solver.lifetime import short_life
from heatbid.solver.lp import NO_ROWS, Lp, Matrix, Rows
from heatbid.solver.simplex.engine import Simplex
from tests.builders import hvide_sande, series_for, small_case


def random_lp(rng, size=40, height=25):
    """Feasible by design. Small whole numbers make ties and dependent rows common."""
    dense = rng.integers(-3, 4, (height, size)) * (rng.random((height, size)) < 5 / size)
    dense[-1] = dense[0] + dense[1]
    rows = sparse.csr_array(dense.astype(float))
    matrix = Matrix(rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data)
    lower = rng.integers(-3, 2, size).astype(float)
    upper = lower + rng.integers(0, 5, size)
    inside = dense @ rng.integers(lower, upper + 1)
    below, above = rng.choice([0, 0, 2, np.inf], (2, height))
    cost = rng.integers(-4, 5, size) * rng.choice([1e-3, 1, 1e4], size)
    return Lp(cost, lower, upper, Rows(matrix, inside - below, inside + above), NO_ROWS)


def assert_optimal(lp, solution):
    """To HiGHS's own tolerance."""
    rows = lp.in_full().rows
    activity = rows.matrix @ solution
    assert (activity >= rows.lower - 1e-7).all() and (activity <= rows.upper + 1e-7).all()
    assert (solution >= lp.lower - 1e-9).all() and (solution <= lp.upper + 1e-9).all()
    assert lp.cost @ solution == pytest.approx(lp.cost @ Highs().solve(lp), rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_random_lps_from_the_basis_of_an_unrelated_one(seed):
    rng, engine = np.random.default_rng(seed), Simplex()
    for _ in range(60):
        lp = random_lp(rng, *[(40, 25), (40, 25), (12, 30), (200, 150)][rng.integers(4)])
        assert_optimal(lp, engine.solve(lp))
    assert engine.handed_over <= 1


def test_the_same_lp_again_takes_no_pivot():
    engine, lp = Simplex(), random_lp(np.random.default_rng(0))
    engine.solve(lp)
    cold = engine.pivots
    assert_optimal(lp, engine.solve(lp))
    assert engine.pivots == cold > 0


def test_lazy_rows_bind():
    lp = random_lp(np.random.default_rng(1))
    lp = replace(lp, rows=NO_ROWS, lazy_rows=lp.rows)
    assert_optimal(lp, Simplex().solve(lp))


def test_highs_takes_an_lp_with_an_open_bound():
    """The most x, with x + y = 3 and y from 1 to 2."""
    rows = Rows(Matrix(np.array([0, 2]), np.array([0, 1]), np.ones(2)), *np.full((2, 1), 3.0))
    lp = Lp(np.array([-1.0, 0]), np.array([0.0, 1]), np.array([np.inf, 2]), rows, NO_ROWS)
    engine = Simplex()
    assert engine.solve(lp) == pytest.approx([2, 1])
    assert engine.handed_over == 1


def test_an_infeasible_lp_is_reported_and_spoils_no_later_one():
    engine, lp = Simplex(), random_lp(np.random.default_rng(2))
    beyond = np.full(len(lp.rows), 1e3)
    with pytest.raises(InfeasibleError):
        engine.solve(replace(lp, rows=replace(lp.rows, lower=beyond, upper=beyond)))
    assert_optimal(lp, engine.solve(lp))


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_back_test_is_the_same_as_on_highs(minutes):
    plant = hvide_sande().model_dump(exclude_none=True)
    plant["units"]["CHP1"] |= {"minimum_mw": 2.5, "start_cost": 300, "cost_per_mwh_heat": 500}
    case = small_case(plant=type(hvide_sande()).model_validate(plant), market={"preset": "DK1"})
    series = series_for(case, minutes)
    compiled = backtest(case, series)
    with short_life():
        reference = backtest(case, series)
    pd.testing.assert_frame_equal(compiled.bids, reference.bids, check_exact=True)
    pd.testing.assert_frame_equal(compiled.ledger, reference.ledger, atol=1e-6)
