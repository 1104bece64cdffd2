"""The parts of the default policy, each on a case whose answer can be worked out."""

from datetime import timedelta

import numpy as np
import pytest

from heatbid.markets.imbalance import Charges
from heatbid.markets.real_time.dispatch import Dispatch
from heatbid.markets.real_time.model import Trading
from heatbid.model.inputs import Layers, ModelInputs
from heatbid.model.values import PlantValues
from heatbid.policies.horizons import day_ahead_horizon
from heatbid.policies.room import room_worth
from heatbid.simulation.trading import TradingDay
from heatbid.solver.highs import Highs
from heatbid.state import State
from tests.builders import DAY, series_for, small_case
from tests.forecast.views import gates, series_of
from tests.method.cases import audited, boiler, engine, heater, plant_of, tank

ENGINE_AND_TANK = {"units": {"C": engine(600, 10, "T", 2)}, "storages": {"T": tank(100)}}


def history(period_minutes=60, **columns):
    """Fifteen whole days before a gate, with a flat price and a demand of 2 MW."""
    flat = dict.fromkeys(("day_ahead_price", "up_price", "down_price"), 400)
    series = series_of(15, period_minutes, **flat | {"heat_demand": 2} | columns)
    just_after_midnight = gates(series).periods.start + max(45 // period_minutes, 1)
    return gates(series).real_time(just_after_midnight)


def daily_spike(price, hours=1):
    return lambda hour: np.where((hour % 24 >= 5) & (hour % 24 < 5 + hours), price, 400)


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_room_is_worth_what_the_calls_would_have_earned_in_it(period_minutes):
    """Once a day 2,400 pays 1,200 for heat that costs 600, and the tank takes 8 MW for 2 hours.

    So each of the top 16 MWh earns 600 a day, or 25 an hour. The layers are 50, 30 and 15%.
    """
    view = history(period_minutes, up_price=daily_spike(2400, hours=2))

    (room,) = room_worth(plant_of(**ENGINE_AND_TANK), view).values()

    assert room.sizes_mwh == pytest.approx([8, 4.8, 2.4])
    assert room.prices == pytest.approx([25, 25, 25])


def test_an_electric_boiler_needs_room_too_and_tanks_share_it_by_size():
    """At -340, less a tariff of 100, each of 10 - 2 MWh earns 240 a day."""
    units = {
        "E": heater(100, 10, "big") | {"feeds": ["big", "small"]},
        "B": boiler(400, 10, "other"),
    }
    plant = plant_of(units=units, storages={"big": tank(75), "small": tank(25), "other": tank(9)})

    room = room_worth(plant, history(down_price=daily_spike(-340)))

    assert list(room) == ["big", "small"]
    assert room["big"].sizes_mwh == pytest.approx([3, 1.8, 0.9], rel=0.01)
    assert room["small"].sizes_mwh == pytest.approx([1, 0.6, 0.3], rel=0.01)
    assert room["small"].prices == pytest.approx([10, 10, 10], rel=0.01)


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"up_price": daily_spike(1100)},
        {"up_price": daily_spike(2400), "heat_demand": 10},
        {"up_price": np.nan},
    ],
    ids=["no regulation", "below the engine's cost", "the network takes it all", "no history"],
)
def test_room_that_would_have_earned_nothing_is_not_kept(columns):
    assert room_worth(plant_of(**ENGINE_AND_TANK), history(**columns)) == {}


def supply(plant, room, demand_mw, later_price):
    """The first of three hours, none of them committed."""
    state, prices = State.initial(plant), np.full(3, float(later_price))
    values = PlantValues(plant, {"heat_demand": np.full(3, demand_mw)})
    inputs = ModelInputs((1.0,) * 3, values, state, room=room)
    trading = Trading(prices, np.full(3, np.nan), prices, prices, Charges(beta=0.1))
    least_mw, steps = Dispatch(inputs, trading, Highs()).supply()
    return [least_mw, *np.ravel(steps)]


def test_the_supply_curve_prices_each_mwh_at_what_it_replaces():
    """With 1 MW of demand, the first 3 MWh of engine heat replace the boiler's at 400.

    They pay from 2 * (600 - 400) for power. The tank's last 3 replace nothing, and need 2 * 600.
    The 1 MW that is left of the engine has nowhere to go at any price.
    """
    units = {"C": engine(600, 7, "T", 2), "B": boiler(400, 10, "T")}
    plant = plant_of(units=units, storages={"T": tank(5)})

    assert supply(plant, {}, 1.0, 0) == pytest.approx([0, 400, 1.5, 1200, 3], abs=1e-2)


def test_filling_the_room_raises_the_price_by_its_rent():
    """With no demand, the top 4 MWh stay full for 3 hours at 50, so cost 2 * (600 + 150)."""
    plant = plant_of(units={"C": engine(600, 20, "T", 2)}, storages={"T": tank(10)})
    room = {"T": Layers(np.array([4.0]), np.array([50.0]))}

    assert supply(plant, room, 0.0, 0) == pytest.approx([0, 1200, 3, 1500, 5], abs=1e-2)


def test_day_ahead_curves_answer_prices_beyond_every_scenario():
    """An engine that pays in all scenarios stops at a low enough price, and a heater starts."""
    units = {"C": engine(0, 1), "E": heater(300, 1), "B": boiler(100, 20)}
    case = small_case(plant=plant_of(units=units), balancing=False, steps=10)
    trading = TradingDay(case, series_for(case), DAY)

    bids = trading.bid(trading.gates[0], trading.opening(State.initial(case.plant)))
    curves = bids.curves["day_ahead"]

    assert {curve.volume_at(3000) for curve in curves} == {1}
    assert {curve.volume_at(-3000) for curve in curves} == {-1}


def test_a_firm_bid_is_one_volume_at_any_price():
    case = small_case(policy="firm-bid", balancing=False)
    bids = audited(case, series_for(case)).bids
    assert bids["time"].is_unique
    assert bids["volume"].nunique() > 1


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_later_days_are_planned_in_longer_steps(period_minutes):
    view = gates(series_of(3, period_minutes, day_ahead_price=0)).auction()
    horizon = day_ahead_horizon(view, 70, 60 // period_minutes, coarse=True)
    assert horizon.hours == (1,) * 24 + (2,) * 12 + (4,) * 5 + (2,)
    assert horizon.periods.stop - horizon.start == timedelta(hours=70) / view.series.period
