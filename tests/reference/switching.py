"""What the product's way with on/off units gives away against the exact mixed-integer program."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from unittest import mock

import numpy as np

from heatbid.examples.series import synthetic_series
from heatbid.policies import solve
from heatbid.policies.solve import solve_day_ahead
from tests.method.cases import ON_OFF, TIMEZONE, hvide_sande_with, read_off, table_of
from tests.reference import literal
from tests.reference.exact import ExactPlant
from tests.reference.scenarios import Scenarios

ENGINES = hvide_sande_with(CHP1=ON_OFF, CHP2=ON_OFF)


@dataclass(frozen=True)
class Gap:
    exact: float
    claimed: float
    """The objective that the product reports."""
    of_curves: float
    """The exact program's objective when it must bid the product's curves."""

    @property
    def worst(self):
        return max(abs(cost / self.exact - 1) for cost in (self.claimed, self.of_curves))


def gap_on(plant, scenarios):
    model, periods = ExactPlant(plant, scenarios), scenarios.periods_of_first_day(TIMEZONE)
    solved = solve_day_ahead(plant, table_of(scenarios), TIMEZONE)
    given = {"day_ahead": read_off(solved.bids, "day_ahead", scenarios.value("day_ahead_price"))}
    return Gap(
        exact=literal.day_ahead(model, periods).expected_cost,
        claimed=solved.expected_cost,
        of_curves=literal.day_ahead(model, periods, given=given).expected_cost,
    )


def gap_at_full_size(plant, scenarios):
    """By the way of a back-test, where a table is too large for one mixed-integer program."""
    with mock.patch.object(solve, "MOST_BINARIES", 0):
        return gap_on(plant, scenarios)


def with_two_winds(scenarios):
    """Each price path with the first two scenarios' wind and sun."""
    price, weather = np.indices((len(scenarios.probabilities), 2)).reshape(2, -1)
    columns = {
        name: paths[price if name == "day_ahead_price" else weather]
        for name, paths in scenarios.columns.items()
    }
    return replace(scenarios, probabilities=scenarios.probabilities[price] / 2, columns=columns)


def small_scenarios(month, count=3, hours=24):
    """Synthetic days of that month as scenarios of one day, with prices that tempt the engines."""
    first = date(2024, month, 3)
    series = synthetic_series(first, first + timedelta(days=count + 2), seed=month)
    rows = 24 * np.arange(count)[:, None] + np.arange(hours)
    columns = {
        "day_ahead_price": series["day_ahead_price"][rows],
        "heat_demand": series["heat_demand"][rows[[0] * count]],
        "wind_power": series["wind_power"][rows],
        "solar_heat": series["radiation"][rows] / 200,
    }
    return Scenarios(series.start, 60, np.full(count, 1 / count), columns)
