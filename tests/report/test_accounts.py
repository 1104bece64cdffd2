"""units.csv and the arithmetic of investments, against sums worked out here."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest

from heatbid.plant import investment
from heatbid.plant.accounts import boiler_cost_per_mwh
from heatbid.plant.investment import Outlay
from heatbid.settings.plant import Plant
from heatbid_client.results.summary import units_csv
from tests.builders import series_for, small_case
from tests.report.folders import span_of

ENGINE = {"kind": "chp", "capacity_mw": 4, "heat_per_power": 1.25, "fuel": "gas", "efficiency": 0.5}
ENGINE |= {"cost_per_mwh_heat": 30, "start_cost": 500, "cost_per_hour_on": 40, "initially_on": True}
PUMP = {"kind": "electric", "capacity_mw": 6, "heat_per_power": "cop", "cost_per_mwh_power": 100}
PUMP |= {"own_power_tariff": {"east": 10, "west": 20}, "cost_per_mwh_heat": 5}
BOILER = {"kind": "boiler", "capacity_mw": 9, "fuel": "gas", "efficiency": 0.8}
UNITS = {"engine": ENGINE, "=pump": PUMP, "boiler": BOILER}
PLANT = Plant(
    currency="DKK",
    fuels={"gas": {"price_per_mwh": "gas", "co2_tonnes_per_mwh": 0.2, "co2_price_per_tonne": 500}},
    generators={name: {"capacity_mw": 9, "column": "wind_power"} for name in ("east", "west")},
    units={name: unit | {"feeds": ["network"]} for name, unit in UNITS.items()},
)


def test_each_unit_s_row_on_a_short_day_of_quarter_hours():
    case = small_case(date(2024, 3, 31), plant=PLANT)
    series = series_for(case, 15)
    after_noon = series.times() >= pd.Timestamp("2024-03-31T10:00Z")
    gas, cop = np.where(after_noon, 400.0, 300.0), np.where(after_noon, 4.0, 2.0)
    series = series.with_columns({"gas": gas, "cop": cop})
    # The engine runs the first hour and, after one start, the last two.
    on = np.repeat([1.0, 0.0, 1.0], [4, 80, 8])
    flows = {"heat.engine": 4 * on, "on.engine": on, "heat.=pump": 4.0, "heat.boiler": 0.0}
    flows |= {"own_power.=pump.east": 0.5, "own_power.=pump.west": 0.25}
    ledger = pd.DataFrame(flows, span_of(case, series).index).to_csv().encode()

    rows = pd.read_csv(io.BytesIO(units_csv(case, series, ledger)), index_col="unit")
    assert list(rows) == [
        *("heat_mwh", "power_mwh", "hours_on", "starts"),
        *("fuel_mwh", "co2_tonnes", "production_cost"),
    ]
    engine_cost = 8 * 300 + 16 * 400 + 4.8 * 500 + 12 * 30 + 500 + 3 * 40
    assert list(rows.loc["engine"]) == pytest.approx([12, 9.6, 3, 1, 24, 4.8, engine_cost])
    used, east, west = 11 * 2 + 12 * 1, 23 * 0.5, 23 * 0.25
    pump_cost = 92 * 5 + (used - east - west) * 100 + east * 10 + west * 20
    assert list(rows.loc["'=pump"]) == pytest.approx([92, -used, 23, 1, 0, 0, pump_cost])
    assert not rows.loc["boiler"].any()
    mean_gas = (11 * 300 + 12 * 400) / 23
    assert boiler_cost_per_mwh(case, series) == pytest.approx((mean_gas + 100) / 0.8)


def discounted(flows, rate):
    return sum(flow / (1 + rate) ** year for year, flow in enumerate(flows))


def test_a_textbook_investment():
    spent = [Outlay(1000, 2)]
    # 1,000 at 10% is 1,100 after a year. Paying 576.19 leaves 523.81, which grows to 576.19.
    assert investment.annuity(spent, 0.1) == pytest.approx(576.19, abs=0.005)
    assert investment.annuity(spent, 0.0) == 500
    # 720 / 1.2 + 720 / 1.44 = 1,100.
    assert investment.net_present_value(spent, 720, 0.2) == pytest.approx(100)
    assert investment.rate_of_return([Outlay(1100, 2)], 720) == pytest.approx(0.2)
    assert investment.payback_years(spent, 400) == 2.5


@pytest.mark.parametrize("seed", range(10))
def test_random_investments_match_their_cash_flows(seed):
    rng = np.random.default_rng(seed)
    (short, long), years = rng.uniform(1e4, 1e7, 2), int(rng.integers(1, 100))
    saving, rate = (short + long) * rng.uniform(0.002, 2), rng.uniform(0, 0.15)
    # The part that lasts half as long is bought twice.
    flows = np.array([-short - long, *[saving] * (2 * years)])
    flows[years] -= short
    spent = [Outlay(short, years), Outlay(long, 2 * years)]
    value = investment.net_present_value(spent, saving, rate)
    assert value == pytest.approx(discounted(flows, rate))
    returned = investment.rate_of_return(spent, saving)
    assert discounted(flows, returned) == pytest.approx(0, abs=1e-6 * long)


@pytest.mark.parametrize(("spent", "saving"), [([], 5), ([Outlay(9, 5)], 0), ([Outlay(9, 5)], -1)])
def test_nothing_spent_or_nothing_saved_has_no_return_or_payback(spent, saving):
    assert investment.rate_of_return(spent, saving) is None
    assert investment.payback_years(spent, saving) is None
