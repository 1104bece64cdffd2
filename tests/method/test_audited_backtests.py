"""Back-tests of every policy pass the audit, on the days and data most likely to break them."""

from datetime import date, timedelta

import numpy as np
import pytest

from heatbid.data.series import PRICES
from tests.builders import DAY, series_for, small_case
from tests.method.cases import (
    ON_OFF,
    POLICIES,
    SHORT_HORIZONS,
    audited,
    changed,
    hvide_sande_with,
    plant_of,
)
from tests.method.chance import Chance

SPRING, AUTUMN = date(2024, 3, 31), date(2024, 10, 27)
ONE_DAY = timedelta(days=1)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("change", "hours", "balancing", "settlement"),
    [
        (SPRING, 47, True, "two-price"),
        (SPRING, 47, False, "single-price"),
        (AUTUMN, 49, True, "single-price"),
        (AUTUMN, 49, False, "two-price"),
    ],
)
def test_over_a_clock_change_with_negative_prices(policy, change, hours, balancing, settlement):
    market = {"settlement": settlement}
    method = SHORT_HORIZONS | {"policy": policy, "balancing": balancing}
    case = small_case(change, change + ONE_DAY, market=market, **method)
    series = series_for(case)
    shift = np.median(series.to_frame()["day_ahead_price"][str(change) : str(case.last_day)])
    prices = [name for name in series.columns if name.endswith("_price")]
    series = series.with_columns({name: (series[name] - shift).round(2) for name in prices})

    result = audited(case, series)

    ledger = result.ledger
    assert len(ledger) == hours
    assert ledger["day_ahead_price"].min() < 0 < ledger["day_ahead_price"].max()
    assert ledger["day_ahead"].any()
    assert (ledger["up"] + ledger["down"]).any() == balancing
    assert result.totals["unmet_heat_mwh"] == 0
    if "bound" in result.totals:
        assert result.totals["bound"] <= result.totals["cost"]


@pytest.mark.parametrize(
    ("policy", "day", "periods"),
    [
        ("opportunity-cost", SPRING, 92),
        ("paper", AUTUMN, 100),
        ("firm-bid", AUTUMN, 100),
        ("single-bid", SPRING, 92),
        ("perfect-information", DAY, 96),
    ],
)
def test_quarter_hours(policy, day, periods):
    case = small_case(day, policy=policy, **SHORT_HORIZONS)
    assert len(audited(case, series_for(case, 15)).ledger) == periods


@pytest.mark.parametrize("policy", ["opportunity-cost", "paper"])
def test_danish_rules_as_contracts_become_quarter_hours(policy):
    last_hourly_day = date(2025, 9, 30)
    days = (last_hourly_day, last_hourly_day + ONE_DAY)
    case = small_case(*days, market={"preset": "DK1"}, policy=policy, **SHORT_HORIZONS)

    def hourly_until_the_change(frame):
        price = frame["day_ahead_price"]
        hourly = price.groupby(frame.index.floor("h")).transform("first")
        return hourly.where(frame.index < "2025-09-30T22:00Z", price)

    series = changed(series_for(case, 15), day_ahead_price=hourly_until_the_change)
    won = audited(case, series).ledger["day_ahead"].to_numpy().reshape(2, 24, 4)

    assert not np.ptp(won[0], axis=1).any()
    assert np.ptp(won[1], axis=1).any()


@pytest.mark.parametrize("policy", POLICIES)
def test_demand_beyond_capacity_is_unmet_heat(policy):
    """The units make at most 29.4 MW beside the sun, so 60 MW drains the tanks and goes unmet."""
    case = small_case(policy=policy, **SHORT_HORIZONS)
    series = changed(series_for(case), heat_demand=60.0, radiation=0.0)
    totals = audited(case, series).totals
    made_mwh = totals["heat_mwh"] - totals["unmet_heat_mwh"] + totals["stored_heat_change_mwh"]
    assert made_mwh == pytest.approx(24 * 29.4)
    assert totals["stored_heat_change_mwh"] == pytest.approx(-57.94 - 24.34)


@pytest.mark.parametrize("policy", POLICIES)
def test_on_off_engines_and_leaky_tanks(policy):
    leaky = {"loss_per_hour": 0.01, "minimum_mwh": 5, "charge_mw": 7, "discharge_mw": 6}
    plant = hvide_sande_with(
        CHP1=ON_OFF, CHP2=ON_OFF, ST1=leaky, ST2=leaky, WF={"curtailable": True}
    )
    case = small_case(DAY, DAY + ONE_DAY, plant, policy=policy, **SHORT_HORIZONS)
    series = series_for(case)
    dearer = series.with_columns({name: series[name] + 300 for name in PRICES})
    assert audited(case, dearer).ledger["start_cost"].any()


@pytest.mark.parametrize("seed", range(5))
def test_random_plants(seed):
    chance = Chance(300 + seed, further_keys=True, on_off=seed % 2 == 0)
    method = SHORT_HORIZONS | {"policy": POLICIES[seed % 5]}
    case = small_case(DAY, DAY + ONE_DAY, chance.plant(), **method)
    series = series_for(case)
    assert len(audited(case, series.with_columns(chance.plant_columns(len(series)))).ledger) == 48


def engineered_case(seed):
    """A random plant with ramps, grid limits, outages and costs while on, and a day of it."""
    chance = Chance(900 + seed, further_keys=True, on_off=True)
    keys = chance.plant().model_dump(exclude_none=True)
    for unit in keys["units"].values():
        if unit["kind"] != "solar":
            more = {
                "ramp_mw_per_hour": chance.number(0.5, 6),
                "cost_per_hour_on": chance.number(0, 90),
            }
            unit |= {key: more[key] for key in chance.some_of(more)}
            unit["initially_on"] = chance.happens()
    keys |= {f"{way}_limit_mw": chance.number(0, 6) for way in chance.some_of(["import", "export"])}
    method = SHORT_HORIZONS | {"policy": POLICIES[seed % 5], "block_orders": chance.happens(0.3)}
    market = {"preset": "DK1", "fee_per_mwh": 5} if chance.happens() else {}
    case = small_case(plant=plant_of(**keys), market=market, **method)
    series = series_for(case, 15 if chance.happens(0.25) else 60)
    held = np.arange(len(series)) // 3
    columns = {name: each[held] for name, each in chance.plant_columns(len(series)).items()}
    return case, series.with_columns(columns)


@pytest.mark.parametrize("seed", range(5))
def test_random_plants_with_every_key(seed):
    audited(*engineered_case(seed))
