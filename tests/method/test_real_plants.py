"""Small plants on which relaxed switches, fixed targets or mean values go badly wrong."""

from datetime import timedelta

import numpy as np
import pytest

from heatbid.files.study import load_study
from tests.builders import DAY, small_case
from tests.method.cases import (
    POLICIES,
    audited,
    between,
    boiler,
    engine,
    heater,
    plant_of,
    steady,
    tank,
)
from tests.shared_data import SHARED, needs_shared

GAS = boiler(400, 12)
DK1 = {"preset": "DK1", "hourly_contracts_end": None}


@pytest.fixture(params=[60, 15])
def run(request):
    def backtest(plant, days=1, market=None, method=None, minutes=request.param, **columns):
        last_day = DAY + timedelta(days=days - 1)
        case = small_case(DAY, last_day, plant, market, balancing=False, **(method or {}))
        return audited(case, steady(case, minutes, **columns))

    return backtest


@pytest.mark.parametrize("policy", POLICIES)
def test_a_start_that_pays_over_hours_is_not_put_off(run, policy):
    """One start, and 144 MWh at 200."""
    chips = boiler(200, 8, minimum_mw=1, start_cost=3000)
    plant = plant_of(units={"chips": chips, "gas": GAS})
    result = run(plant, 2, method={"policy": policy}, day_ahead_price=800, heat_demand=3)
    assert result.totals["cost"] == pytest.approx(3000 + 144 * 200)


def test_a_start_that_pays_only_over_days_is_made(run):
    """It saves 60 an hour, so three days do not repay 6,000 and a week does."""
    chips = boiler(380, 8, minimum_mw=1, start_cost=6000)
    result = run(plant_of(units={"chips": chips, "gas": GAS}), day_ahead_price=800, heat_demand=3)
    assert result.totals["cost"] == pytest.approx(6000 + 72 * 380)


@pytest.mark.parametrize("method", [{}, {"policy": "paper"}, {"block_orders": True}])
def test_an_engine_in_the_money_is_bid(run, method):
    """One start, and 144 MWh at 690 less 800 / 1.25."""
    chp = engine(690, 10, heat_per_power=1.25, minimum_mw=2, start_cost=3000)
    plant = plant_of(units={"engine": chp, "gas": GAS})
    result = run(plant, 2, method=method, day_ahead_price=800, heat_demand=3)
    assert result.totals["cost"] == pytest.approx(3000 + 144 * 50)
    assert result.totals["imbalance_mwh"] == 0


@pytest.mark.parametrize("target", [{}, {"target_mwh": 5000}])
def test_a_large_store_is_not_filled_at_any_price(run, target):
    """Gas makes heat for 400, so with a tariff of 150 no power is worth more than 250."""
    units = {"gas": GAS | {"feeds": ["T", "network"]}, "heater": heater(150, 6, "T")}
    plant = plant_of(units=units, storages={"T": tank(10_000, 500, **target)})
    result = run(plant, market=DK1, day_ahead_price=between(17, 19, 29_840, 800), heat_demand=3)

    bids = result.bids
    stops_buying_at = bids[bids["volume"] == 0].groupby("time")["price"].min()
    assert len(stops_buying_at) == len(result.ledger)
    assert stops_buying_at.max() <= 250.1
    assert result.totals["cost"] == pytest.approx(24 * 12 * 400 if target else 0)


def test_an_efficiency_of_zero_in_an_outage_is_not_used(run):
    """20 hours at 900 / 3, and 4 from gas."""
    pump = heater(100, 6, heat_per_power="cop", availability="in_service")
    columns = {"cop": between(7, 11, 0, 3), "in_service": between(7, 11, 0, 1)}
    plant = plant_of(units={"gas": GAS, "pump": pump})
    result = run(plant, day_ahead_price=800, heat_demand=3, **columns)
    assert result.totals["cost"] == pytest.approx(60 * 300 + 12 * 400)


def test_an_engine_whose_only_load_is_on_no_tick_is_bid(run):
    """It sells 3.6 MW at 1,000, makes 3.59375, and buys the rest back at 600."""
    chp = engine(690, 4.6, heat_per_power=1.28, minimum_mw=4.6)
    prices = {"day_ahead_price": 1000, "imbalance_price": 600}
    result = run(plant_of(units={"C": chp, "gas": GAS}), market=DK1, heat_demand=6, **prices)
    assert result.totals["cost"] == pytest.approx(24 * (4.6 * 690 + 1.4 * 400 - 3600 + 3.75))


def test_a_unit_derated_to_its_minimum_runs(run):
    chips = boiler(200, 6, minimum_mw=3.6, availability="share")
    plant = plant_of(units={"chips": chips, "gas": GAS})
    result = run(plant, day_ahead_price=1000, heat_demand=5, share=0.6)
    assert result.totals["cost"] == pytest.approx(24 * (3.6 * 200 + 1.4 * 400))


@pytest.mark.parametrize("policy", ["opportunity-cost", "paper"])
@pytest.mark.parametrize(
    ("keys", "share", "demand"),
    [
        ({}, between(12, 12.5, 0, 1), 5),
        ({}, 1, between(12.25, 12.5, 20, 5)),
        ({"minimum_mw": 2, "minimum_down_hours": 0.5}, between(12.25, 12.5, 0, 1), 5),
    ],
    ids=["outage", "peak", "outage of an on/off unit"],
)
def test_what_lasts_part_of_an_hour_is_not_averaged_away(policy, keys, share, demand):
    gas = boiler(400, 10, "T", availability="share", **keys)
    plant = plant_of(units={"gas": gas}, storages={"T": tank(4, loss_per_hour=0.01)})
    case = small_case(plant=plant, balancing=False, policy=policy, balancing_horizon_hours=8)
    series = steady(case, 15, day_ahead_price=1000, heat_demand=demand, share=share)
    assert audited(case, series).totals["unmet_heat_mwh"] == 0


@pytest.mark.parametrize(
    ("oil", "stated", "cost"),
    [
        ({}, {}, 0),
        ({}, {"unmet_heat_cost_per_mwh": 10}, 0),
        ({"minimum_mw": 1, "start_cost": 9e8}, {}, 9e8),
    ],
    ids=["forints", "a low penalty", "a dear start"],
)
def test_unmet_heat_is_never_the_cheap_way_out(run, oil, stated, cost):
    units = {"gas": boiler(30_000, 6), "oil": boiler(120_000, 6, **oil)}
    plant = plant_of(units=units, currency="HUF", **stated)
    result = run(plant, day_ahead_price=40_000, heat_demand=between(6, 10, 8, 6))
    assert result.totals["unmet_heat_mwh"] == 0
    assert result.ledger["heat.oil"].max() == pytest.approx(2)
    assert result.ledger.get("start_cost", np.zeros(1)).sum() == cost


def test_heat_is_dumped_before_any_is_left_unmet(run):
    plant = plant_of(units={"only": boiler(200, 10, minimum_mw=8)})
    totals = run(plant, day_ahead_price=500, heat_demand=0.5).totals
    assert (totals["unmet_heat_mwh"], totals["dumped_heat_mwh"]) == pytest.approx((0, 24 * 7.5))


@pytest.mark.parametrize(("in_balance", "imbalance_mwh"), [(True, 0), (False, 4 * 4 + 4 * 3)])
def test_what_was_sold_is_delivered_unless_the_study_asks_otherwise(run, in_balance, imbalance_mwh):
    """A firm bid sells the engine's 4 MW, and buys nothing. For four hours power is then free."""
    units = {"engine": engine(600, 4), "heater": heater(100, 3), "gas": GAS}
    method = {"policy": "firm-bid", "plan_in_balance": in_balance}
    price = between(10, 14, 0, 800)
    result = run(plant_of(units=units), method=method, day_ahead_price=price, heat_demand=8)
    assert result.totals["imbalance_mwh"] == pytest.approx(imbalance_mwh)


@needs_shared
def test_a_week_of_real_quarter_hours_is_delivered():
    study = load_study(SHARED / "faults/plants/imbalance-by-choice/study.toml")
    (case,) = study.outline.cases
    result = audited(case.settings, study.series_of(case))
    assert result.totals["imbalance_mwh"] < 0.05 * result.ledger["day_ahead"].abs().sum() / 4
