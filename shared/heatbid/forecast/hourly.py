"""Price models work on hourly means. This takes a view to hours, and their answer back."""

from abc import ABC, abstractmethod

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.series import DAY_AHEAD_PRICE, forecast_of
from heatbid.errors import InputError
from heatbid.forecast.local_time import MINUTES_PER_DAY, local_minutes
from heatbid.forecast.numerics import (
    accumulate,
    band_spread,
    fill_gaps,
    group_means,
    known_length,
    persistence,
)
from heatbid.forecast.price import PriceForecast
from heatbid.threads import one_thread
from heatbid.view import View

_WITHIN_HOUR_MEMORY_DAYS = 14
_LONGEST_MEMORY = 0.99


class FitFailedError(Exception):
    """A model cannot be fitted to this history."""


class Hours:
    """A view in whole hours, from its first known price to the last period wanted.

    Periods longer than an hour stay as they are, and `per_day` counts those.
    """

    def __init__(self, view: View, periods: slice) -> None:
        series = view.series
        self._view = view
        self._size = max(60 // series.period_minutes, 1)
        self.per_day = max(MINUTES_PER_DAY // (self._size * series.period_minutes), 1)
        prices = series[DAY_AHEAD_PRICE][: periods.stop]
        unknown = np.isnan(prices)
        first_wanted = periods.start + int(np.argmax(unknown[periods]))
        first_known = int(np.argmin(unknown))
        first = first_known + (view.day_end - first_known) % self._size
        past_hours = (known_length(prices[:first_wanted]) - first) // self._size
        if past_hours < 1:
            raise InputError(f"{DAY_AHEAD_PRICE}: no prices before {view.day} to forecast from")
        self._span = slice(first, periods.stop)
        self._wanted = np.arange(periods.start, periods.stop) - first - past_hours * self._size
        self._period_minutes = local_minutes(view)[self._span]
        self._period_prices = fill_gaps(prices[first : first + past_hours * self._size])
        self.prices = self._means(self._period_prices)
        """The past."""
        self.minutes: Ints = self._period_minutes[:: self._size]
        """The local time of every hour, past and ahead."""
        self.ahead = len(self.minutes) - past_hours

    def weather(self, column: str) -> Floats | None:
        """Every hour's forecast, or the measurement where it has none. None without any ahead."""
        series = self._view.series
        if forecast_of(column) not in series:
            return None
        forecast = series[forecast_of(column)][self._span]
        past = len(self._period_prices)
        if np.isnan(forecast[past:]).all():
            return None
        values = np.where(np.isnan(forecast), self._view.expected(column, self._span), forecast)
        return self._means(fill_gaps(values))

    def to_periods(self, hourly: Floats) -> Floats:
        """Hold each hour ahead for its periods, along the last axis."""
        return hourly[..., np.maximum(self._wanted, 0) // self._size]

    def within_hour_shape(self) -> Floats:
        """How far each wanted period has lately lain from its hour's mean, by time of day."""
        period_minutes = self._view.series.period_minutes
        slots = self._period_minutes % MINUTES_PER_DAY // period_minutes
        past = len(self._period_prices)
        deviations = self._period_prices - np.repeat(self.prices, self._size)
        recent = slice(max(past - _WITHIN_HOUR_MEMORY_DAYS * self.per_day * self._size, 0), past)
        shape = group_means(slots[recent], deviations[recent], int(slots.max()) + 1)
        return np.asarray(shape[slots[past + np.maximum(self._wanted, 0)]])

    def _means(self, values: Floats) -> Floats:
        starts = np.arange(0, len(values), self._size)
        return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))


class HourlyForecaster(ABC):
    """A forecaster of hourly means that falls back on repeating the last day."""

    @abstractmethod
    def predict(self, hours: Hours) -> PriceForecast:
        """The forecast of the hours ahead. Raises FitFailedError where there is none."""

    def fit(self, view: View, periods: slice) -> PriceForecast:
        known = view.series[DAY_AHEAD_PRICE][periods]
        unknown = np.isnan(known)
        if not unknown.any():
            return PriceForecast(known, lambda count, _: np.zeros((count, len(known))))
        hours = Hours(view, periods)
        hourly = self._predict_safely(hours)
        fell_back = hourly is None
        hourly = hourly or repeat_last_day(hours)
        hourly_errors = hourly.errors
        assert hourly_errors is not None
        return PriceForecast(
            np.where(unknown, hours.to_periods(hourly.mean) + hours.within_hour_shape(), known),
            lambda count, rng: hours.to_periods(hourly_errors(count, rng)) * unknown,
            fell_back,
        )

    def _predict_safely(self, hours: Hours) -> PriceForecast | None:
        lowest, highest = hours.prices.min(), hours.prices.max()
        if lowest == highest:
            return repeat_last_day(hours)
        try:
            with one_thread(), np.errstate(over="raise", invalid="raise", divide="raise"):
                forecast = self.predict(hours)
        except (FitFailedError, np.linalg.LinAlgError, FloatingPointError):
            return None
        # A forecast further outside the history's range than that range is wide has exploded.
        reach = np.abs(forecast.mean - (lowest + highest) / 2)
        return forecast if np.all(reach <= 1.5 * (highest - lowest)) else None


class LastDayForecaster(HourlyForecaster):
    def predict(self, hours: Hours) -> PriceForecast:
        return repeat_last_day(hours)


def repeat_last_day(hours: Hours) -> PriceForecast:
    """Each day ahead like the last, with errors as large and as lasting as that rule has had."""
    prices, per_day, ahead = hours.prices, hours.per_day, hours.ahead
    misses = prices[per_day:] - prices[:-per_day] if len(prices) > per_day else np.diff(prices)
    spread, memory = band_spread(misses), min(persistence(misses), _LONGEST_MEMORY)

    def errors(count: int, rng: np.random.Generator) -> Floats:
        return spread * accumulate(rng.standard_normal((count, ahead)), memory)

    return PriceForecast(np.resize(prices[-per_day:], ahead), errors)
