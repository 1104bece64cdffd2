"""Whether a series holds all that a gate should know, and which stretch of it a bid can use."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.calendar import TIME_FORMAT, day_bounds, local_day, local_time
from heatbid.data.series import (
    FORECAST_SUFFIX,
    HEAT_DEMAND,
    WEATHER,
    Series,
    forecast_of,
)
from heatbid.files.columns import allowed_ranges, missing_column
from heatbid.limits import MAX_HORIZON_HOURS
from heatbid.live.deadline import Deadline
from heatbid.live.results import spanning
from heatbid.markets.registry import markets_of
from heatbid.markets.settlement import imbalance_columns
from heatbid.model.values import with_plant_columns
from heatbid.problems import Problems
from heatbid.settings.case import Case
from heatbid.simulation.disclosure import Disclosure
from heatbid.simulation.reading import (
    day_window,
    disclosure_for,
    required_columns,
)

_HOUR = timedelta(hours=1)
_DEMAND_ADVICE = (
    f"give it in {HEAT_DEMAND} or {forecast_of(HEAT_DEMAND)}, or have it made from the "
    "temperature with --forecast-demand"
)
_FEWEST_HISTORY_DAYS = 3


def forecast_advice(weather: str, day: date) -> str:
    return (
        f"`heatbid fetch --forecasts --to {day + timedelta(days=2)} ...` writes "
        f"{forecast_of(weather)}, in a file to list under the study's series"
    )


class Freshness:
    """One gate's check of one series. `source` starts each of its problems.

    `plans_from` is where planning starts, if that is before the first period being bid.
    """

    def __init__(
        self,
        case: Case,
        series: Series,
        gate: Deadline,
        max_age_hours: float,
        source: str,
        plans_from: datetime | None = None,
    ) -> None:
        self._case, self._series, self._gate, self._source = case, series, gate, source
        self._start = min(plans_from or gate.start, gate.start)
        self._midnight, self._day_end = day_bounds(gate.day, case.market.timezone)
        method = case.method
        hours = (
            method.balancing_horizon_hours if gate.in_real_time else method.day_ahead_horizon_hours
        )
        self._horizon_end = gate.start + hours * _HOUR
        self._max_age_hours = max_age_hours
        history = timedelta(days=case.method.history_days_needed)
        self._history_start = local_time(gate.day - history, case.market.timezone)
        self._ended = series.time(series.index(gate.closes))
        # Solar heat that is not metered is as fresh as the weather that it is made from.
        self._modelled = set(case.plant.solar_columns) - set(series.columns)
        self._modelled |= set(case.plant.temperature_curves)
        self._problems = Problems()
        self._ahead: list[str] = []
        self.notes: list[str] = []

    def usable_series(self, also_metered: tuple[str, ...] = ()) -> Series:
        """The series from where its history is whole to where its forecasts end."""
        required = required_columns(self._case, self._series)
        self._check_layout(required)
        self._series = with_plant_columns(
            self._case.plant, self._within_reach(), self._case.market.timezone
        )
        window = day_window(self._case, self._series, self._gate.day)
        disclosure = disclosure_for(self._case, window)
        for name in window.columns:
            self._check_column(name, disclosure)
        for name in self._series.select(also_metered).columns:
            self._check_meter(name)
        self._problems.raise_any()
        usable = self._series.between(self._first_time(required), self._last_time())
        for problem in self._out_of_range(day_window(self._case, usable, self._gate.day)):
            self._refuse(problem)
        self._problems.raise_any()
        return usable

    def _within_reach(self) -> Series:
        """Padded with blanks, since what heatbid forecasts itself need have no rows ahead."""
        series, history_hours = self._series, 24 * (self._case.method.history_days + 2)
        first = series.index(min(self._start, self._midnight) - history_hours * _HOUR)
        stop = series.index(self._day_end + MAX_HORIZON_HOURS * _HOUR)
        first = max(first, min(series.index(self._history_start), 0))
        return spanning(series, series.time(first), series.time(stop))

    def _check_layout(self, required: set[str]) -> None:
        series, case = self._series, self._case
        # Settlement needs prices that bidding does not, and a forecast will do for a plan's column.
        traded = (column for market in markets_of(case) for column in market.columns(series))
        spared = imbalance_columns(case.market, series).difference(traded)
        spared |= {name for name, _ in case.plant.planned_columns() if forecast_of(name) in series}
        for name in sorted(required - spared - set(series.columns)):
            self._refuse(missing_column(name, series.columns))
        self._problems.raise_any()

    def _check_column(self, name: str, disclosure: Disclosure) -> None:
        outcome = name.removesuffix(FORECAST_SUFFIX)
        planned = dict(self._case.plant.planned_columns())
        if name in disclosure.published:
            eve = self._gate.day - timedelta(days=1)
            closed = local_time(eve, disclosure.timezone, disclosure.published[name])
            is_out = self._gate.in_real_time or closed < self._gate.closes
            until = self._day_end if is_out else self._midnight
            self._need(name, self._history_start, until, "those prices are known at this gate")
        elif name in WEATHER:
            self._check_weather(name)
        elif name in disclosure.foreseen or (name != outcome and outcome in planned):
            self._need_ahead(name, self._start, self._why_ahead(outcome))
        elif name == HEAT_DEMAND and forecast_of(name) not in self._series:
            self._check_meter(name)
            if not np.isnan(self._series[name][self._series.index(self._day_end) - 1]):
                self.notes.append(
                    f"{name} after the gate is not read; give a forecast as {forecast_of(name)}"
                )
        elif name == outcome and name not in planned and name not in self._modelled:
            self._check_meter(name)

    def _why_ahead(self, name: str) -> str:
        if name == HEAT_DEMAND:
            return f"the plan needs the day's demand: {_DEMAND_ADVICE}"
        if name in self._case.plant.renewable_columns:
            return "method.uncertain leaves it out, so it must be known in advance"
        return "the plan needs it for the whole day"

    def _check_meter(self, name: str) -> None:
        known_until = self._end_of_values(name, self._ended)
        age_hours = (self._ended - known_until) / _HOUR
        if age_hours > self._max_age_hours:
            allowance = f"it may lag the gate by {self._max_age_hours:g} hours (--max-age-hours)"
            self._need(name, self._history_start, self._ended, allowance)
            return
        self._need(name, self._history_start, known_until, "forecasts are fitted to its history")
        if age_hours:
            self.notes.append(f"{name} ends {age_hours:g} h before the gate")

    def _check_weather(self, name: str) -> None:
        twin, series, why = forecast_of(name), self._series, "forecasts are fitted to its history"
        advice = forecast_advice(name, self._gate.day)
        if twin not in series:
            self._need(name, self._history_start, self._ended, why)
            needed = f"a forecast is needed, in a column {twin}"
            self._need_ahead(name, self._ended, f"{needed}: {advice}")
            self.notes.append(
                f"there is no {twin}: as in a back-test, the forecast is {name} itself with a "
                "seeded error"
            )
            return
        either = np.where(np.isnan(series[name]), series[twin], series[name])
        self._need(name, self._history_start, self._ended, why, either)
        self._need_ahead(twin, self._ended, f"it must cover the whole day: {advice}")
        past = slice(max(series.index(self._history_start), 0), max(series.index(self._ended), 0))
        for blank, stand_in, result in (
            (name, twin, ""),
            (twin, name, ", so past forecasts look better than they were"),
        ):
            if hours := np.isnan(series[blank][past]).sum() * series.period_hours:
                self.notes.append(f"{stand_in} stands in for {hours:g} h of past {blank}{result}")

    def _need_ahead(self, name: str, start: datetime, why: str) -> None:
        self._ahead.append(name)
        self._need(name, start, self._day_end, why)

    def _need(
        self, name: str, start: datetime, end: datetime, why: str, values: Floats | None = None
    ) -> None:
        series = self._series
        values = series[name] if values is None else values
        periods = np.arange(series.index(start), series.index(end))
        blank = periods[~np.isin(periods, np.flatnonzero(~np.isnan(values)))]
        if not len(blank):
            return
        first, last = series.time(int(blank[0])), series.time(int(blank[-1]) + 1)
        if first == self._history_start and last < self._ended:
            why = self._history_advice(last)
        scattered = len(blank) < blank[-1] - blank[0] + 1
        self._refuse(
            f"{name} is missing {f'in {len(blank)} periods ' if scattered else ''}"
            f"from {first:{TIME_FORMAT}} to {last:{TIME_FORMAT}}; {why}"
        )

    def _history_advice(self, begins: datetime) -> str:
        zone, needed = self._case.market.timezone, self._case.method.history_days_needed
        advice = f"add values from {local_day(self._history_start, zone)} on"
        days = (self._gate.day - local_day(begins - timedelta(seconds=1), zone)).days - 1
        if days >= _FEWEST_HISTORY_DAYS:
            advice += f", or set method.history_days to {days}, for poorer forecasts"
        return f"forecasts need {needed} days of history: {advice}"

    def _end_of_values(self, name: str, until: datetime) -> datetime:
        series = self._series
        filled = np.flatnonzero(~np.isnan(series[name][: max(series.index(until), 0)]))
        return series.time(int(filled[-1]) + 1) if len(filled) else self._history_start

    def _first_time(self, required: set[str]) -> datetime:
        """History reaches back to the last blank, as it does in a back-test."""
        series = self._series
        first = series.index(self._history_start)
        whole = [series[name] for name in required if name in series]
        blank = [np.isnan(values[:first]) for values in whole if not np.isnan(values[first])]
        return series.time(int(np.flatnonzero(np.any(blank, axis=0)).max(initial=-1)) + 1)

    def _last_time(self) -> datetime:
        series, gate = self._series, self._gate
        day_end, ends = series.index(self._day_end), {}
        for name in self._ahead:
            blank = np.isnan(np.append(series[name][day_end:], np.nan))
            ends[name] = series.time(day_end + int(blank.argmax()))
        end = min(ends.values(), default=series.end)
        if end < self._horizon_end:
            self.notes.append(
                f"the plan looks {(end - gate.start) / _HOUR:g} h ahead, not "
                f"{(self._horizon_end - gate.start) / _HOUR:g}: there is no "
                f"{' or '.join(name for name in ends if ends[name] == end)} for {end:{TIME_FORMAT}}"
            )
        return end

    def _out_of_range(self, window: Series) -> Iterator[str]:
        for name, allowed in allowed_ranges(self._case.plant, window.columns):
            values = window[name]
            if name not in self._ahead:
                values = values[: window.index(self._gate.start) + 1]
            if len(
                faulty := np.flatnonzero((values < allowed.lowest) | (values > allowed.highest))
            ):
                yield (
                    f"{name} at {window.time(int(faulty[0])):{TIME_FORMAT}} is "
                    f"{values[faulty[0]]:g}, but must be {allowed.wording}"
                )

    def _refuse(self, problem: str) -> None:
        self._problems.add(f"{self._source}: {problem}")
