"""The product's programs against the paper's equations as written."""

import numpy as np
import pytest

from heatbid.policies.solve import solve_balancing, solve_day_ahead
from tests.builders import hvide_sande
from tests.method.cases import TIMEZONE, read_off, table_of
from tests.method.chance import Chance
from tests.reference import literal
from tests.reference.exact import ExactPlant
from tests.reference.scenarios import Scenarios
from tests.shared_data import SHARED, needs_shared

SEEDS = range(12)


def same_cost(cost):
    return pytest.approx(cost, rel=1e-6, abs=1e-3)


def minutes_and_beta(seed):
    return (60, 15)[seed % 2], (0.1, 0.0, 0.7)[seed % 3]


@needs_shared
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("day-ahead-3x2", 32450.4849),
        ("day-ahead-20x10", -132466.2198),
        ("balancing-10", -5557.9681),
    ],
)
def test_published_objectives(name, cost):
    table = table_of(Scenarios.from_csv(SHARED / "cases" / f"{name}.csv"))
    if name.startswith("balancing"):
        solved = solve_balancing(hvide_sande(), table)
    else:
        solved = solve_day_ahead(hvide_sande(), table, TIMEZONE)
    assert solved.expected_cost == same_cost(cost)


@pytest.mark.parametrize("further_keys", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_day_ahead_curves_are_optimal_on_a_random_plant(seed, further_keys):
    chance, (minutes, beta) = Chance(seed, further_keys), minutes_and_beta(seed)
    plant, scenarios = chance.plant(), chance.day_ahead_scenarios(minutes)
    model = (ExactPlant if further_keys else literal.PaperPlant)(plant, scenarios)
    periods = scenarios.periods_of_first_day(TIMEZONE)
    best = literal.day_ahead(model, periods, beta).expected_cost

    solved = solve_day_ahead(plant, table_of(scenarios), TIMEZONE, beta)

    assert solved.expected_cost == same_cost(best)
    assert len(solved.bids) == periods
    given = {"day_ahead": read_off(solved.bids, "day_ahead", scenarios.value("day_ahead_price"))}
    assert literal.day_ahead(model, periods, beta, given).expected_cost == same_cost(best)


@pytest.mark.parametrize("seed", SEEDS)
def test_balancing_curves_are_optimal_on_a_random_plant(seed):
    chance, (minutes, beta) = Chance(100 + seed), minutes_and_beta(seed)
    plant, scenarios = chance.plant(), chance.balancing_scenarios(minutes)
    model = literal.PaperPlant(plant, scenarios)
    best = literal.balancing(model, beta).expected_cost

    solved = solve_balancing(plant, table_of(scenarios), beta)

    assert solved.expected_cost == same_cost(best)
    given = {}
    for market in ("up", "down"):
        price = scenarios.value(f"{market}_price")[:, :1]
        needed = price != scenarios.value("day_ahead_price")[:, :1]
        given[market] = np.where(needed, read_off(solved.bids, market, price), 0)
    assert literal.balancing(model, beta, given).expected_cost == same_cost(best)


@pytest.mark.parametrize("seed", range(4))
def test_ecos_agrees_with_highs(seed):
    pytest.importorskip("ecos")
    chance, (minutes, _) = Chance(200 + seed), minutes_and_beta(seed)
    plant = chance.plant()
    day_ahead = table_of(chance.day_ahead_scenarios(minutes))
    balancing = table_of(chance.balancing_scenarios(minutes))
    highs, ecos = (
        [
            solve_day_ahead(plant, day_ahead, TIMEZONE, solver=solver).expected_cost,
            solve_balancing(plant, balancing, solver=solver).expected_cost,
        ]
        for solver in ("highs", "ecos")
    )
    assert ecos == pytest.approx(highs, rel=1e-6, abs=0.01)


def test_the_random_plants_lack_each_part_and_repeat_it():
    plants = [Chance(first + seed).plant() for first in (0, 100) for seed in SEEDS]
    for part in ("units", "storages", "generators"):
        counts = {len(getattr(plant, part)) for plant in plants}
        assert min(counts) == 0
        assert max(counts) >= 2
