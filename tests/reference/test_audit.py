"""The audit passes a day whose books are worked out here, and catches each way to cook them.

The day has four periods of six hours. An engine starts in the second and stops after the third.
"""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from heatbid.settings.case import Case
from tests.reference.audit import audit

TIMES = pd.date_range("2024-03-12", periods=4, freq="6h", tz="UTC", name="time")
ENGINE = {"kind": "chp", "capacity_mw": 4, "cost_per_mwh_heat": 100, "heat_per_power": 2}
ENGINE |= {"feeds": ["T"], "minimum_mw": 2, "start_cost": 50, "minimum_up_hours": 12}
HEATER = {"kind": "electric", "capacity_mw": 2, "cost_per_mwh_power": 30, "heat_per_power": 1}
HEATER |= {"feeds": ["network"], "own_power_tariff": {"W": 10}}


class Day:
    def __init__(self):
        self.plant = {
            "currency": "EUR",
            "storages": {"T": {"capacity_mwh": 20, "initial_mwh": 0}},
            "generators": {"W": {"capacity_mw": 3, "column": "wind"}},
            "units": {"E": dict(ENGINE), "H": dict(HEATER)},
        }
        self.market = {"timezone": "UTC", "settlement": "two-price"}
        self.balancing = True
        self.series = frame(
            day_ahead_price=[10, 200, 150, 20],
            up_price=[10, 300, 150, 20],
            down_price=[-5, 200, 100, 20],
            imbalance_price=[-5, 300, 90, 25],
            heat_demand=[2, 2, 2, 2],
            wind=[1, 0, 1, 0],
        )
        self.ledger = frame(
            **{"heat.E": [0, 4, 2, 0], "on.E": [0, 1, 1, 0], "heat.H": [2, 0, 0, 0]},
            **{"own_power.H": [1, 0, 0, 0], "power.W": [1, 0, 1, 0]},
            **{"out.T": [0, 2, 2, 2], "level.T": [0, 12, 12, 0]},
            heat_demand=[2, 2, 2, 2],
            unmet_heat=[0, 0, 0, 0],
            day_ahead=[0, 1, 1, 1],
            up=[0, 1, 0, 0],
            down=[1, 0, 0, 0],
            imbalance=[0, 0, 1, -1],
            start_cost=[0, 50, 0, 0],
            production_cost=[240, 2450, 1200, 0],
            day_ahead_income=[0, 1200, 900, 120],
            balancing_income=[30, 1800, 0, 0],
            imbalance_income=[0, 0, 600, -120],
            cost=[210, -550, -300, 0],
        )
        steps = [(-999.0, 0.0), (20.0, 1.0), (250.0, 2.0)]
        rows = [(time, "day_ahead", *step) for time in TIMES for step in steps]
        rows += [(time, "up", *step) for time in TIMES for step in [(-999, 0), (0, 1)]]
        rows += [(TIMES[0], "down", -999, 1), (TIMES[0], "down", 0, 0)]
        self.bids = pd.DataFrame(rows, columns=["time", "market", "price", "volume"])
        self.totals = {"cost": -640, "heat_mwh": 48, "unmet_heat_mwh": 0}
        self.totals |= {"stored_heat_change_mwh": 0, "imbalance_mwh": 12}

    def faults(self):
        case = Case(
            plant=self.plant,
            first_day=date(2024, 3, 12),
            last_day=date(2024, 3, 12),
            market=self.market,
            method={"balancing": self.balancing},
        )
        return "\n".join(audit(case, self.series, self.ledger, self.bids, self.totals))


def frame(**columns):
    return pd.DataFrame(columns, index=TIMES, dtype=float)


@pytest.fixture
def day():
    return Day()


def test_true_books_pass(day):
    assert day.faults() == ""


def test_true_books_pass_under_a_single_price(day):
    day.market["settlement"] = "single-price"
    assert "imbalance_income" in day.faults()
    day.ledger["imbalance_income"] = [0, 0, 540, -150]
    day.ledger["cost"] = [210, -550, -240, 30]
    day.totals["cost"] = -550
    assert day.faults() == ""


@pytest.mark.parametrize("column", Day().ledger.columns)
@pytest.mark.parametrize("change", [0.1, -0.1, np.nan])
def test_no_cell_can_change_unnoticed(column, change):
    for time in TIMES:
        day = Day()
        day.ledger.loc[time, column] += change
        assert day.faults()


@pytest.mark.parametrize("total", Day().totals)
def test_no_total_can_change_unnoticed(day, total):
    day.totals[total] += 0.01
    assert f"total {total}" in day.faults()


@pytest.mark.parametrize(
    ("part", "name", "change", "fault"),
    [
        ("units", "E", {"capacity_mw": 3}, "limits of E"),
        ("units", "E", {"availability": 0.9}, "limits of E"),
        ("units", "E", {"minimum_mw": 3}, "minimum load of E"),
        ("units", "E", {"minimum_up_hours": 13}, "minimum up time of E"),
        ("units", "E", {"start_cost": 60}, "each start is paid once"),
        ("units", "H", {"own_power_tariff": {}}, "sources of H"),
        ("units", "H", {"own_power_tariff": {"W": 11}}, "production cost"),
        ("storages", "T", {"capacity_mwh": 11.9999999}, "bounds of T"),
        ("storages", "T", {"loss_per_hour": 0.001}, "level of T"),
        ("storages", "T", {"charge_mw": 1.9}, "charge limit of T"),
        ("storages", "T", {"discharge_mw": 1.9}, "discharge limit of T"),
    ],
)
def test_books_of_a_different_plant_fail(day, part, name, change, fault):
    day.plant[part][name] |= change
    assert fault in day.faults()


def test_a_restart_must_wait(day):
    day.plant["units"]["E"]["minimum_down_hours"] = 7
    assert day.faults() == ""
    day.ledger["on.E"] = [1, 0, 1, 1]
    assert "minimum down time of E" in day.faults()


def test_an_outage_excuses_a_short_run(day):
    day.series["in_service"] = [1, 1, 1, 0]
    day.plant["units"]["E"] |= {"minimum_up_hours": 18, "availability": "in_service"}
    assert day.faults() == ""


def test_only_a_curtailable_generator_may_hold_back(day):
    day.series["wind"] += 1
    assert "output of W" in day.faults()
    day.plant["generators"]["W"]["curtailable"] = True
    assert day.faults() == ""


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ({"price_cap_eur": 240.0}, "price cap"),
        ({"price_floor_eur": 30.0}, "price floor"),
        ({"price_tick_eur": 20.0}, "day_ahead price tick"),
        ({"volume_tick_mw": 2.0}, "volume tick"),
        ({"balancing_minimum_mw": 1.5}, "up bids reach the minimum"),
        ({"balancing_step_mw": 0.3}, "down bids come in whole steps"),
    ],
)
def test_market_rules_are_enforced(day, rule, fault):
    day.market |= {"preset": "DK1"}
    assert day.faults() == ""
    day.market |= rule
    assert fault in day.faults()


@pytest.mark.parametrize(
    ("row", "column", "value", "fault"),
    [
        (2, "volume", 0.5, "day_ahead curves are monotone"),
        (2, "volume", 1.0, "merge equal steps"),
        (2, "price", 20.0, "rise in price"),
        (10, "price", 20.000001, "day_ahead volume is its curve"),
        (21, "volume", 2.0, "down curves are monotone"),
        (21, "market", "sideways", "unknown markets"),
    ],
)
def test_a_changed_curve_fails(day, row, column, value, fault):
    day.bids.loc[row, column] = value
    assert fault in day.faults()


def test_balancing_bids_need_balancing(day):
    day.balancing = False
    assert "need balancing to be on" in day.faults()


def test_nothing_may_be_left_out(day):
    day.bids = day.bids.iloc[3:]
    assert "a day-ahead curve" in day.faults()
    del day.ledger["level.T"]
    assert "level.T" in day.faults()
    day.ledger = day.ledger.iloc[:-1]
    assert "each period" in day.faults()
