"""Each product on a plant so small that the answer can be worked out. Demand is 4 MW."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from tests.method.cases import audited, boiler, engine, heater, plant_of, tank
from tests.reserves.markets import KNOWING, QUALIFIED, reserve_case, steady_series

HOURS = np.arange(24)


def plant_with(unit, storage=None, **keys):
    units = {"unit": unit | QUALIFIED, "gas": boiler(300, 10, "T")}
    return plant_of(storages={"T": storage or tank(100, 50)}, units=units, **keys)


def foreseen(plant, product, market=None, **columns):
    case = reserve_case(plant, [product], market=market, plan_in_balance=True, **KNOWING)
    return audited(case, steady_series(case, **columns))


def net_cost(result):
    """With the heat that was taken from the tank at the gas boiler's cost."""
    return result.totals["cost"] - 300 * result.totals["stored_heat_change_mwh"]


def test_an_engine_that_stands_sells_its_whole_megawatts():
    result = foreseen(plant_with(engine(2000, 3.7, "T")), "mfrr_up", mfrr_up_capacity_price=50)
    assert (result.ledger["reserve.mfrr_up"] == 3).all()
    assert result.totals["capacity_income"] == approx(24 * 3 * 50)
    assert net_cost(result) == approx(24 * (4 * 300 - 3 * 50))


@pytest.mark.parametrize(
    ("storage", "keys", "endurance", "held_mw"),
    [
        (tank(5), {}, 1, 2),
        (tank(5), {}, 2, 1),
        (tank(5), {}, 0, 3),
        (tank(100, charge_mw=2, discharge_mw=0), {}, 1, 1),
        (tank(100), {"reserve_limit_mw": 2.5}, 1, 2),
        (tank(100), {"export_limit_mw": 1}, 1, 1),
    ],
)
def test_the_tank_and_the_grid_limit_an_engine(storage, keys, endurance, held_mw):
    """Each of its 3 MW makes 2 MW of heat."""
    plant = plant_with(engine(2000, 6, "T", heat_per_power=2), storage, **keys)
    market = {"reserve_endurance_hours": endurance}
    ledger = foreseen(plant, "mfrr_up", market, mfrr_up_capacity_price=50).ledger
    assert ledger["reserve.mfrr_up"].iloc[0] == held_mw


def test_a_heat_pump_runs_for_capacity_that_pays_its_loss():
    """A MWh at 700 makes heat that is worth 600."""
    plant = plant_with(heater(0, 4, "T", heat_per_power=2))
    capacity_price = np.where(HOURS < 12, 99, 101)
    result = foreseen(plant, "mfrr_up", day_ahead_price=700, mfrr_up_capacity_price=capacity_price)
    assert result.ledger["reserve.mfrr_up"].tolist() == [0] * 12 + [2] * 12
    assert net_cost(result) == approx(24 * 4 * 300 - 12 * 2 * 1)


def test_a_heat_pump_holds_no_more_than_the_tank_could_replace():
    plant = plant_with(heater(0, 4, "T", heat_per_power=2), tank(3, 3))
    ledger = foreseen(plant, "mfrr_up", day_ahead_price=100, mfrr_up_capacity_price=50).ledger
    assert (ledger["reserve.mfrr_up"] == 1).all()


@pytest.mark.parametrize("product", ["mfrr_down", "afrr_down"])
def test_an_electric_boiler_stands_for_capacity_that_pays_what_it_would_save(product):
    """A MWh at 100 saves 200."""
    prices = {f"{product}_capacity_price": np.where(HOURS < 12, 199, 201)}
    result = foreseen(plant_with(heater(0, 4, "T")), product, day_ahead_price=100, **prices)
    assert result.ledger[f"reserve.{product}"].tolist() == [0] * 12 + [4] * 12
    assert net_cost(result) == approx(24 * 4 * 100 - 12 * 4 * 1)


def test_afrr_delivers_its_share_of_what_the_area_did():
    """The engine's power costs 2000, less 300 for its heat."""
    activated, procured, price = np.zeros(24), np.full(24, 100), np.full(24, 1800)
    activated[:4], procured[2], price[3] = [5, 60, 0.2, 60], 0, 1600
    result = foreseen(
        plant_with(engine(2000, 3, "T")),
        "afrr_up",
        afrr_up_capacity_price=50,
        afrr_up_activated=activated,
        afrr_up_procured=procured,
        afrr_up_price=price,
    )
    assert result.ledger["afrr_up"].tolist() == approx([3 * 4 * 0.05, 3, 0.2] + [0] * 21)
    assert result.ledger["afrr_income"].sum() == approx(3.8 * 1800)
    assert net_cost(result) == approx(24 * (4 * 300 - 3 * 50) - 3.8 * 100)


@pytest.mark.parametrize(
    ("day", "first_block_hours"), [(date(2024, 3, 31), 3), (date(2024, 10, 27), 5)]
)
def test_fcr_takes_half_load_for_a_block_of_the_local_clock(day, first_block_hours):
    """Running costs 200 more than gas, which only the first block pays for."""
    case = reserve_case(plant_with(heater(0, 4, "T")), ["fcr"], day, **KNOWING)
    result = audited(case, steady_series(case, fcr_capacity_price=np.where(HOURS < 4, 210, 190)))
    expected = [2] * first_block_hours + [0] * 20
    assert result.ledger["reserve.fcr"].tolist() == expected
    assert result.ledger["heat.unit"].tolist() == approx(expected)


@pytest.mark.parametrize(
    ("product", "keys", "held_mw"),
    [
        ("mfrr_up", {"minimum_mw": 2}, 3),
        ("afrr_up", {"minimum_mw": 2}, 0),
        ("mfrr_up", {"minimum_up_hours": 2, "minimum_mw": 2}, 0),
        ("afrr_up", {"ramp_mw_per_hour": 12}, 1),
    ],
)
def test_only_a_quick_engine_may_stand_and_only_for_mfrr(product, keys, held_mw):
    plant = plant_with(engine(2000, 3, "T", **keys))
    ledger = foreseen(plant, product, **{f"{product}_capacity_price": 50}).ledger
    assert (ledger[f"reserve.{product}"] == held_mw).all()


def test_held_mfrr_is_bid_at_the_price_limit_even_without_balancing():
    up_price = np.select([HOURS == 5, HOURS == 6], [74_600, 70_000], 500)
    ledger = foreseen(
        plant_with(engine(2000, 3, "T")),
        "mfrr_up",
        {"preset": "DK1"},
        mfrr_up_capacity_price=50,
        up_price=up_price,
    ).ledger
    assert ledger["up"].tolist() == (3 * (HOURS == 5)).tolist()
    assert ledger["heat.unit"].tolist() == approx(ledger["up"].tolist(), abs=0.051)
    assert not ledger["reserve_shortfall"].any()


def test_balancing_wins_no_more_than_the_area_delivered():
    case = reserve_case(plant_with(engine(2000, 3, "T")), [], balancing=True)
    delivered = np.select([HOURS == 1, HOURS == 2], [1.5, 80], 0)
    ledger = audited(case, steady_series(case, up_price=3000, up_activated=delivered)).ledger
    assert ledger["up"].tolist() == [0, 1.5, 3] + [0] * 21
    assert not ledger.filter(regex="reserve|afrr|capacity").size


def test_what_an_outage_takes_is_paid_back_three_times():
    case = reserve_case(plant_with(engine(2000, 3, "T", availability="ready")), ["mfrr_up"])
    ready = np.where(HOURS == 7, 1 / 3, 1)
    series = steady_series(case, mfrr_up_capacity_price=50, ready=ready, ready_forecast=1)
    totals = audited(case, series).totals
    assert totals["reserve_shortfall_mwh"] == approx(2)
    assert totals["capacity_income"] == approx(50 * (24 * 3 - 3 * 2))


def test_heat_comes_before_a_reserve():
    """Demand passes the 14 MW of the units by surprise, and the tank's 4 MWh must go."""
    plant = plant_with(heater(0, 4, "T"), tank(4, 4))
    case = reserve_case(plant, ["mfrr_up"], balancing_horizon_hours=24)
    series = steady_series(
        case,
        days_after=1,
        day_ahead_price=100,
        mfrr_up_capacity_price=50,
        heat_demand=np.where(HOURS == 1, 18, 14),
        heat_demand_forecast=14,
    )
    totals = audited(case, series).totals
    assert totals["unmet_heat_mwh"] == 0
    assert totals["reserve_shortfall_mwh"] == approx(23 * 4)
