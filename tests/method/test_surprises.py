"""What happens when the day is not as planned: outages, forced heat and wrong demand."""

from datetime import timedelta

import numpy as np
import pytest

from heatbid.simulation.backtest import backtest
from heatbid.solver.program import Program
from tests.builders import DAY, series_for, small_case
from tests.method.cases import (
    MIDNIGHT,
    POLICIES,
    SHORT_HORIZONS,
    audited,
    boiler,
    changed,
    engine,
    heater,
    plant_of,
    tank,
)

MAIN_POLICIES = ["opportunity-cost", "paper"]


def run(plant, policy, period_minutes=60, days=1, **columns):
    """The ledger and totals of an audited back-test without balancing, at prices near 1,000."""
    last_day = DAY + timedelta(days=days - 1)
    case = small_case(DAY, last_day, plant, policy=policy, balancing=False, **SHORT_HORIZONS)
    series = series_for(case, period_minutes)
    # Lifting the delivery days above their history lets every policy win what it offers.
    lifted = 1000 + series["day_ahead_price"] / 100 + 50 * (series.times() >= MIDNIGHT)
    result = audited(case, changed(series, day_ahead_price=lifted, **columns))
    return result.ledger, result.totals


def during(first_hour, last_hour, value, otherwise):
    def column(frame):
        hours = (frame.index - MIDNIGHT) / timedelta(hours=1)
        return np.where((first_hour <= hours) & (hours < last_hour), value, otherwise)

    return column


@pytest.mark.parametrize("policy", MAIN_POLICIES)
@pytest.mark.parametrize("limits", [{}, {"minimum_mw": 2, "minimum_up_hours": 20}])
def test_an_outage_strands_a_commitment(policy, limits):
    """The engine has sold 4 MW all day. It trips for two hours: 8 MWh short, and the boiler's."""
    plant = plant_of(units={"C": engine(100, 4, availability="up", **limits), "B": boiler(400)})
    ledger, totals = run(plant, policy, heat_demand=5.0, up=during(10, 12, 0, 1), up_forecast=1.0)

    assert ledger["day_ahead"].tolist() == [4] * 24
    assert ledger["imbalance"].tolist() == pytest.approx([0] * 10 + [-4] * 2 + [0] * 12)
    assert ledger["heat.B"].sum() == pytest.approx(24 + 8)
    assert totals["unmet_heat_mwh"] == 0


@pytest.mark.parametrize("policy", MAIN_POLICIES)
def test_an_announced_outage_is_not_sold(policy):
    plant = plant_of(units={"C": engine(100, 4, availability="up"), "B": boiler(400)})
    ledger, totals = run(plant, policy, heat_demand=5.0, up=during(10, 12, 0, 1))
    assert ledger["day_ahead"].tolist() == [4] * 10 + [0] * 2 + [4] * 12
    assert totals["imbalance_mwh"] == 0


def engine_with_little_room(minimum_up_hours):
    chp = engine(100, 4, feeds="T", minimum_mw=3, minimum_up_hours=minimum_up_hours)
    return plant_of(units={"C": chp, "B": boiler(400, feeds="T")}, storages={"T": tank(4, 2)})


@pytest.mark.parametrize("policy", MAIN_POLICIES)
@pytest.mark.parametrize("period_minutes", [60, 15])
def test_forced_heat_is_reported(policy, period_minutes):
    """Demand vanishes unannounced for 8 hours while the engine must make 3 MW.

    Of those 24 MWh or more the tank takes what room it has, and the rest is dumped.
    """
    columns = {"heat_demand": during(2, 10, 0, 5), "heat_demand_forecast": 5.0}
    ledger, totals = run(engine_with_little_room(12), policy, period_minutes, **columns)
    per_hour = 60 // period_minutes
    room_mwh = 4 - ledger["level.T"].iloc[2 * per_hour - 1]
    made_mwh = ledger["heat.C"].iloc[2 * per_hour : 10 * per_hour].sum() / per_hour
    assert 24 <= made_mwh <= 24 + room_mwh
    assert totals["dumped_heat_mwh"] == pytest.approx(made_mwh - room_mwh)


@pytest.mark.parametrize("policy", POLICIES)
def test_forced_heat_that_can_be_foreseen_is_avoided(policy):
    """At 1 MW of demand a 12-hour run would overflow the tank, however well power pays."""
    ledger, totals = run(engine_with_little_room(12), policy, heat_demand=1.0)
    assert totals["dumped_heat_mwh"] == 0
    assert not ledger["day_ahead"].any()


@pytest.mark.parametrize("policy", MAIN_POLICIES)
def test_minimum_times_and_starts_cross_midnight(policy):
    """Fuel is cheap only from 22:00 to midnight, which pays for one start and a four-hour run."""
    cheap = boiler("fuel", 5, minimum_mw=1, start_cost=100, minimum_up_hours=4)
    plant = plant_of(units={"A": cheap, "B": boiler(400)})

    def fuel(frame):
        return during(22, 24, 100, during(24, 48, 450, 5000)(frame))(frame)

    ledger, _ = run(plant, policy, days=2, heat_demand=5.0, fuel=fuel)
    assert ledger["heat.A"].tolist() == pytest.approx([0] * 22 + [5, 5, 1, 1] + [0] * 22)
    assert ledger["start_cost"].sum() == 100


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_tank_loss_does_not_depend_on_the_period(period_minutes):
    plant = plant_of(storages={"T": tank(100, 80, loss_per_hour=0.02)})
    ledger, _ = run(plant, "opportunity-cost", period_minutes, heat_demand=0.0)
    assert ledger["level.T"].iloc[-1] == pytest.approx(80 * 0.98**24, abs=1e-4)


@pytest.mark.parametrize("policy", ["opportunity-cost", "firm-bid"])
@pytest.mark.parametrize("period_minutes", [60, 15])
def test_plans_use_forecast_demand_and_dispatch_meets_the_real(policy, period_minutes):
    """A heat pump at 3 buys 2 MW for a forecast of 6 and needs 3 for the real 9: 24 MWh short.

    Where demand is known, it buys 3 MW and is never short.
    """
    plant = plant_of(units={"P": heater(0, heat_per_power=3)})
    ledger, totals = run(plant, policy, period_minutes, heat_demand=9.0, heat_demand_forecast=6.0)
    assert set(ledger["day_ahead"]) == {-2}
    assert (totals["imbalance_mwh"], totals["unmet_heat_mwh"]) == pytest.approx((24, 0))

    ledger, totals = run(plant, policy, period_minutes, heat_demand=9.0)
    assert set(ledger["day_ahead"]) == {-3}
    assert totals["imbalance_mwh"] == 0


def test_the_solver_s_tolerance_buys_no_sliver_of_a_start(monkeypatch):
    plant = plant_of(
        units={"C": engine(500, 4, minimum_mw=3, start_cost=400), "B": boiler(150, 12)}
    )
    case = small_case(plant=plant, **SHORT_HORIZONS)
    series, read = series_for(case), Program.read
    costs = backtest(case, series).ledger["production_cost"]

    def read_with_slivers(*arguments):
        return {name: flow + 1e-7 * (name == "on.C") for name, flow in read(*arguments).items()}

    monkeypatch.setattr(Program, "read", read_with_slivers)
    ledger = backtest(case, series).ledger

    assert set(ledger["start_cost"]) == {0, 400}
    assert ledger["production_cost"].tolist() == pytest.approx(costs.tolist(), abs=1e-8)
