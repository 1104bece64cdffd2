"""One wind farm or solar field: its output given the weather, and how wrong that has been."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import FORECAST_SUFFIX, RADIATION, TEMPERATURE, WIND_SPEED, forecast_of
from heatbid.forecast.numerics import (
    accumulate,
    band_spread,
    fill_gaps,
    group_means,
    known_length,
    persistence,
)
from heatbid.forecast.power_curve import PowerCurve
from heatbid.settings.units import Collector
from heatbid.view import View

Weather: TypeAlias = Callable[[str], Floats]

# Forecasts kept in the history were made about this far ahead.
_PAST_LEAD_HOURS = 24
# Limits on the share of an error that lasts an hour.
_MEMORY_RANGE = (0.5, 0.98)
# Errors go on growing, as this power of the lead, after the first of them are forgotten.
_GROWTH = 0.1
# A few days of weather understate the errors to come, the more so the fewer they are.
_UNDERSTATED_DAYS = 1.5
# Forecasts may be for another height or place than the weather station's. A curve fitted to them
# replaces the one fitted to measurements if it misses by less than this share as much.
_OTHER_SCALE_MISS = 0.7
# Even a calm can be misjudged, by as much as this share of capacity would be.
_CALM_SHARE = 0.03


class Source(ABC):
    """Fitted to the periods that had ended by the view's gate."""

    def __init__(self, column: str, view: View, capacity_mw: float) -> None:
        self.column = column
        self.capacity_mw = capacity_mw
        self.curve: PowerCurve | None = None
        series, past = view.series, slice(0, min(view.ended, len(view.series)))
        measured = series[column][past] if column in series else np.full(past.stop, np.nan)
        self._uses_weather, outcomes = self._fit(view, past, measured)
        per_day = series.periods_in(24)
        self._start = series.start
        self._usual_day = group_means(np.arange(past.stop) % per_day, outcomes, per_day)
        foreseen = column in series and not np.isnan(series[column][view.start :]).any()
        self.fell_back = not (self._uses_weather or foreseen)

        forecast = self._from(lambda name: _as_forecast(view, name, past), view, past)
        size = self._error_size(forecast)
        self.past_errors: Floats = (outcomes - forecast) / np.where(size > 0, size, np.nan)
        """Each period's day-ahead error, as a multiple of the size to expect at its forecast."""
        self._memory = self._hourly_memory(view) ** series.period_hours
        past_lead = _PAST_LEAD_HOURS / series.period_hours
        reached = np.sqrt(1 - self._memory ** (2 * past_lead)) * past_lead**_GROWTH
        margin = 1 + _UNDERSTATED_DAYS / max(past.stop / per_day, 1)
        self._spread = band_spread(self.past_errors[~np.isnan(self.past_errors)]) * margin / reached

    def forecast(self, view: View, periods: slice) -> Floats:
        return view.known_or(self.column, periods, self._guess(view, periods)[0])

    def paths(self, view: View, periods: slice, shocks: Floats) -> Floats:
        """The forecast plus accumulated `shocks`, standard Gaussians with a row per path."""
        guess, first_unknown, lead = self._guess(view, periods)
        shocks = shocks.copy()
        shocks[:, :first_unknown] = 0.0
        # The first shock stands for all those since the last reading.
        earlier = (1 - self._memory ** (2 * lead)) / (1 - self._memory**2)
        shocks[:, first_unknown : first_unknown + 1] *= np.sqrt(earlier)
        leads = np.maximum(np.arange(len(guess)) + (lead - first_unknown), 0)
        spreads = self._spread * leads**_GROWTH * self._error_size(guess)
        errors = spreads * accumulate(shocks, self._memory)
        return view.known_or(self.column, periods, self._clip(guess + errors))

    def _guess(self, view: View, periods: slice) -> tuple[Floats, int, int]:
        """The forecast, where in `periods` the readings end, and that period's lead on them."""
        series = view.series
        readings = series[self.column][: periods.stop] if self.column in series else np.empty(0)
        last = known_length(readings) - 1
        span = slice(min(last, periods.start) if last >= 0 else periods.start, periods.stop)
        guess = self._from(lambda name: fill_gaps(view.expected(name, span)), view, span)
        if last < 0:
            return guess, 0, max(periods.start - view.ended, 0) + 1
        leads = np.arange(span.start - last, span.stop - last)
        miss = readings[last] - guess[last - span.start]
        guess = self._corrected(guess, miss * self._memory ** np.abs(leads))
        return (
            guess[periods.start - span.start :],
            max(last + 1 - periods.start, 0),
            max(periods.start - last, 1),
        )

    def _from(self, weather: Weather, view: View, periods: slice) -> Floats:
        """The output in that weather, or that of the usual day where it is not known."""
        if self._uses_weather:
            output = self._output(weather)
            if not np.isnan(output).any():
                return output
        slots = np.arange(periods.start, periods.stop) - view.series.index(self._start)
        usual = self._clip(self._usual_day[slots % len(self._usual_day)])
        return np.where(np.isnan(output), usual, output) if self._uses_weather else usual

    def _hourly_memory(self, view: View) -> float:
        hourly = self.past_errors[:: max(view.series.periods_in(1), 1)]
        return float(np.clip(persistence(hourly), *_MEMORY_RANGE))

    def _fit_curve(self, view: View, driver: str, past: slice, measured: Floats) -> bool:
        if not _has_forecast(view, driver):
            return False
        forecasts = _as_forecast(view, driver, past)

        def miss(curve: PowerCurve | None) -> float:
            return float(np.nansum(np.abs(curve(forecasts) - measured))) if curve else np.inf

        usual = PowerCurve.fit(view.expected(driver, past), measured, self.capacity_mw)
        rival = PowerCurve.fit(forecasts, measured, self.capacity_mw)
        if miss(rival) < _OTHER_SCALE_MISS * miss(usual):
            self.curve, self._driver = rival, forecast_of(driver)
        else:
            self.curve, self._driver = usual, driver
        return self.curve is not None

    def _clip(self, output: Floats) -> Floats:
        return np.minimum(np.maximum(output, 0.0), self.capacity_mw)

    @abstractmethod
    def _fit(self, view: View, past: slice, measured: Floats) -> tuple[bool, Floats]:
        """Whether the output can be worked out from the weather, and what it has been."""

    @abstractmethod
    def _output(self, weather: Weather) -> Floats: ...

    @abstractmethod
    def _error_size(self, forecast: Floats) -> Floats:
        """How errors vary with the forecast, up to a factor."""

    @abstractmethod
    def _corrected(self, forecast: Floats, lasting_miss: Floats) -> Floats:
        """The forecast, given what is left of the error at the last reading."""


class Wind(Source):
    def _fit(self, view: View, past: slice, measured: Floats) -> tuple[bool, Floats]:
        return self._fit_curve(view, WIND_SPEED, past, measured), measured

    def _output(self, weather: Weather) -> Floats:
        assert self.curve is not None
        return self.curve(weather(self._driver))

    def _error_size(self, forecast: Floats) -> Floats:
        return np.sqrt(forecast + _CALM_SHARE * self.capacity_mw)

    def _corrected(self, forecast: Floats, lasting_miss: Floats) -> Floats:
        return self._clip(forecast + lasting_miss)


class Sun(Source):
    """By the collector equation, or without one by a curve fitted to the radiation."""

    def __init__(self, column: str, view: View, collector: Collector | None) -> None:
        has_weather = _has_forecast(view, RADIATION) and _has_forecast(view, TEMPERATURE)
        self._collector = collector if has_weather else None
        super().__init__(column, view, capacity_mw=np.inf)

    def _fit(self, view: View, past: slice, measured: Floats) -> tuple[bool, Floats]:
        if self._collector is None:
            return self._fit_curve(view, RADIATION, past, measured), measured
        modelled = self._output(lambda name: view.expected(name, past))
        return True, np.where(np.isnan(measured), modelled, measured)

    def _output(self, weather: Weather) -> Floats:
        if self._collector is not None:
            return self._collector.heat_mw(weather(RADIATION), weather(TEMPERATURE))
        assert self.curve is not None
        radiation = weather(self._driver)
        return np.where(radiation <= 0, 0.0, self.curve(radiation))

    def _error_size(self, forecast: Floats) -> Floats:
        return np.sqrt(forecast)

    def _corrected(self, forecast: Floats, lasting_miss: Floats) -> Floats:
        # A miss by day says nothing of the night.
        return forecast


def _as_forecast(view: View, column: str, periods: slice) -> Floats:
    """The forecasts that the periods were bid on, or the measurements where none were kept."""
    forecast = view.series[forecast_of(column.removesuffix(FORECAST_SUFFIX))][periods]
    return np.where(np.isnan(forecast), view.expected(column, periods), forecast)


def _has_forecast(view: View, column: str) -> bool:
    twin = forecast_of(column)
    return twin in view.series and not np.isnan(view.series[twin][view.start :]).all()
