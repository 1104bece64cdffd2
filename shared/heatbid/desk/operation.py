"""From the last measured state to bids and schedules, through the back-test's own gates."""

import math
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from heatbid.data.calendar import day_bounds, local_day
from heatbid.data.series import Series
from heatbid.desk.memory import Measurement, Memory
from heatbid.desk.trades import Trades
from heatbid.live.clock import shown
from heatbid.live.deadline import Deadline
from heatbid.live.plans import lacking_mw, plan_table
from heatbid.live.study import bid_all
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Gate
from heatbid.markets.positions import Positions
from heatbid.markets.real_time.commitment import Commitment
from heatbid.markets.registry import markets_of
from heatbid.policies.needs import real_time_hours
from heatbid.scenarios.sets import ScenarioSet
from heatbid.settings.case import Case
from heatbid.simulation.gates import gates_of
from heatbid.simulation.projection import Projection, carried_out, project
from heatbid.simulation.trading import Standing, TradingDay
from heatbid.state import State
from heatbid.view import View

STALE_HOURS = 2
# A state is carried along the schedule for this long at most. An older one is taken to have held.
_LONGEST_PROJECTION_HOURS = 48
_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)


class Operation:
    """One command's view of the plant, from a series that has been checked for `now`."""

    def __init__(self, case: Case, series: Series, memory: Memory, now: datetime) -> None:
        self._case, self._series, self._memory, self._now = case, series, memory, now
        self._zone = case.market.timezone
        self._days: dict[date, TradingDay] = {}
        self._unsold: dict[date, None] = {}
        self.trades = Trades(case, series, memory)

    @property
    def warnings(self) -> list[str]:
        return self.trades.warnings + [
            f"no day-ahead result is recorded for {day}: the plan trades freely that day"
            for day in self._unsold
        ]

    def day(self, day: date) -> TradingDay:
        if day not in self._days:
            sold_on = self._forecast_sold_on(day) if self._now > self._auction(day).closes else {}
            self._days[day] = TradingDay(self._case, self._series, day, forecasts=sold_on)
        return self._days[day]

    def bid(self, deadline: Deadline, origin: Measurement) -> tuple[Bids, Projection]:
        """As the back-test does where nothing is granted, so one day's positions at a time."""
        time = max(self._series.time(self._series.index(deadline.closes)), origin.time)
        _, state = self.schedule(origin, time)
        known, target = (state, state), self.day(deadline.day)
        gates = deadline.gates(target.gates, target.series)
        while True:
            day = self.day(local_day(time, self._zone))
            until = min(deadline.start, day.series.time(day.periods.stop))
            periods = range(day.series.index(time), day.series.index(until))
            positions = self._before(deadline, day) if day is target else self._positions(day, 1)
            open_bids = self.trades.open_bids(day, periods)
            remembered = self._memory.commitment(day.day, day.series.period)
            projection = project(day, gates[0], periods, known, positions, remembered, open_bids)
            if projection.commitment and projection.commitment is not remembered:
                self._memory.add_commitment(day.day, day.series.period, projection.commitment)
            if day is target:
                return bid_all(day, gates, projection.standings), projection
            known, time = projection.extremes, until

    def schedule(
        self, origin: Measurement, until: datetime, last_day: date | None = None
    ) -> tuple[pd.DataFrame, State]:
        """What to run, and the state at the end. Past `last_day` it trades at forecast prices."""
        time, state, tables = origin.time, origin.state, []
        while time < until:
            day = self.day(local_day(time, self._zone))
            series, first = day.series, day.series.index(time)
            stop = min(series.index(until), day.periods.stop)
            if day.day == last_day:
                reach = day.periods.stop + series.periods_in(real_time_hours(self._case))
                stop = min(series.index(until), reach, len(series))
                until = series.time(stop)
            view = day.views.ahead(first, self._now)
            view = replace(view, day_end=max(view.day_end, stop))
            table, state = self._planned(day, view, state, stop - first)
            tables.append(table)
            time = series.time(stop)
        return pd.concat(tables) if tables else pd.DataFrame(), state

    def _planned(
        self, day: TradingDay, view: View, state: State, periods: int
    ) -> tuple[pd.DataFrame, State]:
        """By the commitment that the last bids counted on, unless a new one delivers more."""
        days = 2 + math.ceil(real_time_hours(self._case) / 24)
        positions = self._positions(day, days)

        def planned(commitment: Commitment | None) -> tuple[float, pd.DataFrame, State]:
            plan = day.schedule(view, Standing(state, positions, commitment))
            rows, end = carried_out(day, plan, state, periods)
            table = plan_table(rows, view, positions)
            return float(np.sum(list(lacking_mw(table, self._case.market).values()))), table, end

        kept = Standing(state, positions, self._memory.commitment(day.day, day.series.period))
        best = planned(
            day.committed(view.start, kept, view).commitment if kept.commitment else None
        )
        if best[0] and kept.commitment:
            best = min(best, planned(None), key=lambda option: round(option[0], 3))
        return best[1:]

    def _positions(self, day: TradingDay, days: int) -> Positions:
        """Over that many days from this one on."""
        if not self.trades.is_sold(day.day):
            self._unsold[day.day] = None
        end = day_bounds(day.day + (days - 1) * _DAY, self._zone)[1]
        positions = Positions(day.markets, range(day.periods.start, day.series.index(end)))
        for offset in range(days):
            for gate, result in self.trades.results(day.day + offset * _DAY, day.series):
                positions.record(gate.periods.start, result)
        return positions

    def _before(self, deadline: Deadline, day: TradingDay) -> Positions:
        """Without the results of this gate and later ones, which a replay may have recorded."""
        positions, first = Positions(day.markets, day.periods), day.series.index(deadline.start)
        for gate, result in self.trades.results(day.day, day.series):
            if gate.periods.start < first if gate.in_real_time else _precedes(gate, deadline):
                positions.record(gate.periods.start, result)
        return positions

    def _auction(self, day: date) -> Deadline:
        gates = gates_of(markets_of(self._case), self._series, day, self._zone)
        gate = next(gate for gate in gates if gate.market.name == DAY_AHEAD)
        return Deadline.of(gate, self._series, self._zone)

    def _forecast_sold_on(self, day: date) -> dict[str, ScenarioSet]:
        """The series has newer forecasts by now, and a surprise is measured from the old one."""
        record = self._memory.bid_record(self._auction(day))
        if record is None or record.body["minutes"] != self._series.period_minutes:
            return {}
        return {
            name: ScenarioSet.certain({column: np.array(path) for column, path in paths.items()})
            for name, paths in record.body["forecasts"].items()
        }


def _precedes(auction: Gate, deadline: Deadline) -> bool:
    return deadline.in_real_time or auction.closes < deadline.closes


def origin_for(
    memory: Memory, case: Case, series: Series, now: datetime, start: datetime
) -> tuple[Measurement, list[str], list[str]]:
    """The state that a plan from `start` rests on, at a period's start; with notes and warnings."""
    zone = case.market.timezone
    if (measured := memory.measured(start + series.period / 2)) is None:
        warning = f"no state is recorded by {shown(start, zone)}: the plant file's is used"
        return Measurement(start, State.initial(case.plant)), [], [warning]
    age_hours = (now - measured.time) / _HOUR
    age = f"the state is from {shown(measured.time, zone)}, {max(age_hours, 0):.3g} h old"
    time = nearest_start(max(measured.time, now - _LONGEST_PROJECTION_HOURS * _HOUR), series)
    origin = Measurement(min(time, start), measured.state)
    if age_hours > STALE_HOURS:
        return origin, [], [f"{age}, which is stale: record a new one with `heatbid desk state`"]
    return origin, [age], []


def nearest_start(time: datetime, series: Series) -> datetime:
    """Halfway between two periods' starts, the earlier."""
    return series.time(series.index(time + series.period / 2 - timedelta(seconds=1)))
