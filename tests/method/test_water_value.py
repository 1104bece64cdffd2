"""The worth of stored heat, from the past and the calendar."""

from datetime import date

import numpy as np
import pytest

from heatbid.policies.water_value import water_values
from heatbid.simulation.trading import TradingDay
from tests.builders import small_case
from tests.method.cases import boiler, heater, plant_of, steady, tank

SUN = {"kind": "solar", "capacity_mw": 100, "column": "sun", "feeds": ["T"]}


def worths(units, size_mwh, day=date(2024, 1, 15), **columns):
    """From full to empty."""
    plant = plant_of(units=units, storages={"T": tank(size_mwh)})
    case = small_case(day, plant=plant, balancing=False)
    series = steady(case, **{"day_ahead_price": 800, "heat_demand": 5} | columns)
    return water_values(plant, TradingDay(case, series, day).views.auction())["T"].prices


def test_heat_is_worth_a_little_less_than_the_unit_that_it_will_replace():
    units = {"gas": boiler(400, 20, "T"), "oil": boiler(900, 20, "T"), "E": heater(150, 6, "T")}
    assert worths(units, 9000) == pytest.approx(399.6)


def test_only_what_the_cheap_boiler_will_lack_is_worth_gas():
    """4.5 MW of chips fall some hundreds of MWh short of 5 MW before the spring."""
    layers = worths({"chips": boiler(200, 4.5, "T"), "gas": boiler(400, 20, "T")}, 3000)
    assert layers[0] == pytest.approx(199.8)
    assert layers[-1] == pytest.approx(399.6)
    assert (np.diff(layers) >= 0).all()


def test_the_same_sun_makes_a_full_pit_worthless_in_may_and_not_in_september():
    units = {"sun": SUN, "gas": boiler(400, 20, "T")}
    may, september = (
        worths(units, 3000, date(2024, month, 20), sun=4, heat_demand=3) for month in (5, 9)
    )
    assert may.max() == 0
    assert september.min() == pytest.approx(399.6)
