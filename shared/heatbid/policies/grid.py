"""A horizon cut into planning steps: as fine as the market where it is bid, coarser beyond."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats
from heatbid.view import View


@dataclass(frozen=True)
class Grid:
    start: int
    lengths: tuple[int, ...]
    """Series periods in each step."""
    period_hours: float
    steps_today: int

    @classmethod
    def day_ahead(
        cls, view: View, horizon_hours: int, contract_minutes: int | None, *, coarse: bool = False
    ) -> Grid:
        """One step per contract of the delivery day.

        With `coarse`, the next day has steps of two hours, and those after it of four.
        """
        contract = max((contract_minutes or 0) // view.series.period_minutes, 1)
        today = _cut(view.day_end - view.start, contract)
        left, per_hour = view.horizon(horizon_hours).stop - view.day_end, _periods_per_hour(view)
        later = _cut(left, per_hour)
        if coarse:
            next_day = min(left, view.series.periods_in(24))
            later = _cut(next_day, 2 * per_hour) + _cut(left - next_day, 4 * per_hour)
        return cls(view.start, today + later, view.series.period_hours, len(today))

    @classmethod
    def intraday(cls, view: View, horizon_hours: int) -> Grid:
        """One step per period for the rest of the hour at hand, which counts as the first."""
        per_hour = _periods_per_hour(view)
        fine = (view.day_end - view.start - 1) % per_hour + 1
        stop = view.horizon(horizon_hours - (per_hour - fine) * view.series.period_hours).stop
        today = (1,) * fine + _cut(min(stop, view.day_end) - view.start - fine, per_hour)
        later = _cut(stop - view.day_end, per_hour)
        return cls(view.start, today + later, view.series.period_hours, len(today))

    @property
    def periods(self) -> slice:
        return slice(self.start, self.start + sum(self.lengths))

    @property
    def hours(self) -> tuple[float, ...]:
        return tuple(length * self.period_hours for length in self.lengths)

    def mean(self, values: Floats) -> Floats:
        """From a value per period, along the last axis, to one per step."""
        count = sum(self.lengths)
        if count == len(self.lengths):
            return values[..., :count]
        lengths = np.array(self.lengths)
        sums = np.add.reduceat(values[..., :count], lengths.cumsum() - lengths, axis=-1)
        return np.asarray(sums / lengths)


def _periods_per_hour(view: View) -> int:
    return max(60 // view.series.period_minutes, 1)


def _cut(periods: int, length: int) -> tuple[int, ...]:
    whole, rest = divmod(max(periods, 0), length)
    return (length,) * whole + ((rest,) if rest else ())
