"""Axes of local time: by month, by day and by the clock."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from heatbid.arrays import Floats
from heatbid_client.report.charts import Axis, Chart
from heatbid_client.report.wording import MONTHS

_MOST_DAYS_SHOWN_SINGLY = 45
_MOST_HOURS_BY_CLOCK = 30


class Calendar:
    """Groups rows by local month, or by day where the span is short."""

    def __init__(self, local_times: pd.DatetimeIndex) -> None:
        by_day = (local_times[-1] - local_times[0]).days < _MOST_DAYS_SHOWN_SINGLY
        self.unit = "day" if by_day else "month"
        periods = local_times.to_numpy().astype("datetime64[D]" if by_day else "datetime64[M]")
        distinct, self._group = np.unique(periods, return_inverse=True)
        self._first_days: list[date] = distinct.tolist()
        self.names = [str(period) for period in distinct]
        self.places = np.arange(len(distinct), dtype=np.float64)

    def sum(self, values: ArrayLike) -> Floats:
        return np.bincount(self._group, weights=values).astype(np.float64)

    def mean(self, values: ArrayLike) -> Floats:
        return self.sum(values) / np.bincount(self._group)

    @property
    def labels(self) -> list[str]:
        if self.unit == "day":
            return [f"{day.day} {_month(day)}" for day in self._first_days]
        if len(self.names) > 12:
            return [f"{_month(day)} {day.year}" for day in self._first_days]
        return [_month(day) for day in self._first_days]

    def chart(self, y: Axis) -> Chart:
        first, last = self._first_days[0], self._first_days[-1]
        years = str(first.year) if first.year == last.year else f"{first.year} to {last.year}"
        chart = Chart(Axis(f"{self.unit.capitalize()}, {years}"), y)
        labels = self.labels
        room = 48 // (max(map(len, labels)) + 1)
        every = -(-len(labels) // room)
        chart.ticks(self.places[::every], labels[::every])
        chart.axes.set_xlim(-0.6, len(labels) - 0.4)
        return chart


def clock_chart(times: pd.DatetimeIndex, period_hours: float, y: Axis) -> tuple[Chart, Floats]:
    """A chart over periods that start at local `times`, and their edges on its axis.

    The axis runs in elapsed hours, so a clock change leaves no gap and no overlap.
    """
    edges = np.linspace(0.0, len(times) * period_hours, len(times) + 1)
    instants = pd.DatetimeIndex([*times, times[-1] + pd.Timedelta(hours=period_hours)])
    if edges[-1] <= _MOST_HOURS_BY_CLOCK:
        marked = np.flatnonzero((instants.hour % 4 == 0) & (instants.minute == 0))
        labels = [f"{instant:%H:%M}" for instant in instants[marked]]
    else:
        marked = np.flatnonzero((instants.hour == 0) & (instants.minute == 0))
        marked = marked[:: -(-len(marked) // 6) or 1]
        labels = [f"{instant.day} {_month(instant)}" for instant in instants[marked]]
    chart = Chart(Axis("Local time", str(times.tz)), y)
    chart.ticks(edges[marked], labels)
    chart.axes.set_xlim(0, edges[-1])
    return chart, edges


def _month(day: date) -> str:
    return MONTHS[day.month - 1][:3]
