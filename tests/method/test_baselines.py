"""The policies that stand for a plant with no optimiser."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import heatbid
from heatbid.data.calendar import day_bounds
from tests.builders import DAY, series_for, small_case, write_study
from tests.method.cases import (
    TIMEZONE,
    Oracle,
    audited,
    between,
    boiler,
    engine,
    heater,
    plant_of,
    steady,
    tank,
)
from tests.method.chance import Chance
from tests.reference.audit import audit_folder

NEXT_DAY = DAY + timedelta(days=1)
QUICK = {"forecaster": "arma", "day_ahead_horizon_hours": 24, "balancing_horizon_hours": 12}


def metered(units, period_minutes=60, storages=None, last_day=DAY, **columns):
    """On a series that holds those days and no more."""
    plant = plant_of(units=units, storages=storages or {})
    case = small_case(DAY, last_day, plant, {"preset": "DK1"}, policy="as-metered", granted=[])
    series = steady(case, period_minutes, **{"day_ahead_price": 500} | columns)
    span = day_bounds(DAY, TIMEZONE)[0], day_bounds(last_day, TIMEZONE)[1]
    return audited(case, series.between(*span))


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_metered_heat_is_costed_and_its_power_settled_at_the_day_ahead_price(period_minutes):
    """The engine passes its capacity, runs too short a time, and lies between the ticks."""
    limits = {"minimum_mw": 3, "minimum_up_hours": 6, "start_cost": 400}
    units = {
        "engine": engine(700, 4, heat_per_power=1.25, metered_column="chp", **limits),
        "pump": heater(100, heat_per_power=3, metered_column="hp"),
    }
    result = metered(
        units,
        period_minutes,
        heat_demand=between(17, 19, 4.31, 2),
        chp=between(17, 19, 4.31, 0),
        hp=between(17, 19, 0, 2),
        day_ahead_price=between(17, 19, 1200, 300),
        imbalance_price=9999,
    )
    engine_cost = 400 + 2 * 4.31 * (700 - 1200 / 1.25)
    assert result.totals["cost"] == pytest.approx(engine_cost + 22 * 2 / 3 * (300 + 100), abs=0.01)
    assert result.totals["imbalance_mwh"] == result.totals["unaccounted_heat_mwh"] == 0


@pytest.mark.parametrize(("made_mw", "stored", "unaccounted"), [(4, -10, 38), (5.5, 20, -4)])
def test_what_the_tank_cannot_explain_is_unaccounted(made_mw, stored, unaccounted):
    units, storages = {"gas": boiler(400, feeds="T", metered_column="gas")}, {"T": tank(30, 10)}
    totals = metered(units, 60, storages, NEXT_DAY, heat_demand=5, gas=made_mw).totals
    assert totals["stored_heat_change_mwh"] == pytest.approx(stored)
    assert totals["unaccounted_heat_mwh"] == pytest.approx(unaccounted)
    assert (totals["unmet_heat_mwh"], totals["cost"]) == (0, 48 * made_mw * 400)


def test_a_run_over_midnight_is_one_start_and_a_meters_noise_is_none():
    def meter(hours):
        return between(20, 30, 1, 0.05 * (hours % 2))(hours)

    units = {"chips": boiler(0, minimum_mw=4, start_cost=1000, metered_column="chips")}
    assert metered(units, last_day=NEXT_DAY, heat_demand=1, chips=meter).totals["cost"] == 1000


def random_case(seed, policy, **unit_keys):
    chance = Chance(seed, further_keys=True, on_off=True)
    keys = chance.plant().model_dump(exclude_none=True)
    for name, unit in keys["units"].items():
        unit |= {key: value.format(name) for key, value in unit_keys.items()}
    keys["batteries"] = {"B": tank(4, 1, power_mw=2)} if seed % 2 else {}
    market = {"preset": "DK1"} if chance.happens() else {}
    case = small_case(plant=plant_of(**keys), market=market, policy=policy, **QUICK)
    series = series_for(case, 15 if seed % 4 == 0 else 60, seed)
    columns = chance.plant_columns(len(series))
    columns["heat_demand"] = chance.column(0, 9, len(series))
    columns |= {f"{name}_mw": chance.column(0, 9, len(series)) for name in keys["units"]}
    return case, series.with_columns(columns)


@pytest.mark.parametrize("seed", range(8))
def test_any_plants_meters_pass_the_audit(seed):
    audited(*random_case(seed, "as-metered", metered_column="{}_mw"))


@pytest.mark.parametrize("seed", range(5))
def test_the_rule_of_thumb_keeps_every_limit_of_any_plant(seed):
    audited(*random_case(seed, "rule-of-thumb"))


def by_rule(units, storages=None, **columns):
    plant = plant_of(units=units, storages=storages or {})
    case = small_case(plant=plant, policy="rule-of-thumb", **QUICK)
    series = steady(case, **columns)
    return audited(case, series, forecaster=Oracle(series))


def test_each_unit_is_offered_where_it_breaks_even_with_the_boiler():
    units = {"engine": engine(700, 2, heat_per_power=2), "pump": heater(100, 3, heat_per_power=3)}
    bids = by_rule(units | {"gas": boiler(400)}, heat_demand=8, day_ahead_price=500).bids
    first = bids[bids.time == bids.time[0]]
    assert list(first.price[1:]) == [(700 - 400) * 2, 400 * 3 - 100]
    assert list(first.volume) == [-1, 0, 1]


def test_heat_that_the_cheap_boiler_cannot_make_is_worth_the_dear_ones_cost():
    units = {"heater": heater(0, 4), "chips": boiler(200, 3), "gas": boiler(600)}
    ledger = by_rule(units, heat_demand=4, day_ahead_price=lambda hours: 300 + hours).ledger
    assert list(ledger.day_ahead) == [-4] * 6 + [0] * 18


def test_only_the_cheapest_hours_that_the_tank_has_room_for_are_bought():
    units = {"heater": heater(0, 6, "T"), "gas": boiler(400, feeds="T")}
    price = between(10, 14, 50, 100)
    result = by_rule(units, {"T": tank(100, 50)}, heat_demand=1, day_ahead_price=price)
    assert list(result.ledger.day_ahead) == pytest.approx([0] * 10 + [-6] * 4 + [0] * 10)
    assert result.totals["imbalance_mwh"] == 0


def test_with_no_boiler_the_heat_is_bought_in_time_at_any_price():
    units, price = {"heater": heater(0, 6, "T")}, lambda hours: 5000 - 100 * hours
    totals = by_rule(units, {"T": tank(10, 5)}, heat_demand=2, day_ahead_price=price).totals
    assert totals["unmet_heat_mwh"] == totals["imbalance_mwh"] == 0


def test_the_tank_is_filled_for_a_peak_that_the_units_cannot_meet():
    units, demand = {"gas": boiler(400, 5, "T")}, between(18, 21, 9, 3)
    result = by_rule(units, {"T": tank(20)}, heat_demand=demand, day_ahead_price=500)
    assert result.totals["unmet_heat_mwh"] == 0


@pytest.fixture
def study(tmp_path):
    """The gas meter reads a tenth too much, and a little below zero at night."""
    units = {
        "heater": heater(100, 4, "T", metered_column="heater_mw", reserves=["mfrr"]),
        "gas": boiler(400, 20, "T", metered_column="gas_mw"),
    }
    series = series_for(small_case())
    gas_mw = np.where(series.times().hour == 2, -0.01, 1.1 * series["heat_demand"] + 1)
    columns = {"heater_mw": 0 * gas_mw, "gas_mw": gas_mw, "mfrr_down_capacity_price": gas_mw + 9}
    return write_study(
        tmp_path,
        plant=plant_of(units=units, storages={"T": tank(8, 8)}),
        series=series.with_columns(columns),
        sweeps=[{"method.policy": ["firm-bid", "rule-of-thumb", "as-metered"]}],
        policy="firm-bid",
        reserves=["mfrr_down"],
        **QUICK,
    )


def test_one_sweep_compares_them_with_a_policy_that_sells_reserves(study, command):
    out = study.parent / "results"
    assert command("run", study, "--out", out, "--workers", 1).status == 0
    assert not any(audit_folder(out).values())
    summary = pd.read_csv(out / "summary.csv", index_col="method.policy")
    assert list(summary.capacity_income.notna()) == [True, False, False]
    surplus_mwh = -summary.unaccounted_heat_mwh["as-metered"]
    assert command("report", out, "--case", summary.case["rule-of-thumb"]).status == 0
    for page in (out / "report.html", *out.glob("report/cases/*/case.html")):
        text = page.read_text("utf-8")
        assert f"The meters show {surplus_mwh:.1f} MWh more heat" in text
        assert "The baseline is the metered heat" in text


def test_the_meters_cannot_bid_and_the_rule_of_thumb_can(study, command):
    bid = ("bid", "day-ahead", study, "--day", DAY, "--level", "T=4", "--set")
    refused = command(*bid, "method.policy=as-metered")
    assert (refused.status, "as-metered reads the future" in refused.err) == (2, True)
    assert command(*bid, "method.policy=rule-of-thumb").out.count("day_ahead") >= 24


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ('new={kind="boiler",capacity_mw=5,cost_per_mwh_heat=1,feeds=["T"]}', "file for new;"),
        ("gas.metered_column=heater_mw", '"heater_mw" twice'),
        ("gas.metered_column=gas_mv", 'no column "gas_mv"'),
        ("gas.capacity_mw=0.01", "check its unit"),
    ],
)
def test_meters_that_cannot_be_used_are_refused(study, change, cause):
    with pytest.raises(heatbid.InputError, match=cause):
        heatbid.load_study(study, [f"plant.units.{change}"])
