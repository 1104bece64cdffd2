"""Axes of local time: by month, by day and by the clock."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from heatbid.arrays import Floats
from heatbid_scheduler.report.charts import Axis, Chart
from heatbid_scheduler.report.wording import MONTHS

_MOST_DAYS_SHOWN_SINGLY = 45
_MOST_HOURS_BY_CLOCK = 30


class Calendar:
    """Groups rows by local month, or by day where the span is short."""

    def __init__(self, local_times: pd.DatetimeIndex) -> None:
        by_day = (local_times[-1] - local_times[0]).days < _MOST_DAYS_SHOWN_SINGLY
        self.unit = "day" if by_day else "month"
        periods = local_times.to_period("D" if by_day else "M")
        self._group, self._periods = periods.factorize()
        self.names = [str(period) for period in self._periods]
        self.places = np.arange(len(self.names), dtype=np.float64)

    def sum(self, values: ArrayLike) -> Floats:
        return np.bincount(self._group, weights=values).astype(np.float64)

    def mean(self, values: ArrayLike) -> Floats:
        return self.sum(values) / np.bincount(self._group)

    def chart(self, y: Axis) -> Chart:
        first, last = self._periods[0], self._periods[-1]
        years = str(first.year) if first.year == last.year else f"{first.year} to {last.year}"
        chart = Chart(Axis(f"Local {self.unit}, {years}"), y)
        labels = [MONTHS[period.month - 1][:3] for period in self._periods]
        if self.unit == "day":
            labels = [
                f"{day.day} {month}" for day, month in zip(self._periods, labels, strict=True)
            ]
        elif len(labels) > 12:
            labels = [f"{m} {p.year}" for p, m in zip(self._periods, labels, strict=True)]
        room = 48 // (max(map(len, labels)) + 1)
        every = -(-len(labels) // room)
        chart.ticks(self.places[::every], labels[::every])
        chart.axes.set_xlim(-0.6, len(labels) - 0.4)
        return chart


def clock_chart(times: pd.DatetimeIndex, period_hours: float, y: Axis) -> tuple[Chart, Floats]:
    """A chart over periods that start at local `times`, and their edges on its axis.

    The axis runs in elapsed hours, so a clock change leaves no gap and no overlap.
    """
    edges = np.arange(len(times) + 1) * period_hours
    instants = times.append(times[-1:] + pd.Timedelta(hours=period_hours))
    if edges[-1] <= _MOST_HOURS_BY_CLOCK:
        marked = np.flatnonzero((instants.hour % 4 == 0) & (instants.minute == 0))
        labels = [f"{instants[at]:%H:%M}" for at in marked]
    else:
        marked = np.flatnonzero((instants.hour == 0) & (instants.minute == 0))
        marked = marked[:: -(-len(marked) // 6) or 1]
        labels = [f"{instants[at].day} {MONTHS[instants[at].month - 1][:3]}" for at in marked]
    chart = Chart(Axis("Local time", str(times.tz)), y)
    chart.ticks(edges[marked], labels)
    chart.axes.set_xlim(0, edges[-1])
    return chart, edges
