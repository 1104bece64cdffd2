"""From only what a gate knows, `bid` prints the very lines of the back-test's bids.csv."""

import json
import re
from datetime import date, timedelta
from decimal import Decimal

import pandas as pd
import pytest

from heatbid.files.study import load_study
from heatbid.simulation.backtest import backtest
from heatbid_worker.case_files import CaseFiles
from tests.builders import hvide_sande, small_case, write_study
from tests.desk.shift import known_at
from tests.live.gates import DAY, as_series, at, at_balancing_gate, at_day_ahead_gate, whole_frame
from tests.market.exchange import read_order, sold_at

CLOCKS_GO_BACK, CLOCKS_GO_FORWARD = date(2025, 10, 26), date(2026, 3, 29)
SHORT_HORIZONS = {"day_ahead_horizon_hours": 36, "balancing_horizon_hours": 6}


class Replay:
    """A back-test on a whole series, and `bid` on the same study with the future cut off."""

    def __init__(self, folder, command, first_day, last_day, minutes, edit=None, **study):
        self.folder, self.command = folder, command
        self.frame = whole_frame(small_case(first_day, last_day), minutes)
        if edit:
            edit(self.frame)
        series = as_series(self.frame)
        self.study = write_study(folder, first_day, last_day, series=series, **study)
        loaded = load_study(self.study)
        [case] = loaded.outline.cases
        result = backtest(case.settings, loaded.series_of(case))
        self.ledger, self.bids = result.ledger, result.bids
        self.lines = CaseFiles.of(result).bids_csv.decode().splitlines()
        (folder / "bids.csv").write_text("\n".join(self.lines))

    def bid(self, market, known, start, *options):
        known.to_csv(self.folder / "series.csv", date_format="%Y-%m-%dT%H:%M:%SZ")
        before = self.ledger[self.ledger.index < start].filter(like="level.").tail(1)
        levels = [f"--level={name[6:]}={mwh}" for name in before for mwh in before[name]]
        finished = self.command("bid", market, self.study, *levels, *options)
        assert finished.status == 0, finished.err
        return finished.out

    def check_day_ahead(self, day, *options):
        known = at_day_ahead_gate(self.frame, day)
        printed = self.bid("day-ahead", known, at(day), "--day", day, *options)
        times = self.bids["time"]
        today = (times >= at(day)) & (times < at(day + timedelta(days=1)))
        self.check(printed, today & (self.bids["market"] == "day_ahead"))

    def check_balancing(self, period, *options):
        known, won = at_balancing_gate(self.frame, period), self.folder / "bids.csv"
        arguments = ["--period", period.isoformat(), "--won", won, *options]
        printed = self.bid("balancing", known, period, *arguments)
        in_real_time = self.bids["market"].str.fullmatch("up|down|.*_energy")
        self.check(printed, (self.bids["time"] == period) & in_real_time)

    def busiest_balancing_period(self):
        offers = self.bids[(self.bids["market"] != "day_ahead") & (self.bids["volume"] > 0)]
        return offers.groupby("time").size().idxmax()

    def check(self, printed, rows):
        assert printed.splitlines() == [
            "time,market,price,volume",
            *(self.lines[row + 1] for row in self.bids.index[rows]),
        ]


@pytest.mark.parametrize("policy", ["paper", "opportunity-cost"])
@pytest.mark.parametrize(
    ("minutes", "market", "day"),
    [
        (60, {}, DAY),
        (60, {"preset": "DK1"}, date(2024, 6, 12)),
        (15, {}, CLOCKS_GO_FORWARD),
        (15, {"preset": "DK1"}, CLOCKS_GO_BACK),
    ],
)
def test_both_markets(tmp_path, command, policy, minutes, market, day):
    keys = {"policy": policy, "market": market, **SHORT_HORIZONS}
    replay = Replay(tmp_path, command, day, day, minutes, **keys)
    replay.check_day_ahead(day)
    for period in (at(day), replay.busiest_balancing_period(), replay.ledger.index[-1]):
        replay.check_balancing(period)


@pytest.mark.parametrize("policy", ["paper", "opportunity-cost", "single-bid", "firm-bid"])
def test_a_later_day_from_the_levels_that_the_back_test_reached(tmp_path, command, policy):
    """With the default horizons, and more history wanted than the series has."""
    history = {"history_days": 60} if policy == "opportunity-cost" else {}
    first_day = DAY - timedelta(days=1)
    replay = Replay(tmp_path, command, first_day, DAY, 60, policy=policy, **history)
    replay.check_day_ahead(DAY)
    replay.check_balancing(at(DAY, 13))


def test_uncertain_demand_is_bid_on_its_forecast(tmp_path, command):
    def add_forecast(frame):
        frame["heat_demand_forecast"] = (frame["heat_demand"] * 1.1).round(3)

    replay = Replay(tmp_path, command, DAY, DAY, 60, add_forecast, **SHORT_HORIZONS)
    replay.frame.loc[at(DAY - timedelta(days=1), 12) :, "heat_demand"] = float("nan")
    replay.check_day_ahead(DAY)


def test_on_off_units_in_the_state_that_the_back_test_reached(tmp_path, command):
    plant = hvide_sande().model_dump(exclude_none=True)
    limits = {"minimum_mw": 2.5, "start_cost": 300, "minimum_up_hours": 4, "minimum_down_hours": 3}
    plant["units"]["CHP1"] |= limits | {"cost_per_mwh_heat": 500}
    keys = {"plant": plant, "market": {"preset": "DK1"}, **SHORT_HORIZONS}
    replay = Replay(tmp_path, command, DAY, DAY, 60, **keys)
    replay.check_day_ahead(DAY)
    on = replay.ledger["on.CHP1"]
    started = on[on == 1].index[0]
    replay.check_balancing(started + timedelta(hours=1), "--on", "CHP1=1")


@pytest.mark.parametrize(
    ("minutes", "day", "contracts"),
    [(15, CLOCKS_GO_BACK, 100), (60, CLOCKS_GO_FORWARD, 92), (15, date(2025, 9, 30), 24)],
)
def test_the_exchange_reads_the_back_tests_volumes_off_the_order(
    tmp_path, command, minutes, day, contracts
):
    keys = {"market": {"preset": "DK2"}, "balancing": False, **SHORT_HORIZONS}
    replay = Replay(tmp_path, command, day, day, minutes, **keys)
    known = at_day_ahead_gate(replay.frame, day)
    printed = replay.bid("day-ahead", known, at(day), "--day", day, "--format", "nordpool")
    order = read_order(printed)
    assert json.loads(printed)["areaCode"] == "DK2"
    assert len(order) == contracts
    assert all(re.fullmatch(r"CONTRACT-\d+", name) for name in order)
    starts = pd.date_range(at(day), at(day + timedelta(days=1)), periods=contracts + 1)
    for start, points in zip(starts, order.values(), strict=False):
        curve = replay.bids[replay.bids["time"] == start.floor(f"{minutes}min")]
        assert sold_at(points, Decimal(-500)) == curve["volume"].iloc[0]
        for row in range(1, len(curve)):
            price_eur = round(Decimal(curve["price"].iloc[row] / 7.46), 2)
            assert sold_at(points, price_eur) == curve["volume"].iloc[row]
            assert sold_at(points, price_eur - Decimal("0.01")) == curve["volume"].iloc[row - 1]


def test_reserves_and_all_that_is_bid_on_top_of_them(tmp_path, command):
    def add_reserves(frame):
        level = frame["day_ahead_price"].resample("h").transform("mean").clip(lower=0).round(2)
        frame["mfrr_up_capacity_price"], frame["afrr_down_capacity_price"] = level, 100.0
        frame["afrr_down_price"] = frame["down_price"]
        frame["afrr_down_activated"], frame["afrr_down_procured"] = 5.0, 100.0

    plant = hvide_sande().model_dump(exclude_none=True)
    for unit in ("CHP1", "EB"):
        plant["units"][unit]["reserves"] = ["mfrr", "afrr"]
    products = ["mfrr_up", "afrr_down"]
    keys = {"plant": plant, "market": {"preset": "DK1"}, "reserves": products, **SHORT_HORIZONS}
    replay = Replay(tmp_path, command, DAY, DAY, 60, add_reserves, **keys)
    markets, held = replay.bids["market"], ("--held", tmp_path / "bids.csv")
    assert replay.ledger.filter(like="reserve.").any().all()

    known = known_at(replay.frame, at(DAY - timedelta(days=1), 7, 30), planned=["heat_demand"])
    replay.check(replay.bid("reserves", known, at(DAY), "--day", DAY), markets.isin(products))
    replay.check_day_ahead(DAY, *held)
    replay.check_balancing(replay.ledger["reserve.afrr_down"].idxmax(), *held)
