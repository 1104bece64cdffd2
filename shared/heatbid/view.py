"""What a policy is shown at a gate."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import Series, forecast_of


@dataclass(frozen=True)
class View:
    """A copy of the series in which all that the gate may not know is NaN.

    Weather always has a `_forecast` twin. Ahead of the gate it is the latest forecast, and
    behind it the one that each day was bid on, so past forecast errors can be measured.
    """

    series: Series
    day: date
    timezone: str
    gate: datetime
    start: int
    """Index of the first period being decided."""
    day_end: int
    """Index of the first period after the delivery day."""
    opening: View | None = None
    """At a balancing gate, the view from the day's first one, on which daily fits are made."""

    @property
    def ended(self) -> int:
        """How many periods had ended by the gate. Meters and balancing prices stop there."""
        return max(self.series.index(self.gate), 0)

    def horizon(self, hours: float) -> slice:
        """The periods from `start` on, cut short at the end of the series."""
        return slice(self.start, min(self.start + self.series.periods_in(hours), len(self.series)))

    def expected(self, column: str, periods: slice) -> Floats:
        """The column where it is known, and its `_forecast` twin elsewhere."""
        if forecast_of(column) not in self.series:
            return self.series[column][periods]
        return self.known_or(column, periods, self.series[forecast_of(column)][periods])

    def known_or(self, column: str, periods: slice, guess: Floats) -> Floats:
        """`guess`, one path or a row per path, with every known value put in its place."""
        if column not in self.series:
            return guess
        known = self.series[column][periods]
        return np.where(np.isnan(known), guess, known)
