"""Curves offer only what the plant can deliver."""

import numpy as np
import pytest

from tests.builders import series_for, small_case
from tests.method.cases import (
    ON_OFF,
    POLICIES,
    SHORT_HORIZONS,
    audited,
    boiler,
    engine,
    heater,
    plant_of,
    tank,
)

ROUNDING = 1e-5


def offered_exports(result, market):
    """The net export that each row of the market's curves would oblige, by time."""
    volume = result.bids[result.bids["market"] == market].set_index("time")["volume"]
    if market == "day_ahead":
        return volume
    volume = volume[volume > 0]
    committed = result.ledger["day_ahead"].reindex(volume.index)
    return committed + (volume if market == "up" else -volume)


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_balancing_offers_fit_the_units_the_wind_and_the_tank(period_minutes):
    """Engine and heater share a small tank, so the heat that it can take limits both ways."""
    units = {"C": engine(650, 12, "T", 1.5), "E": heater(100, 12, "T"), "B": boiler(400, 12, "T")}
    wind = {"W": {"capacity_mw": 9, "column": "wind_power"}}
    plant = plant_of(units=units, generators=wind, storages={"T": tank(3, 1)})
    case = small_case(plant=plant, policy="opportunity-cost", **SHORT_HORIZONS)

    result = audited(case, series_for(case, period_minutes))

    ledger = result.ledger
    room_mw = (3 - ledger["level.T"].shift(fill_value=1)) * 60 / period_minutes
    most_heat = np.minimum(ledger["heat_demand"] + room_mw, 12)
    assert (most_heat < 12).any()
    up, down = offered_exports(result, "up"), offered_exports(result, "down")
    spare_up = (ledger["power.W"] + most_heat / 1.5).reindex(up.index) - up
    spare_down = down - (ledger["power.W"] - most_heat).reindex(down.index)
    # Zero, not merely above it: the curves also reach all that can be delivered.
    assert spare_up.min() == pytest.approx(0, abs=ROUNDING)
    assert spare_down.min() == pytest.approx(0, abs=ROUNDING)
    assert ledger["imbalance"][ledger["up"] > 0].min() > -ROUNDING
    assert ledger["imbalance"][ledger["down"] > 0].max() < ROUNDING


@pytest.mark.parametrize(
    ("policy", "preset"),
    [*((policy, None) for policy in POLICIES), ("opportunity-cost", "DK1"), ("paper", "DK1")],
)
def test_on_off_engines_are_offered_only_at_loads_that_they_can_run(policy, preset):
    """Each engine makes 3 to 4 MW of heat at 1.28: none, one or both of them run."""
    chp = engine(650, 4, "T", 1.28, **ON_OFF)
    units = {"C1": chp, "C2": chp, "B": boiler(400, 12, "T")}
    plant = plant_of(units=units, storages={"T": tank(15, 5)})
    case = small_case(plant=plant, market={"preset": preset}, policy=policy, **SHORT_HORIZONS)

    result = audited(case, series_for(case))

    markets = ("day_ahead", "up", "down")
    heat = 1.28 * np.concatenate([offered_exports(result, market) for market in markets])
    runnable = [(3 * n - ROUNDING <= heat) & (heat <= 4 * n + ROUNDING) for n in (0, 1, 2)]
    assert heat[~np.any(runnable, axis=0)].tolist() == []
    assert heat.any()


def test_a_resting_or_bound_engine_is_not_offered():
    """While a minimum time holds the engine, no balancing offer may count on switching it."""
    chp = engine(650, 4, minimum_mw=4, minimum_up_hours=3, minimum_down_hours=3)
    case = small_case(plant=plant_of(units={"C": chp, "B": boiler(150, 12)}), **SHORT_HORIZONS)

    result = audited(case, series_for(case))

    switched = result.ledger["on.C"] != result.ledger["on.C"].shift(fill_value=0)
    held = switched.shift(1, fill_value=False) | switched.shift(2, fill_value=False)
    assert held.any()
    for market in ("up", "down"):
        offers = offered_exports(result, market)
        offers = offers[held.reindex(offers.index)]
        assert offers.tolist() == result.ledger["heat.C"].reindex(offers.index).tolist()
