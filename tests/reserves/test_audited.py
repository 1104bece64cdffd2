"""Whole days with reserves pass the audit, and the audit finds what is wrong with others."""

from datetime import date
from functools import cache

import pytest

from benchmarks.reserves import changed
from benchmarks.workload import Workload
from heatbid.data.series import RESERVE_PRODUCTS
from heatbid.simulation.backtest import backtest
from tests.builders import series_for
from tests.method.cases import audited, boiler, plant_of, tank
from tests.method.chance import Chance
from tests.reference.audit import audit
from tests.reserves.markets import PLANT, reserve_case, with_reserve_columns
from tests.shared_data import SHARED, needs_shared

KINDS = ["mfrr", "afrr", "fcr"]


def random_day(seed):
    chance = Chance(seed, further_keys=True, on_off=True)
    tanks = {"T1": chance.tank(), "T2": tank(chance.number(10, 60), chance.number(0, 10))}
    units = {"backup": boiler(900, 40)}
    for name, kind in (("A", "electric"), ("B", "chp"), ("C", "electric")):
        units[name] = chance.unit(kind, tanks, {}) | {"reserves": chance.some_of(KINDS, 2)}
        units[name].pop("availability", None)
    keys = ["reserve_limit_mw", "import_limit_mw", "export_limit_mw"]
    limits = {key: chance.number(2, 8) for key in keys if chance.happens(0.25)}
    case = reserve_case(
        plant_of(storages=tanks, units=units, **limits),
        chance.some_of(RESERVE_PRODUCTS, 2),
        market={"preset": "DK1"} if chance.happens() else {"fee_per_mwh": 1.0},
        balancing=chance.happens(),
        policy="firm-bid" if chance.happens(0.3) else "opportunity-cost",
    )
    series = series_for(case, seed=seed)
    return case, with_reserve_columns(series.with_columns(chance.plant_columns(len(series))), seed)


@pytest.mark.parametrize("seed", range(4))
def test_random_plants_keep_what_they_sell(seed):
    result = audited(*random_day(seed))
    held_mwh = result.ledger.filter(regex=r"^reserve\.").to_numpy().sum()
    assert result.totals["reserve_shortfall_mwh"] <= 0.05 * held_mwh
    assert result.totals["unmet_heat_mwh"] == 0


@needs_shared
def test_a_real_day_of_quarter_hours():
    work = Workload.load(SHARED / "cases" / "billund-2025.toml")
    case = changed(work.case, date(2025, 10, 26), 1, list(RESERVE_PRODUCTS[:4]))
    totals = audited(case, work.series).totals
    assert totals["capacity_income"] > 0
    assert totals["reserve_shortfall_mwh"] == totals["unmet_heat_mwh"] == 0


@cache
def sound_day():
    case = reserve_case(PLANT, RESERVE_PRODUCTS, balancing=True, market={"preset": "DK1"})
    series = with_reserve_columns(series_for(case))
    return case, series.to_frame(), backtest(case, series)


@pytest.mark.parametrize(
    ("column", "fault"),
    [
        ("reserve.fcr", "fcr is its curve at the real price"),
        ("afrr_up", "afrr_up is its share"),
        ("capacity_income", "capacity_income"),
        ("afrr_income", "afrr_income"),
        ("reserve_shortfall", "reserve_shortfall adds up"),
    ],
)
def test_the_audit_finds_a_wrong_ledger(column, fault):
    case, frame, result = sound_day()
    ledger = result.ledger.assign(**{column: result.ledger[column] + 1})
    assert any(fault in each for each in audit(case, frame, ledger, result.bids))


@pytest.mark.parametrize(
    ("market", "factor", "fault"),
    [
        ("up", 0, "mfrr_up is bid as energy"),
        ("afrr_down_energy", 0, "afrr_down is bid as energy"),
        ("afrr_up", 0.77, "afrr_up is whole MW"),
        ("mfrr_up", 9, "upward reserves are there"),
        ("mfrr_down", 9, "downward reserves are there"),
    ],
)
def test_the_audit_finds_wrong_bids(market, factor, fault):
    case, frame, result = sound_day()
    bids = result.bids.copy()
    bids.loc[bids["market"] == market, "volume"] *= factor
    assert any(fault in each for each in audit(case, frame, result.ledger, bids))


def test_the_audit_finds_a_tank_too_small_for_the_endurance():
    case, frame, result = sound_day()
    longer = case.market.model_copy(update={"reserve_endurance_hours": 24})
    stricter = case.model_copy(update={"market": longer})
    assert audit(case, frame, result.ledger, result.bids, result.totals) == []
    assert any("are there" in each for each in audit(stricter, frame, result.ledger, result.bids))
