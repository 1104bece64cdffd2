"""With nothing granted, no bid depends on anything that happens after its gate."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from heatbid.data.calendar import day_bounds
from heatbid.data.series import Series
from heatbid.simulation.backtest import backtest
from heatbid.simulation.jobs import day_job
from heatbid.simulation.records import DayResult
from heatbid.simulation.trading import TradingDay
from heatbid.state import State
from tests.builders import DAY, hvide_sande, series_for, small_case
from tests.desk.shift import known_at

HOUR = timedelta(hours=1)
YESTERDAY = DAY - timedelta(days=1)
MIDNIGHT = day_bounds(DAY, "Europe/Copenhagen")[0]
SHORT = {"day_ahead_horizon_hours": 30, "balancing_horizon_hours": 12}
WEATHER = ["wind_speed", "radiation", "temperature"]


def plant(**engine):
    """A small tank and engines near the money let every input show in the bids."""
    keys = hvide_sande().model_dump(exclude_none=True)
    keys["storages"]["ST1"] |= {"capacity_mwh": 12, "initial_mwh": 6}
    keys["units"]["CHP1"] |= {"cost_per_mwh_heat": 500} | engine
    return keys


def world(case, period_minutes=60):
    frame = series_for(case, period_minutes).to_frame()
    errors = np.random.default_rng(0).uniform(0.8, 1.2, (len(frame), len(WEATHER)))
    frame = frame.assign(solar_heat=frame["radiation"] / 200)
    frame["mfrr_up_capacity_price"] = frame["day_ahead_price"].clip(lower=0) / 2
    frame["afrr_down_capacity_price"] = frame["mfrr_up_capacity_price"] / 2
    frame["afrr_down_price"], frame["afrr_down_procured"] = frame["down_price"], 100.0
    frame["afrr_down_activated"] = frame["wind_speed"]
    return frame.join((frame[WEATHER] * errors).add_suffix("_forecast"))


def with_another_future(frame, since):
    """All but the forecasts, and the prices that have been published by then."""
    other, rng = frame.copy(), np.random.default_rng(1)
    is_unknown = known_at(frame, pd.Timestamp(since)).isna()
    for name in frame:
        rows = is_unknown[name]
        other.loc[rows, name] = rng.permutation(frame[name].to_numpy())[: rows.sum()]
    return other


def bids_of(case, frame):
    return backtest(case, Series.from_frame(frame)).bids


def closed_by(instant, bids, case, frame):
    series, closed = Series.from_frame(frame), []
    for day in case.days:
        trading = TradingDay(case, series, day)
        for gate in (gate for gate in trading.gates if gate.closes <= instant):
            times = trading.series.times()[gate.periods]
            closed.append(
                bids[bids["time"].isin(times) & bids["market"].isin(gate.market.products)]
            )
    return pd.concat(closed, ignore_index=True)


ON_OFF = {"minimum_mw": 2.0, "start_cost": 200.0, "reserves": ["mfrr", "afrr"]}


@pytest.mark.parametrize(
    ("first_day", "period_minutes", "engine", "method", "gates"),
    [
        (YESTERDAY, 60, {}, {}, (-12, -0.75)),
        (YESTERDAY, 60, {}, {"policy": "paper"}, (-12,)),
        (YESTERDAY, 60, ON_OFF, {"reserves": ["mfrr_up", "afrr_down"]}, (-16.5,)),
        (DAY, 15, {}, {}, (9.25,)),
    ],
)
def test_nothing_after_a_gate_moves_its_bids(first_day, period_minutes, engine, method, gates):
    """Nor those of any earlier gate, in any market. `gates` are hours from midnight."""
    case = small_case(first_day, DAY, plant(**engine), granted=[], **method, **SHORT)
    frame = world(case, period_minutes)
    bids = bids_of(case, frame)
    for gate in (MIDNIGHT + hour * HOUR for hour in gates):
        other = bids_of(case, with_another_future(frame, gate))
        assert closed_by(gate, other, case, frame).equals(closed_by(gate, bids, case, frame))
        assert not other.equals(bids)


@pytest.mark.parametrize("grant", ["levels", "renewables", "demand"])
def test_each_grant_lets_the_future_show(grant):
    case = small_case(plant=plant(), granted=[grant], **SHORT)
    frame, gate = world(case), MIDNIGHT + 9.25 * HOUR
    one, other = (
        closed_by(gate, bids_of(case, each), case, frame)
        for each in (frame, with_another_future(frame, gate))
    )
    assert not one.equals(other)


@pytest.mark.parametrize("weather", [WEATHER, []])
def test_the_real_demand_is_met_though_it_was_forecast(weather):
    case = small_case(plant=plant(), granted=[], forecaster="arma", **SHORT)
    frame = world(case)
    frame = frame.drop(columns=frame.filter(regex="|".join(WEATHER)).columns.difference(weather))
    series = Series.from_frame(frame)
    ledger = backtest(case, series).ledger
    day = TradingDay(case, series, DAY)
    noon = day.periods[12]
    for column in ("heat_demand", "wind_power"):
        assert np.isnan(day.views.real_time(noon).series[column][noon])
        assert day.views.dispatch(noon).series[column][noon] == day.series[column][noon]
    assert ledger["heat_demand"].to_numpy() == pytest.approx(frame["heat_demand"][ledger.index])
    assert ledger["unmet_heat"].max() == 0


def test_open_bids_can_all_be_delivered():
    """Called up in every period, the engine offers just what the tank and the town can take."""
    keys = {
        "name": "Engine and tank",
        "currency": "EUR",
        "storages": {"tank": {"capacity_mwh": 6, "initial_mwh": 0}},
        "units": {
            "engine": {
                "kind": "chp",
                "capacity_mw": 8,
                "heat_per_power": 1,
                "cost_per_mwh_heat": 900,
                "feeds": ["tank"],
            },
            "boiler": {
                "kind": "boiler",
                "capacity_mw": 2,
                "cost_per_mwh_heat": 50,
                "feeds": ["tank"],
            },
        },
    }
    case = small_case(plant=keys, granted=[], **SHORT)
    frame = series_for(case, 15).to_frame()
    frame = frame.assign(heat_demand=1.0, day_ahead_price=100.0, down_price=100.0, up_price=100.0)
    frame.loc[MIDNIGHT:, "up_price"] = 9000.0
    ledger = backtest(case, Series.from_frame(frame)).ledger

    assert ledger["imbalance"].abs().max() < 1e-5
    assert ledger["up"].sum() / 4 == pytest.approx(6 + 24, abs=0.5)


def test_a_day_stays_a_job_that_its_stored_state_starts():
    case = small_case(YESTERDAY, DAY, plant(), granted=[], **SHORT)
    series = Series.from_frame(world(case))
    first = day_job(case, series, YESTERDAY).run(State.initial(case.plant))
    stored = DayResult.from_bytes(first.to_bytes()).end
    second = day_job(case, series, DAY).run(stored)

    assert stored == first.end and sorted(stored.expected) == [45, 720]
    assert second.rows["up"] == backtest(case, series).ledger["up"][24:].tolist()
    assert State.model_validate_json('{"levels_mwh": {"ST1": 1.0}, "switches": {}}').expected == {}
