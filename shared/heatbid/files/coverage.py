"""Whether a series holds all that a case reads, and which stretch of it the case can use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from heatbid.data.calendar import TIME_FORMAT, day_bounds, days_between, local_day, local_time
from heatbid.data.readers import ReadSeries
from heatbid.data.series import Series
from heatbid.files.columns import allowed_ranges, missing_column
from heatbid.problems import Problems
from heatbid.schema import Range
from heatbid.settings.case import Case
from heatbid.simulation.reading import required_columns

_FEWEST_HISTORY_DAYS = 3


@dataclass(frozen=True)
class Needs:
    """What a case asks of its series. Most cases of a sweep ask the same, and are checked once."""

    columns: tuple[tuple[str, Range], ...]
    timezone: str
    first_day: date
    last_day: date
    history_days_needed: int
    history_days_wanted: int
    hours_ahead: int
    """How far past the last day a plan may look."""

    @classmethod
    def of(cls, case: Case, series: Series) -> Needs:
        method = case.method
        return cls(
            allowed_ranges(case.plant, required_columns(case, series)),
            case.market.timezone,
            case.first_day,
            case.last_day,
            method.history_days_needed,
            method.history_days if method.history_days_needed else 0,
            max(method.day_ahead_horizon_hours - 24, method.balancing_horizon_hours),
        )

    def midnight(self, days_before: int) -> datetime:
        return local_time(self.first_day - timedelta(days=days_before), self.timezone)


def usable_stretch(read: ReadSeries, needs: Needs, study: str) -> tuple[datetime, datetime]:
    """The longest span around the case's days in which no column that it reads is blank."""
    series, problems = read.series, Problems()
    names = list(dict.fromkeys(name for name, _ in needs.columns))
    problems.add(
        *(f"{study}: series: {missing_column(n, series.columns)}" for n in names if n not in series)
    )
    names = [name for name in names if name in series]
    if outside := [f"{study}: {problem}" for problem in _days_outside(series, needs)]:
        problems.add(*outside)
        raise problems.error()

    problems.add(*(f"{study}: {problem}" for problem in _calendar_problems(series, needs)))
    problems.add(*(f"{study}: {problem}" for problem in _history_problems(series, names, needs)))
    end = day_bounds(needs.last_day, needs.timezone)[1]
    first, stop = max(series.index(needs.midnight(needs.history_days_needed)), 0), series.index(end)
    reach = series.index(end + timedelta(hours=needs.hours_ahead))
    for name in names:
        problems.add(*_blanks(read, name, needs, slice(first, stop), reach))

    blank = np.flatnonzero(np.any([np.isnan(series[name]) for name in names], axis=0))
    first = int(blank[blank < first].max(initial=-1)) + 1
    stop = int(blank[blank >= stop].min(initial=len(series)))
    wanted = series.index(needs.midnight(needs.history_days_wanted))
    for name, allowed in needs.columns:
        if name in series:
            problems.add(
                *read.out_of_range(name, allowed, slice(max(first, wanted), min(stop, reach)))
            )
    problems.raise_any()
    return series.time(first), series.time(stop)


def _days_outside(series: Series, needs: Needs) -> Iterator[str]:
    zone = needs.timezone
    first = local_day(series.start - timedelta(seconds=1), zone) + timedelta(days=1)
    last = local_day(series.end, zone) - timedelta(days=1)
    held = f"whose whole days are {first} to {last}" if first <= last else "which has no whole day"
    for key, day in (("first_day", needs.first_day), ("last_day", needs.last_day)):
        if not first <= day <= last:
            yield f"{key}: {day} is outside the series, {held}"


def _calendar_problems(series: Series, needs: Needs) -> Iterator[str]:
    for day in days_between(needs.first_day, needs.last_day + timedelta(days=1)):
        if (local_time(day, needs.timezone) - series.start) % series.period:
            yield (
                f"market.timezone: in {needs.timezone}, {day} starts in the middle of one of "
                f"the series' {series.period_minutes}-minute periods"
            )
            break


def _history_problems(series: Series, names: list[str], needs: Needs) -> Iterator[str]:
    """One problem for all columns, so that following its advice does not meet the next."""
    needed = needs.history_days_needed
    starts = {name: series.time(int(np.isnan(series[name]).argmin())) for name in names}
    late = [name for name in names if needs.midnight(needed) < starts[name] <= needs.midnight(0)]
    if not late:
        return
    start = max(starts[name] for name in late)
    what = "the series" if start == series.start else " and ".join(late)
    whole_day = local_day(start - timedelta(seconds=1), needs.timezone) + timedelta(days=1)
    earliest = whole_day + timedelta(days=needed)
    advice = f"add values from {needs.first_day - timedelta(days=needed)} on"
    if (days := (needs.first_day - whole_day).days) >= _FEWEST_HISTORY_DAYS:
        advice += f", or set method.history_days to {days}, for poorer forecasts"
    last = max(earliest, needs.last_day)
    if day_bounds(last, needs.timezone)[1] <= series.end:
        keys = "first_day" if earliest <= needs.last_day else "first_day and last_day"
        advice += f", or set {keys} to {earliest} or later"
    yield (
        f"first_day: too little history: {needed} days are needed before {needs.first_day}, but "
        f"there is none of {what} before {start:{TIME_FORMAT}}; {advice}"
    )


def _blanks(read: ReadSeries, name: str, needs: Needs, core: slice, reach: int) -> Iterator[str]:
    """Past the last day a column may end, which cuts horizons short, but it may have no holes."""
    blank = np.isnan(read.series[name])
    filled = np.flatnonzero(~blank)
    end_of_values = int(filled.max(initial=-1)) + 1
    # A column that starts late is reported as too little history.
    if len(filled) and core.start < filled[0] <= read.series.index(needs.midnight(0)):
        core = slice(int(filled[0]), core.stop)
    gaps = blank[core.start : max(core.stop, min(reach, end_of_values))]
    if not gaps.any():
        return
    problem = read.first_of(name, gaps, core.start, "is blank")
    if len(filled) and filled[0] < core.start + gaps.argmax() < end_of_values:
        problem += "; fill_gaps_hours, in the study's series entry, fills short gaps"
    yield problem
