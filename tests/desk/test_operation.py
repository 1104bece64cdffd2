"""Schedules, projections and outages, worked out by hand."""

import io
import json
import re
import shlex
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

import heatbid
from heatbid.live import clock
from tests.desk.desks import DAY, NEXT_DAY, small_plant, steady_series, volumes
from tests.live.gates import at

MANUAL = Path(__file__).resolve().parents[2] / "docs/how-to/desk.md"


def most_mw(bids, product):
    return bids.table.query("market == @product")["volume"].max()


def test_the_schedule_delivers_what_was_won_to_the_end_of_the_last_day_won(open_desk):
    """Three hours at 6 MW leave 12 MWh, which the town takes in six."""
    desk = open_desk()
    desk.won("day_ahead", volumes(DAY, {8: 6, 9: 6, 10: 6}))
    desk.state(at(DAY, 8), levels={"tank": 0})
    schedule = desk.schedule(at(DAY, 9, 20))
    table = schedule.table
    assert list(table.index[[0, -1]]) == [at(DAY, 9), at(DAY, 23)]
    assert table["heat.engine"].tolist() == [6, 6] + [0] * 13
    assert table["level.tank"].iloc[1] <= 18 and schedule.warnings == ()
    made = table[["heat.engine", "heat.gas"]].sum(axis=1) - table["heat_demand"]
    assert table["level.tank"].diff()[1:].tolist() == pytest.approx(made[1:].tolist(), abs=1e-5)
    desk.won("day_ahead", volumes(NEXT_DAY, {}))
    assert desk.schedule(at(DAY, 9)).table.index[-1] == at(NEXT_DAY, 23)


def test_the_evening_makes_room_for_what_is_sold_tomorrow(open_desk):
    """Five hours at 6 MW from midnight need the whole tank. Free heat would otherwise fill it."""
    plant = small_plant()
    plant["units"]["gas"] |= {"feeds": ["tank"], "cost_per_mwh_heat": "gas_price"}
    frame = steady_series(gas_price=400.0)
    frame.loc[at(DAY, 12) : at(DAY, 23), "gas_price"] = 0.0
    desk = open_desk(plant, frame)
    desk.won("day_ahead", volumes(DAY, {}))
    desk.state(at(DAY, 13), levels={"tank": 10})
    assert desk.schedule(at(DAY, 13)).table["level.tank"][at(DAY, 23)] == pytest.approx(20, abs=1)
    desk.won("day_ahead", volumes(NEXT_DAY, dict.fromkeys(range(5), 6)))
    schedule = desk.schedule(at(DAY, 13))
    assert schedule.table["level.tank"][at(DAY, 23)] == pytest.approx(0, abs=1e-5)
    assert schedule.warnings == ()


def test_an_outage_says_what_falls_short_and_stops_bids_until_it_is_taken_back(open_desk):
    desk = open_desk()
    desk.won("day_ahead", volumes(DAY, {10: 5, 11: 5}))
    desk.state(at(DAY, 8), levels={"tank": 0})
    assert most_mw(desk.bid("balancing", period=at(DAY, 9)), "up") == 6
    desk.outage("engine", at(DAY, 9, 40), at(DAY, 11))
    desk.outage("engine", at(DAY, 11), at(DAY, 12), available=0.5)
    desk.outage("gas", at(DAY, 8), at(DAY, 9), available=0.25)

    schedule = desk.schedule(at(DAY, 8))
    assert schedule.table["imbalance"][at(DAY, 10) : at(DAY, 11)].tolist() == [-5, -2]
    assert schedule.warnings[0] == (
        "the plant cannot deliver what was won: 8 MWh, at most 5 MW, from "
        "2026-01-14 08:00 to 09:00 CET; 2026-01-14 10:00 to 12:00 CET"
    )
    assert (
        "the unit engine is out of service from 2026-01-14 09:00 to 11:00 CET" in schedule.warnings
    )
    assert most_mw(desk.bid("balancing", period=at(DAY, 9)), "up") == 0

    desk.outage("engine", at(DAY), at(NEXT_DAY), available=1)
    assert most_mw(desk.bid("balancing", period=at(DAY, 9)), "up") == 6


def test_an_open_bid_takes_room_until_its_result_is_known(open_desk):
    """The tank has room for 1 MWh, and the town takes 0.5 a quarter: 1.5 MWh now, 0.5 the next."""
    desk = open_desk(frame=steady_series(15))
    first, second = at(DAY, 9), at(DAY, 9, 15)
    desk.won("day_ahead", volumes(DAY, {}))
    desk.state(first, levels={"tank": 19})
    assert most_mw(desk.bid("balancing", period=first), "up") == pytest.approx(6)
    assert most_mw(desk.bid("balancing", period=second), "up") == pytest.approx(2)
    desk.won("up", pd.DataFrame({"time": [first], "volume": [3]}))
    assert most_mw(desk.bid("balancing", period=second), "up") == pytest.approx(5)
    assert desk.schedule(first).table["heat.engine"].iloc[:2].tolist() == [3, 0]


def test_a_bid_starts_from_the_state_carried_forward_and_says_its_age(open_desk):
    """Four hours at 6 MW add 16 MWh, so the fifth has room for 1 MWh beyond the demand."""
    plant = small_plant()
    plant["units"]["gas"]["cost_per_mwh_heat"] = 3000
    desk = open_desk(plant)
    desk.won("day_ahead", volumes(DAY, dict.fromkeys(range(4, 8), 6)))
    assert "no state is recorded" in desk.bid("balancing", period=at(DAY, 8)).warnings[0]
    desk.state(at(DAY, 4), levels={"tank": 3})
    bids = desk.bid("balancing", period=at(DAY, 8))
    assert most_mw(bids, "up") == pytest.approx(3)
    assert "2026-01-14 04:00 CET, 3.25 h old, which is stale" in bids.warnings[0]
    desk.state(at(DAY, 7), levels={"tank": 15})
    assert desk.bid("balancing", period=at(DAY, 8)).notes[0].endswith("0.25 h old")


def test_held_capacity_is_kept_free_and_a_lack_of_it_is_told(open_desk):
    plant = small_plant()
    plant["units"]["engine"]["reserves"] = ["mfrr"]
    desk = open_desk(plant, steady_series(mfrr_up_capacity_price=50.0), reserves=["mfrr_up"])
    desk.won("mfrr_up", pd.DataFrame({"time": [at(DAY, 10)], "volume": [4]}))
    desk.won("day_ahead", volumes(DAY, {}))
    desk.state(at(DAY, 9), levels={"tank": 5})
    schedule = desk.schedule(at(DAY, 9))
    assert schedule.table["reserve.mfrr_up"].tolist() == [0, 4] + [0] * 13
    assert schedule.warnings == ()
    desk.outage("engine", at(DAY, 10), at(DAY, 11), available=0.5)
    assert "not kept: 1 MWh, at most 1 MW" in desk.schedule(at(DAY, 9)).warnings[0]


def test_what_a_state_leaves_out_stays_with_its_minimum_time_running(open_desk):
    plant = small_plant()
    plant["units"]["gas"] |= {"minimum_mw": 1, "minimum_up_hours": 5, "cost_per_mwh_heat": 3000}
    desk = open_desk(plant)
    desk.won("day_ahead", volumes(DAY, {}, usual=2))
    desk.state(at(DAY, 6), levels={"tank": 10}, on={"gas": 1})
    assert (
        "as recorded for 2026-01-14 06:00 CET: gas"
        in desk.state(at(DAY, 8), levels={"tank": 9}).notes
    )
    assert desk.schedule(at(DAY, 8)).table["on.gas"].iloc[:3].tolist() == [1, 1, 0]


def test_the_manuals_timer_runs_a_day(open_desk, command, monkeypatch, tmp_path):
    plant = small_plant()
    plant["units"]["engine"]["reserves"] = ["mfrr"]
    frame = steady_series(15, mfrr_up_capacity_price=50.0)
    desk = open_desk(plant, frame, reserves=["mfrr_up"], market={"preset": "DK1"})
    desk.won("day_ahead", volumes(DAY, {}))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(clock, "now", lambda: at(DAY, 7, 8).to_pydatetime())
    lines = re.findall(r"^.*cd plant.* heatbid (.*?)(?: \| .*)?$", MANUAL.read_text("utf-8"), re.M)
    ran = [
        command(*shlex.split(line.replace("$(./gauges)", "--level tank=5"))) for line in lines[:3]
    ]
    monkeypatch.setattr(clock, "now", lambda: at(DAY, 11, 25).to_pydatetime())
    ran += [command(*shlex.split(line)) for line in lines[3:]]

    assert [each.status for each in ran] == [0] * 5
    balancing, reserves, day_ahead = (json.loads(each.out) for each in ran[1:4])
    assert (balancing["closes"], balancing["rows"][0]["time"]) == (
        "2026-01-14T06:15:00Z",
        "2026-01-14T07:00:00Z",
    )
    assert {row["market"] for row in reserves["rows"]} == {"mfrr_up"}
    assert len(day_ahead["orders"][0]["curves"]) == 96 and day_ahead["recorded"] == 1
    assert Path(ran[4].out.strip()).is_file()
    log = pd.read_csv(io.StringIO(command("desk", "log", "desk").out))
    assert log["kind"].tolist() == ["open", "won", "state", "bid", "bid", "bid"]
    assert json.loads(log["details"][3])["projected"][0]["levels_mwh"].keys() == {"tank"}
    assert len(desk.log(at(NEXT_DAY) + timedelta(hours=1)).table) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bid desk balancing --period 2026-01-14T09:00", "no day-ahead result is recorded"),
        ("schedule desk --from 2026-01-14T09:00", "heatbid desk won DESK day_ahead FILE"),
        ("bid desk dayahead --day 2026-01-14", 'did you mean "day-ahead"'),
        ("bid desk day-ahead --period 2026-01-14T09:00", "is bid for a --day"),
        ("bid desk reserves --day 2026-01-14", "method.reserves: is empty"),
        ("bid desk day-ahead --day 2026-01-14 --format offers", "offers for balancing"),
        ("bid desk day-ahead --day 2026-01-14 --format nordpool", "market.preset"),
        ("bid desk day-ahead --day 2031-01-14", "day_ahead_price is missing"),
        ("state desk --at 2026-01-14T09:00", "give a --level"),
        ("state desk --at 2025-10-26T02:30 --level tank=1", "twice"),
        ("state desk --at 2026-01-14T09:00 --level tank=2000", "far outside"),
        ("outage desk engin --from now --until 2026-01-14T09:00", 'did you mean "engine"'),
        ("outage desk gas --from 2026-01-14T09:00 --until 2026-01-14T08:00", "must be after"),
        ("won desk mfrr_up series.csv", "add it to method.reserves"),
        ("won desk day_ahead series.csv", 'no column "volume"'),
        ("page desk --from 2026-01-14T09:00 --out plant.toml", "is not an earlier page"),
        ("review desk --from 2026-01-14 --to 2026-03-01", "outside the series"),
        ("open desk study.toml --set seed=2", "--replace"),
        ("open plant.toml study.toml", "is not a folder"),
        ("log elsewhere", "is not a desk"),
    ],
)
def test_bad_input_is_named_and_records_nothing(
    open_desk, command, monkeypatch, tmp_path, arguments, message
):
    desk = open_desk()
    monkeypatch.chdir(tmp_path)
    finished = command("desk", *arguments.split(), "--json")
    answer = json.loads(finished.out)
    assert (finished.status, answer["ok"]) == (2, False)
    assert message in " ".join(answer["errors"]) and message in finished.err
    assert desk.log().table["kind"].tolist() == ["open"]


def test_a_desk_moves_with_its_study_and_outlasts_a_changed_plant(open_desk, tmp_path):
    desk = open_desk()
    desk.won("day_ahead", volumes(DAY, {}))
    desk.state(at(DAY, 9), levels={"tank": 18})
    (moved := tmp_path / "moved").mkdir()
    for name in ("desk", "study.toml", "plant.toml", "series.csv"):
        (tmp_path / name).rename(moved / name)
    assert heatbid.Desk(moved / "desk").schedule(at(DAY, 9)).table["level.tank"].iloc[0] >= 16
    smaller = {"plant.storages.tank.capacity_mwh": 10}
    desk = heatbid.Desk.open(moved / "desk", moved / "study.toml", smaller, replace=True)
    assert 8 <= desk.schedule(at(DAY, 9)).table["level.tank"].iloc[0] <= 10


def test_tomorrow_is_scheduled_though_its_prices_are_not_in_the_files_yet(open_desk):
    frame = steady_series()
    frame.loc[at(NEXT_DAY) :, "day_ahead_price"] = None
    desk = open_desk(frame=frame)
    desk.won("day_ahead", pd.concat([volumes(DAY, {}), volumes(NEXT_DAY, {23: 5})]))
    desk.state(at(DAY, 13), levels={"tank": 10})
    schedule = desk.schedule(at(DAY, 13))
    assert schedule.table["heat.engine"].tolist() == [0] * 34 + [5]
    assert "day_ahead_price is missing" in schedule.warnings[0]
