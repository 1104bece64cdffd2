"""Stand-in weather forecasts: the real weather plus a seeded error that grows with lead time."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.calendar import days_between
from heatbid.data.series import RADIATION, TEMPERATURE, WIND_SPEED, Series
from heatbid.forecast.numerics import fading_sum
from heatbid.seeds import generator_for

# The error's standard deviation far ahead: m/s, a share of the radiation, degrees.
_FAR_ERROR = {WIND_SPEED: 1.8, RADIATION: 0.3, TEMPERATURE: 1.5}
# With this memory, the error is a quarter of that an hour ahead and 88% a day ahead.
_MEMORY_PER_HOUR = 0.97


class PerturbedWeather:
    """One column's forecasts, as issued at any time.

    A forecast's error is the sum of the shocks between its issue and its target, so later
    forecasts of the same period close in on the outcome, as real ones do.
    """

    def __init__(self, series: Series, column: str, seed: int) -> None:
        self._column = column
        self._outcome = series[column]
        self._memory = _MEMORY_PER_HOUR**series.period_hours
        first_day = series.start.astimezone(UTC).date()
        days = days_between(first_day, series.end.astimezone(UTC).date())
        per_day = timedelta(days=1) // series.period
        shocks = np.concatenate([_shocks(seed, day, column, per_day) for day in days])
        skipped = -series.index(datetime.combine(first_day, time.min, UTC))
        scale = _FAR_ERROR[column] * np.sqrt(1 - self._memory**2)
        drift = fading_sum(scale * shocks[skipped : skipped + len(series)], self._memory)
        self._drift_before: Floats = np.concatenate([[0.0], drift])

    def forecast(self, issued: Ints, first: int = 0) -> Floats:
        """For each period from `first` on, as issued when that many periods had ended."""
        lead = np.arange(first + 1, first + len(issued) + 1) - issued
        error = self._drift_before[first + 1 :] - self._memory**lead * self._drift_before[issued]
        # Rounding hides where the series starts, which the two drifts differ by in their last bits.
        error = np.round(error, 6)
        outcome = self._outcome[first:]
        if self._column == RADIATION:
            return np.asarray(outcome * np.maximum(1 + error, 0.0))
        if self._column == WIND_SPEED:
            return np.asarray(np.maximum(outcome + error, 0.0))
        return np.asarray(outcome + error)


@lru_cache(maxsize=1024)
def _shocks(seed: int, day: date, column: str, count: int) -> Floats:
    return generator_for(seed, day, f"weather error/{column}").standard_normal(count)
