"""Each further plant key on a few hours, with the answer worked out and the answer without it."""

import pytest

from heatbid.policies.solve import solve_day_ahead
from tests.method.cases import TIMEZONE, boiler, heater, known_future, plant_of, table_of, tank
from tests.reference import literal
from tests.reference.exact import NO_GAP, ExactPlant

WIND = {"capacity_mw": 2, "column": "wind"}


@pytest.fixture(params=[60, 15])
def cost_of(request):
    """The optimum on a known future, on which the product and the exact model must agree."""

    def solve(parts, **hourly):
        plant, future = plant_of(**parts), known_future(request.param, **hourly)
        cost = solve_day_ahead(plant, table_of(future), TIMEZONE).expected_cost
        exact = literal.day_ahead(ExactPlant(plant, future), 0, **NO_GAP).expected_cost
        assert cost == pytest.approx(exact, abs=1e-3)
        return pytest.approx(cost, abs=1e-3)

    return solve


def two_boilers(cost=100, **keys):
    """A cheap boiler with the keys under test, and a plain one at 300."""
    return {"units": {"cheap": boiler(cost, **keys), "dear": boiler(300)}}


def boiler_and_tank(cost, **keys):
    return {"units": {"B": boiler(cost, 40, feeds="T")}, "storages": {"T": tank(10, **keys)}}


def test_fuel_cost_varies(cost_of):
    """Fuel at 100 and then 400 hands the second hour to the dear boiler: 100 + 300, not 200."""
    assert cost_of(two_boilers("fuel"), heat_demand=[1, 1], fuel=[100, 400]) == 400
    assert cost_of(two_boilers(100), heat_demand=[1, 1]) == 200


def test_grid_tariff_varies(cost_of):
    """Power at 50 with a tariff of 10 and then 90 costs 60 + 140; at 10 throughout, 120."""
    hours = {"heat_demand": [1, 1], "day_ahead_price": [50, 50], "tariff": [10, 90]}
    assert cost_of({"units": {"E": heater("tariff")}}, **hours) == 200
    assert cost_of({"units": {"E": heater(10)}}, **hours) == 120


def test_own_power_tariff_varies(cost_of):
    """Own wind costs 10 and then 500, when it pays to sell it and buy back for the grid's 100.

    That is 110. At 10 throughout it is 20.
    """

    def plant(tariff):
        return {
            "generators": {"W": WIND},
            "units": {"E": heater(100, own_power_tariff={"W": tariff})},
        }

    hours = {"heat_demand": [1, 1], "day_ahead_price": [50, 50], "wind": [1, 1]}
    assert cost_of(plant("tariff"), tariff=[10, 500], **hours) == 110
    assert cost_of(plant(10), **hours) == 20


def test_efficiency_varies(cost_of):
    """6 MW of heat takes 2 MW and then 3 MW of power at 120: 600. At 3 throughout, 480."""
    hours = {"heat_demand": [6, 6], "day_ahead_price": [100, 100], "cop": [3, 2]}
    assert cost_of({"units": {"P": heater(20, heat_per_power="cop")}}, **hours) == 600
    assert cost_of({"units": {"P": heater(20, heat_per_power=3)}}, **hours) == 480


def test_unmet_heat_cost_varies(cost_of):
    """With nothing to make heat, 1 MWh at 1,000 and 2 MWh at 5,000 cost 11,000, not 3,000."""
    hours = {"heat_demand": [1, 2], "worth": [1000, 5000]}
    assert cost_of({"unmet_heat_cost_per_mwh": "worth"}, **hours) == 11_000
    assert cost_of({"unmet_heat_cost_per_mwh": 1000}, **hours) == 3000


def test_availability(cost_of):
    """A quarter of 2 MW leaves 1.5 MWh to the dear boiler: 200 + 50 + 450, not 400."""
    hours = {"heat_demand": [2, 2], "share": [1, 0.25]}
    assert cost_of(two_boilers(capacity_mw=2, availability="share"), **hours) == 700
    assert cost_of(two_boilers(capacity_mw=2), **hours) == 400


def test_standing_loss(cost_of):
    """8 MWh halves twice in two hours. Putting 6 MWh back at the end costs 600, not nothing."""
    assert (
        cost_of(boiler_and_tank(100, initial_mwh=8, loss_per_hour=0.5), heat_demand=[0, 0]) == 600
    )
    assert cost_of(boiler_and_tank(100, initial_mwh=8), heat_demand=[0, 0]) == 0


def test_charge_limit(cost_of):
    """One cheap hour stores 1 of the 4 MWh needed later: 100 + 3 x 300. Unlimited, 400."""
    hours = {"heat_demand": [0, 2, 2], "fuel": [100, 300, 300]}
    assert cost_of(boiler_and_tank("fuel", charge_mw=1), **hours) == 1000
    assert cost_of(boiler_and_tank("fuel"), **hours) == 400


def test_discharge_limit(cost_of):
    """The tank gives 1.5 of the 2 MW in both dear hours: 3 x 100 + 1 x 300. Unlimited, 400."""
    hours = {"heat_demand": [0, 2, 2], "fuel": [100, 300, 300]}
    assert cost_of(boiler_and_tank("fuel", discharge_mw=1.5), **hours) == 600
    assert cost_of(boiler_and_tank("fuel"), **hours) == 400


def test_curtailment(cost_of):
    """2 MW earns 100 at a price of 50. Unless it can stop, it first pays 200 at -100."""
    hours = {"heat_demand": [0, 0], "day_ahead_price": [-100, 50], "wind": [2, 2]}
    assert cost_of({"generators": {"W": WIND | {"curtailable": True}}}, **hours) == -100
    assert cost_of({"generators": {"W": WIND}}, **hours) == 100


def test_minimum_load(cost_of):
    """1 MW is below the cheap boiler's 2, so the first hour is dear: 300 + 300, not 400."""
    assert cost_of(two_boilers(minimum_mw=2), heat_demand=[1, 3]) == 600
    assert cost_of(two_boilers(), heat_demand=[1, 3]) == 400


def test_start_cost(cost_of):
    """A start at 250 does not pay for 1 MWh (300) but does for 2 (250 + 200). Free, 300."""
    assert cost_of(two_boilers(minimum_mw=1, start_cost=250), heat_demand=[1, 0, 2]) == 750
    assert cost_of(two_boilers(minimum_mw=1), heat_demand=[1, 0, 2]) == 300


def test_start_cost_varies(cost_of):
    """Starts at 50 and 150 add 200 to 300 of fuel. At 50 each they add 100."""
    hours = {"heat_demand": [1, 0, 2], "start": [50, 50, 150]}
    assert cost_of(two_boilers(minimum_mw=1, start_cost="start"), **hours) == 500
    assert cost_of(two_boilers(minimum_mw=1, start_cost=50), **hours) == 400


def test_minimum_up_time(cost_of):
    """The first hour is too short a run, so it is dear: 300 + 200, not 300."""
    hours = {"heat_demand": [1, 0, 1, 1]}
    assert cost_of(two_boilers(minimum_mw=1, minimum_up_hours=2), **hours) == 500
    assert cost_of(two_boilers(minimum_mw=1), **hours) == 300


def test_minimum_down_time(cost_of):
    """After the idle hour it must rest one more, which is dear: 200 + 300 + 100, not 400."""
    hours = {"heat_demand": [2, 0, 1, 1]}
    assert cost_of(two_boilers(minimum_mw=1, minimum_down_hours=2), **hours) == 600
    assert cost_of(two_boilers(minimum_mw=1), **hours) == 400


def test_an_outage_overrides_the_minimum_up_time(cost_of):
    """It may run the hour before its outage, for 100. With no outage to stop it, that costs 300."""
    keys = {"minimum_mw": 1, "minimum_up_hours": 3, "availability": "share"}
    assert cost_of(two_boilers(**keys), heat_demand=[1, 0, 0], share=[1, 0, 1]) == 100
    assert cost_of(two_boilers(**keys), heat_demand=[1, 0, 0], share=[1, 1, 1]) == 300
