"""A plant as its engineer describes it: each key in a day whose answer is worked out."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from heatbid import solve_day_ahead
from heatbid.settings.schedules import Tariff
from tests.builders import series_for, small_case
from tests.method.cases import (
    POLICIES,
    SHORT_HORIZONS,
    audited,
    between,
    boiler,
    engine,
    heater,
    plant_of,
    steady,
    tank,
)

GAS = boiler(400, 20)
WORKDAYS = ["mon", "tue", "wed", "thu", "fri"]
N1 = {
    "per_mwh": 119,
    "holidays": [date(2026, 1, 1)],
    "rates": [
        {"per_mwh": 7.4, "from_hour": 0, "to_hour": 6},
        {"per_mwh": 7.4, "months": [4, 5, 6, 7, 8, 9], "weekdays": ["sat", "sun"]},
        {"per_mwh": 29.5, "months": [10, 11, 12, 1, 2, 3], "weekdays": WORKDAYS, "to_hour": 21},
        {"per_mwh": 14.8},
    ],
}
COP = {"celsius": [0, 10], "values": [2, 4]}


@pytest.fixture(params=[60, 15])
def run(request):
    def backtest(parts, market=None, **columns):
        case = small_case(plant=plant_of(**parts), market=market, balancing=False)
        columns = {"day_ahead_price": 800, "heat_demand": 5} | columns
        return audited(case, steady(case, request.param, **columns))

    return backtest


def test_fuel_and_co2(run):
    """(270 + 0.2 * 450) / 0.9 + 10 is 410. With CO2 free for six hours, it is 310."""
    fuels = {"gas": {"price_per_mwh": 270, "co2_tonnes_per_mwh": 0.2, "co2_price_per_tonne": "ets"}}
    units = {"fired": boiler(10, fuel="gas", efficiency=0.9), "other": GAS}
    result = run({"fuels": fuels, "units": units}, ets=between(0, 6, 0, 450))
    assert result.totals["cost"] == pytest.approx(5 * (6 * 310 + 18 * 400))


def test_a_cost_while_on_makes_part_load_dear(run):
    """At 300 a MWh and 400 an hour, it beats gas only above 4 MW."""
    units = {"chips": boiler(300, cost_per_hour_on=400), "gas": GAS}
    result = run({"units": units}, heat_demand=between(0, 10, 3, 5))
    assert result.totals["cost"] == pytest.approx(10 * 3 * 400 + 14 * (5 * 300 + 400))


def test_a_unit_that_is_initially_on_pays_no_start(run):
    units = {"chips": boiler(300, start_cost=5000, initially_on=True), "gas": GAS}
    assert run({"units": units}).totals["cost"] == pytest.approx(120 * 300)


def test_a_ramp_counts_beyond_the_minimum(run):
    """It starts at its minimum of 2 plus a period's ramp, and is at 5 after three hours."""
    units = {"chips": boiler(200, minimum_mw=2, ramp_mw_per_hour=1), "gas": GAS}
    heat = run({"units": units}).ledger["heat.chips"]
    hours = 24 / len(heat) * np.arange(1, len(heat) + 1)
    assert heat.tolist() == pytest.approx(np.minimum(2 + hours, 5))


def test_a_ramp_is_begun_in_time_and_an_outage_overrides_it(run):
    units = {"slow": boiler(200, ramp_mw_per_hour=2, availability="up"), "gas": GAS}
    columns = {"heat_demand": between(8, 12, 1, 7), "up": between(18, 19, 0, 1)}
    result = run({"units": units}, **columns)
    assert result.totals["dumped_heat_mwh"] == pytest.approx(0, abs=1e-6)
    assert result.ledger["heat.slow"].diff().min() == pytest.approx(-7)


def test_grid_limits(run):
    """Of 5 MW of heat, the engine may make 3 while power is dear, and the heater 2 while free."""
    units = {"engine": engine(600, 5), "heater": heater(100, 5), "gas": GAS}
    parts = {"units": units, "export_limit_mw": 3, "import_limit_mw": 2}
    price = lambda hours: np.where(hours % 24 < 12, 900, 0)  # noqa: E731
    ledger = run(parts, day_ahead_price=price).ledger
    assert (ledger["day_ahead"].max(), ledger["day_ahead"].min()) == pytest.approx((3, -2))
    assert not ledger["grid_excess"].any()


def test_the_export_limit_stops_a_turbine_that_cannot_be_curtailed():
    parts = {"generators": {"W": {"capacity_mw": 9, "column": "wind"}}, "export_limit_mw": 4}
    case = small_case(plant=plant_of(**parts), balancing=False, uncertain=[])
    ledger = audited(case, steady(case, day_ahead_price=500, heat_demand=0, wind=7)).ledger
    assert set(ledger["power.W"]) == set(ledger["day_ahead"]) == {4}


@pytest.mark.parametrize(
    ("local_time", "added"),
    [
        ("2026-01-02 05:45", 7.4),
        ("2026-01-02 06:00", 29.5),
        ("2026-01-02 21:00", 14.8),
        ("2026-01-01 12:00", 14.8),
        ("2026-01-03 12:00", 14.8),
        ("2026-07-03 12:00", 14.8),
        ("2026-07-04 12:00", 7.4),
    ],
)
def test_a_tariff_by_season_weekday_and_hour(local_time, added):
    times = pd.DatetimeIndex([local_time], tz="Europe/Copenhagen")
    assert Tariff(**N1).at(times) == pytest.approx([119 + added])


def test_a_tariff_may_hold_over_midnight(run):
    """At night power costs 50 + 200, which beats gas. Upkeep adds 20."""
    tariff = {"per_mwh": 300, "rates": [{"per_mwh": -250, "from_hour": 22, "to_hour": 6}]}
    units = {"heater": heater("grid", cost_per_mwh_heat=20), "gas": GAS}
    result = run({"tariffs": {"grid": tariff}, "units": units}, day_ahead_price=200)
    assert result.totals["cost"] == pytest.approx(5 * (8 * 270 + 16 * 400))


def test_a_cop_is_bid_on_the_forecast_temperature_and_run_on_the_real(run):
    """6 MW take 2 MW of power at the forecast 5 degrees, and 3 MW at the real frost."""
    parts = {"temperature_curves": {"cop": COP}, "units": {"pump": heater(0, heat_per_power="cop")}}
    ledger = run(parts, heat_demand=6, temperature=-4, temperature_forecast=5).ledger
    assert set(ledger["day_ahead"]) == {-2}
    assert set(ledger["imbalance"]) == {-1}


@pytest.mark.parametrize(("fee", "cost"), [(50, 120 * (600 - 300 + 50)), (150, 120 * 400)])
def test_a_fee_is_paid_and_can_stop_a_trade(run, fee, cost):
    units = {"engine": engine(600, 5), "gas": GAS}
    result = run({"units": units}, {"fee_per_mwh": fee}, day_ahead_price=300)
    assert result.totals["cost"] == pytest.approx(cost)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_key_at_once_passes_the_audit(policy):
    chp = engine(50, 5, "T", 1.3, fuel="gas", efficiency=0.5, minimum_mw=2, cost_per_hour_on=30)
    chips = boiler(220, 4, "T", minimum_mw=1, start_cost=900, ramp_mw_per_hour=1, initially_on=True)
    plant = plant_of(
        fuels={
            "gas": {"price_per_mwh": 250, "co2_tonnes_per_mwh": 0.2, "co2_price_per_tonne": 400}
        },
        tariffs={"grid": N1},
        temperature_curves={"cop": COP},
        storages={"T": tank(25, 10, target_mwh=15)},
        units={"C": chp, "P": heater("grid", 6, "T", "cop"), "chips": chips, "gas": GAS},
        export_limit_mw=3.3,
        import_limit_mw=1.5,
    )
    market = {"preset": "DK1", "fee_per_mwh": 0.4, "imbalance_fee_per_mwh": 10}
    case = small_case(plant=plant, market=market, policy=policy, **SHORT_HORIZONS)
    ledger = audited(case, series_for(case)).ledger
    assert ledger["fees"].any()
    assert not ledger[["unmet_heat", "grid_excess"]].any(axis=None)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"units": {"B": boiler(0, fuel="gs", efficiency=1)}}, r"is not under \[fuels\]"),
        ({"units": {"B": boiler(0, efficiency=0.9)}}, "give both or neither"),
        ({"units": {"B": boiler(0, fuel="gas", efficiency=90)}}, "write 90% as 0.9"),
        ({"temperature_curves": {"c": COP | {"celsius": [5, 5]}}}, "must rise"),
        ({"temperature_curves": {"temperature": COP}}, "already means something else"),
        (
            {"temperature_curves": {"c": COP}, "units": {"B": boiler(0, availability="c")}},
            "a share",
        ),
        ({"storages": {"T": tank(5, target_mwh=6)}}, "above its capacity_mwh"),
    ],
)
def test_a_slip_is_named(parts, cause):
    with pytest.raises(ValidationError, match=cause):
        plant_of(fuels={"gas": {"price_per_mwh": 1}}, **parts)


def test_solve_reads_tariffs_and_temperatures_too():
    """At 05:00 and 06:00 on a January Friday, with a COP of 2 and then 4."""
    units = {"P": heater("grid", heat_per_power="cop")}
    plant = plant_of(tariffs={"grid": N1}, temperature_curves={"cop": COP}, units=units)
    table = pd.DataFrame(
        {"time": ["2026-01-02T04:00Z", "2026-01-02T05:00Z"], "temperature": [0, 10]}
    )
    table = table.assign(scenario=1, probability=1, day_ahead_price=100, heat_demand=4)
    assert solve_day_ahead(plant, table).expected_cost == pytest.approx(2 * 226.4 + 248.5)
