"""What `bid` refuses, what it assumes and says, and where its output goes."""

import io
import json
import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from heatbid.errors import InputError
from heatbid.live.deadline import find_deadline
from heatbid.live.readings import Readings
from heatbid.live.results import Results
from heatbid.live.study import LiveStudy, check_covers
from heatbid.settings.plant import Plant
from heatbid.state import Switch
from tests.builders import hvide_sande, small_case, write_study
from tests.live.gates import DAY, as_series, at, at_balancing_gate, at_day_ahead_gate, whole_frame

EVE, NEXT_DAY = DAY - timedelta(days=1), DAY + timedelta(days=1)
CASE = small_case(DAY)
WHOLE = whole_frame(CASE)
AT_NOON = at_day_ahead_gate(WHOLE)
LEVELS = ("--level", "ST1=40", "--level", "ST2=10")


def blanked(frame, column, start, end=None):
    frame = frame.copy()
    frame.loc[start:end, column] = np.nan
    return frame


@pytest.fixture
def day_ahead(tmp_path, command):
    def run(*options, frame=AT_NOON, day=DAY, **keys):
        study = write_study(tmp_path, DAY, series=as_series(frame), **keys)
        return command("bid", "day-ahead", study, "--day", day, *options)

    return run


@pytest.fixture
def balancing(tmp_path, command):
    def run(*options, frame=None, period="2026-01-14T10:00", **keys):
        frame = at_balancing_gate(WHOLE, at(DAY, 10)) if frame is None else frame
        study = write_study(tmp_path, DAY, series=as_series(frame), **keys)
        won = write_won(tmp_path, {f"{DAY} {hour:02}:00": 2 for hour in range(24)})
        return command("bid", "balancing", study, "--period", period, "--won", won, *options)

    return run


def write_won(folder, volumes):
    rows = "".join(f"{time},{volume}\n" for time, volume in volumes.items())
    (folder / "won.csv").write_text(f"time,volume\n{rows}")
    return folder / "won.csv"


def assert_refused(finished, *phrases):
    assert (finished.status, finished.out) == (2, "")
    for phrase in phrases:
        assert phrase in finished.err


def test_standard_output_holds_only_bids_and_the_plan_meets_demand(day_ahead, tmp_path):
    finished = day_ahead("--level", "ST1=40", "--plan", tmp_path / "plan.csv")
    bids = pd.read_csv(io.StringIO(finished.out))
    assert list(bids) == ["time", "market", "price", "volume"]
    assert bids["time"].nunique() == 24
    assert "Expected plan" in finished.err
    assert "no --level for ST2: the plant file's 24.34 MWh is used" in finished.err
    assert "no --level for ST1" not in finished.err
    plan = pd.read_csv(tmp_path / "plan.csv")
    stored_mwh = plan.filter(like="level.").iloc[-1].sum() - 40 - 24.34
    demand_mwh = WHOLE.loc[at(DAY) : at(DAY, 23), "heat_demand"].sum()
    made_mwh = plan.filter(regex=r"^heat\.").to_numpy().sum()
    assert made_mwh - stored_mwh == pytest.approx(demand_mwh, abs=1e-3)


def test_a_plan_replaces_an_earlier_plan_and_nothing_else(day_ahead, tmp_path):
    for _ in range(2):
        assert day_ahead("--plan", tmp_path / "plan.csv").status == 0
    assert_refused(day_ahead("--plan", tmp_path / "plant.toml"), "is not an earlier plan")
    assert "capacity_mw" in (tmp_path / "plant.toml").read_text()


def test_values_that_the_gate_cannot_know_and_sweeps_change_nothing(day_ahead):
    sweeps = [{"name": "steps", "method.steps": [1, 2]}]
    assert day_ahead(frame=WHOLE, sweeps=sweeps).out == day_ahead().out != ""


@pytest.mark.parametrize(
    ("column", "start", "end", "message"),
    [
        ("day_ahead_price", at(EVE, 23), None, "from 2026-01-13T22:00:00Z to 2026-01-13T23:00:00Z"),
        ("wind_power", at(EVE, 7), None, "from 2026-01-13T06:00:00Z to 2026-01-13T11:00:00Z"),
        ("wind_power", at(EVE, 2), at(EVE, 2), "from 2026-01-13T01:00:00Z to 2026-01-13T02:00"),
        ("up_price", at(EVE), None, "from 2026-01-12T23:00:00Z"),
        ("heat_demand", at(DAY, 23), None, "from 2026-01-14T22:00:00Z to 2026-01-14T23:00:00Z"),
        ("wind_speed_forecast", at(DAY, 5), at(DAY, 5), "from 2026-01-14T04:00:00Z"),
        ("day_ahead_price", None, at(date(2026, 1, 2)), "from 2025-12-29T23:00:00Z"),
    ],
)
def test_stale_or_missing_data_is_refused_by_column_and_time(
    day_ahead, column, start, end, message
):
    finished = day_ahead(frame=blanked(AT_NOON, column, start, end))
    assert_refused(finished, f"study.toml: series: {column} is missing {message}")
    assert len(finished.err.splitlines()) == 1


@pytest.mark.parametrize("day", [NEXT_DAY, date(2031, 1, 1), date(2020, 1, 1)])
def test_a_series_for_another_day_is_refused(day_ahead, day):
    assert_refused(day_ahead(day=day), "day_ahead_price is missing", "wind_power is missing")


def test_meters_may_end_a_little_before_the_gate_and_that_is_said(day_ahead):
    frame = blanked(AT_NOON, "wind_power", at(EVE, 10))
    assert "wind_power ends 2 h before the gate" in day_ahead(frame=frame).err
    assert_refused(day_ahead("--max-age-hours", 1, frame=frame), "wind_power is missing")


@pytest.mark.parametrize("policy", ["paper", "opportunity-cost"])
def test_late_balancing_prices_do_not_stop_a_day_ahead_bid(day_ahead, policy):
    frame = blanked(AT_NOON, ["up_price", "down_price", "imbalance_price"], at(EVE, 8))
    finished = day_ahead(frame=frame, policy=policy)
    assert "up_price ends 4 h before the gate" in finished.err
    bids = pd.read_csv(io.StringIO(finished.out))
    assert bids["time"].nunique() == 24
    assert bids.notna().all(axis=None)


def test_a_missing_forecast_or_column_is_named(day_ahead):
    assert_refused(
        day_ahead(frame=AT_NOON.drop(columns="wind_speed_forecast")),
        "a forecast is needed, in a column wind_speed_forecast",
    )
    assert_refused(day_ahead(frame=AT_NOON.drop(columns="wind_power")), 'no column "wind_power"')
    assert day_ahead(frame=AT_NOON.drop(columns="imbalance_price")).status == 0


def test_a_source_declared_certain_must_be_given_in_advance(day_ahead):
    assert_refused(day_ahead(uncertain=["solar"]), "wind_power is missing", "method.uncertain")


def test_a_value_out_of_range_is_refused(day_ahead):
    frame = AT_NOON.copy()
    frame.loc[at(DAY, 6), "heat_demand"] = -3
    assert_refused(day_ahead(frame=frame), "heat_demand at 2026-01-14T05:00:00Z is -3")


def test_forecasts_and_measurements_stand_in_for_each_other_in_the_past(day_ahead):
    frame = blanked(AT_NOON, "wind_speed_forecast", None, at(EVE, 11))
    finished = day_ahead(frame=blanked(frame, "temperature", at(EVE)))
    assert finished.status == 0
    assert "wind_speed stands in for 348 h of past wind_speed_forecast" in finished.err
    assert "temperature_forecast stands in for 12 h of past temperature" in finished.err


def test_the_horizon_is_cut_where_the_first_forecast_ends(day_ahead):
    finished = day_ahead(frame=blanked(AT_NOON, "radiation_forecast", at(NEXT_DAY, 6)))
    assert "the plan looks 30 h ahead, not 72: there is no radiation_forecast" in finished.err
    assert finished.out == day_ahead(frame=AT_NOON[: at(NEXT_DAY, 5)]).out != ""
    assert day_ahead(frame=AT_NOON[: at(DAY, 23)]).status == 0


def test_demand_is_forecast_from_temperature_only_on_request(day_ahead, tmp_path):
    frame = blanked(AT_NOON, "heat_demand", at(EVE, 12))
    assert_refused(day_ahead(frame=frame), "--forecast-demand")
    finished = day_ahead("--forecast-demand", "--plan", tmp_path / "plan.csv", frame=frame)
    assert "is forecast from temperature" in finished.err
    real = WHOLE.loc[at(DAY) : at(DAY, 23), "heat_demand"].to_numpy()
    assert pd.read_csv(tmp_path / "plan.csv")["heat_demand"].to_numpy() == pytest.approx(real, 0.15)


def test_a_demand_forecast_needs_a_fresh_meter_and_the_days_temperature(day_ahead):
    stale = blanked(AT_NOON, "heat_demand", at(EVE))
    assert_refused(day_ahead("--forecast-demand", frame=stale), "heat_demand is missing from")
    frame = blanked(blanked(AT_NOON, "heat_demand", at(DAY)), "temperature_forecast", at(DAY, 9))
    assert_refused(day_ahead("--forecast-demand", frame=frame), "temperature_forecast")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--level", "ST1=1158"], "1158.0 MWh is far outside ST1, which holds 0 to 115.88"),
        (["--level", "ST2=-30"], "is far outside ST2"),
        (["--heat", "CHP1=2"], 'no unit with a ramp limit "CHP1"'),
        (["--held", "nowhere.csv"], "nowhere.csv"),
        (["--level", "st1=1"], 'no tank "st1"; did you mean "ST1"?'),
        (["--level", "ST1=nan"], "is not a name and a number"),
        (["--level", "40"], "is not a name and a number"),
        (["--level", "ST1=1", "--level", "ST1=2"], "is given twice"),
        (["--on", "CHP1=2"], 'no on/off unit "CHP1"'),
        (["--max-age-hours", "nan"], "Invalid value for"),
        (["--day", "14/01/2026"], "is not a date"),
        (["--day", "0001-01-01"], "the year must be"),
        (["--set", "method.policy=perfect-information"], "reads the future"),
        (["--format", "nordpool"], "market.preset"),
        (["--set", "market.preset=DK1", "--set", "plant.currency=SEK"], "exchange_rate"),
    ],
)
def test_bad_options_are_refused(day_ahead, options, message):
    assert_refused(day_ahead(*options), message)


def test_an_order_takes_its_ids_from_options(day_ahead, tmp_path):
    order = ["--format", "nordpool", "--set", "market.preset=dk1"]
    named = ["--auction-id", "A7", "--portfolio", "Varme", "--contract-prefix", "A7-"]
    written = json.loads(day_ahead(*order, *named).out)
    assert [written[key] for key in ("auctionId", "portfolio", "areaCode")] == [
        "A7",
        "Varme",
        "DK1",
    ]
    assert [curve["contractId"] for curve in written["curves"]][::95] == ["A7-01", "A7-96"]

    ids = tmp_path / "ids.txt"
    ids.write_text("".join(f"q{number}\n" for number in range(96)))
    assert (
        json.loads(day_ahead(*order, "--contract-ids", ids).out)["curves"][95]["contractId"]
        == "q95"
    )
    ids.write_text("q1\nq2\n")
    assert_refused(day_ahead(*order, "--contract-ids", ids), "the day has 96 contracts")


def test_hours_on_or_off_give_what_is_left_of_the_minimum_time():
    keys = hvide_sande().model_dump(exclude_none=True)
    for name in ("CHP1", "CHP2", "GB1"):
        keys["units"][name] |= {"minimum_up_hours": 4, "minimum_down_hours": 2}
    plant = Plant.model_validate(keys)
    readings = Readings(hours_on={"CHP1": 1.25}, hours_off={"CHP2": 0.5})
    assert readings.state(plant).switches == {
        "CHP1": Switch(on=True, locked_hours=2.75),
        "CHP2": Switch(on=False, locked_hours=1.5),
        "GB1": Switch(on=False, locked_hours=0),
    }
    assert "no --on or --off for GB1" in list(readings.assumptions(plant))[-1]
    with pytest.raises(InputError, match="given as --off too"):
        Readings(hours_on={"CHP1": 1}, hours_off={"CHP1": 1}).state(plant)


@pytest.mark.parametrize("policy", ["paper", "opportunity-cost"])
def test_the_forecast_stands_in_for_wind_and_sun_of_the_period(balancing, policy):
    frame = at_balancing_gate(WHOLE, at(DAY, 10), wind_and_sun_at_hand=False)
    frame = blanked(frame, ["up_price", "down_price"], at(DAY, 8))
    finished = balancing(*LEVELS, frame=frame, policy=policy)
    assert "wind_power of the period is not in the series" in finished.err
    bids = pd.read_csv(io.StringIO(finished.out))
    assert set(bids["time"]) == {"2026-01-14T09:00:00Z"}
    assert set(bids["market"]) == {"up", "down"}
    assert bids["volume"].between(0, 23).all()


def test_the_bids_listed_for_the_operator_add_up_to_the_curves(balancing):
    finished = balancing(*LEVELS, market={"preset": "DK1"})
    curves = pd.read_csv(io.StringIO(finished.out))
    largest = curves.groupby("market")["volume"].max()
    assert largest.sum() > 0
    for direction, listed in zip(["up", "down"], finished.err.split(" bids:")[1:], strict=True):
        assert sum(map(int, re.findall(r"(\d+) MW at ", listed))) == largest[direction]


def test_balancing_refuses_what_it_cannot_bid_on(balancing):
    no_prices = blanked(at_balancing_gate(WHOLE, at(DAY, 10)), "day_ahead_price", at(DAY, 20))
    assert_refused(balancing(frame=no_prices), "day_ahead_price is missing from 2026-01-14T19:00")
    assert_refused(balancing(period="2026-01-14T16:00"), "up_price is missing")
    assert_refused(balancing(period="2026-01-14T10:15"), "none of its 60-minute periods starts")
    assert_refused(balancing(period="2026-01-14"), "is not a time")
    assert_refused(balancing(period="2026-03-29T02:15"), "skip 2026-03-29 02:15")
    assert_refused(balancing(period="2025-10-26T02:15"), "twice; write 2025-10-26T02:15+02:00 or")
    assert_refused(balancing(balancing=False), "--set method.balancing=true")


def commitments(folder, volumes, period_minutes=15):
    series = as_series(WHOLE.resample(f"{period_minutes}min").ffill())
    results = Results(write_won(folder, volumes), CASE, series, "won")
    sold_mw = results.by_day("day_ahead", DAY)[DAY]
    check_covers(sold_mw, find_deadline(CASE, series, "balancing", None, at(DAY, 22)), CASE, "won")
    return np.nan_to_num(sold_mw).tolist()


def test_won_volumes_are_spread_or_averaged_to_the_series_periods(tmp_path):
    hours = {f"{DAY} 22:00": 1.5, f"{DAY} 23:00": -2}
    assert commitments(tmp_path, hours) == [0] * 88 + [1.5] * 4 + [-2] * 4
    quarters = {f"{DAY} {22 + n // 4}:{n % 4 * 15:02}": n for n in range(8)}
    assert commitments(tmp_path, quarters, period_minutes=60) == [0] * 22 + [1.5, 5.5]


@pytest.mark.parametrize(
    ("volumes", "message"),
    [
        ({f"{DAY} 22:00": 1, f"{DAY} 22:15": 1}, "no volume for 2026-01-14T21:30:00Z"),
        ({f"{EVE} 22:00": 1}, "no day-ahead row for 2026-01-14"),
        ({f"{DAY} 22:00": 3600, f"{DAY} 23:00": 0}, "beyond the plant"),
        ({f"{DAY} 22:00": -12, f"{DAY} 23:00": 0}, "selling positive"),
        ({f"{DAY} 22:00": "", f"{DAY} 23:00": 0}, 'row 2, column "volume": is blank'),
        ({f"{DAY} 22:00": 1, f"{DAY}T21:00Z": 2}, "row 3: .* already has another volume"),
    ],
)
def test_won_volumes_that_cannot_be_right_are_refused(tmp_path, volumes, message):
    with pytest.raises(InputError, match=message):
        commitments(tmp_path, volumes)


def test_a_study_needs_no_days_of_its_own_to_bid_from_python(tmp_path):
    study = write_study(tmp_path, DAY, series=as_series(AT_NOON))
    lines, own_days = study.read_text().splitlines(), ('"first_day"', '"last_day"')
    study.write_text("\n".join(line for line in lines if not line.startswith(own_days)))
    live = LiveStudy.open(study)
    bids = live.bid(live.deadline("day-ahead", DAY), Readings({"ST1": 40}), max_age_hours=0)
    assert bids.table["time"].nunique() == len(bids.plan) == 24
