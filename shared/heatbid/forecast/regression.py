"""The "weather" price model: a regression on the weather forecast, the clock and recent prices.

Its constants are spans of time and ratios. None carries a currency, a place or a year.
"""

from collections.abc import Iterator

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import RADIATION, TEMPERATURE, WIND_SPEED
from heatbid.forecast.hourly import FitFailedError, HourlyForecaster, Hours
from heatbid.forecast.local_time import MINUTES_PER_DAY, weekday
from heatbid.forecast.numerics import blurred, smooth
from heatbid.forecast.price import PriceForecast
from heatbid.forecast.residuals import Residuals

_LEAST_HISTORY_DAYS = 2
_HALF_LIFE_DAYS = 30
_VOLATILITY_DAYS = 14
_SPIKE_SHARE = 0.01
# An hour that misses by more than this many median misses counts for less (Huber's weights).
_OUTLIER_MISSES = 2.0
# The share of an hour's residual that the next repeats. The fit is to what is new in each hour.
_CARRIED_OVER = 0.85
# Below zero, producers switch off, so prices fall only this much as fast as the regression says.
_SLOPE_BELOW_FLOOR = 0.3
# A fit is closer to its own history than to the future, the more so the shorter that is.
_OVERFIT_DAYS = 6


class WeatherForecaster(HourlyForecaster):
    def predict(self, hours: Hours) -> PriceForecast:
        past, per_day = len(hours.prices), hours.per_day
        if past < _LEAST_HISTORY_DAYS * per_day:
            raise FitFailedError
        lowest, middle, highest = np.quantile(
            hours.prices, [_SPIKE_SHARE, 0.5, 1 - _SPIKE_SHARE], method="nearest"
        )
        prices = np.clip(hours.prices, lowest, highest)
        volatility = _volatility(prices, per_day)
        # Weather and the clock move prices further in times when prices move a lot.
        swing = np.pad(volatility, (0, hours.ahead), mode="edge")[:, None]
        design = np.column_stack(
            [np.full(len(swing), 3.0), swing * np.column_stack([*_terms(hours)])]
        )
        recency = 0.5 ** (np.arange(past)[::-1] / (_HALF_LIFE_DAYS * per_day))
        fitted = middle + design @ _robust_ridge(design[:past], prices - middle, recency)

        residuals = Residuals(prices - fitted[:past], per_day, hours.ahead)
        scales = volatility[-1] / volatility * (1 + _OVERFIT_DAYS * per_day / past)
        errors = residuals.errors(hours.prices - fitted[:past], scales, recency)
        linear, floor = fitted[past:] + residuals.ahead, min(np.quantile(prices, 0.05), 0.0)
        mean = _flatten_below(floor, linear)
        return PriceForecast(
            mean, lambda count, rng: _flatten_below(floor, linear + errors(count, rng)) - mean
        )


def _terms(hours: Hours) -> Iterator[Floats]:
    """The regressors. The larger a term is, the less the ridge holds it back."""

    def averaged(values: Floats, over_hours: float) -> Floats:
        return blurred(values, over_hours * hours.per_day / 24)

    angles = 2 * np.pi * (hours.minutes % MINUTES_PER_DAY) / MINUTES_PER_DAY
    waves = [wave(k * angles) / np.sqrt(k) for k in range(1, 5) for wave in (np.sin, np.cos)]
    day_shape, day = np.column_stack([np.ones(len(angles)), *waves]), weekday(hours.minutes)
    yield 1.5 * day_shape
    yield 2.0 * day_shape[:, :7] * (day >= 5)[:, None]
    yield 1.0 * day_shape[:, :3] * (day == 6)[:, None]
    # Weather averaged over hours stands for that of the whole market area.
    if (wind := hours.weather(WIND_SPEED)) is not None:
        yield 0.5 * _standardised(averaged(wind, 3))
        yield 0.5 * _standardised(averaged(wind, 10))
    if (radiation := hours.weather(RADIATION)) is not None:
        sunshine = radiation / max(np.quantile(radiation, 0.9), 1.0)
        yield sunshine
        yield averaged(sunshine, 2)
    if (temperature := hours.weather(TEMPERATURE)) is not None:
        yield _standardised(averaged(temperature, 12))


def _robust_ridge(design: Floats, prices: Floats, recency: Floats) -> Floats:
    design = design[1:] - _CARRIED_OVER * design[:-1]
    prices = prices[1:] - _CARRIED_OVER * prices[:-1]

    def solve(weights: Floats) -> Floats:
        weighted = design.T * weights
        gram = weighted @ design + np.eye(design.shape[1])
        return np.asarray(np.linalg.solve(gram, weighted @ prices), np.float64)

    misses = np.abs(prices - design @ solve(recency[1:]))
    usual = max(_OUTLIER_MISSES * float(np.median(misses)), np.finfo(float).eps)
    return solve(recency[1:] * usual / np.maximum(misses, usual))


def _volatility(prices: Floats, per_day: int) -> Floats:
    """How far prices had lately strayed from their running mean, relative to the whole history."""
    memory = 1 - 1 / (_VOLATILITY_DAYS * per_day)
    strays = np.abs(prices - smooth(prices, memory, start=np.median(prices)))
    if not strays.any():
        return np.ones(len(prices))
    volatility = smooth(strays, memory, start=strays.mean()) / strays.mean()
    return np.asarray(np.maximum(volatility, 0.1))


def _standardised(values: Floats) -> Floats:
    # The floor keeps the rounding noise of a constant column from passing for weather.
    return np.asarray((values - values.mean()) / max(values.std(), 1e-3))


def _flatten_below(floor: float, prices: Floats) -> Floats:
    return np.maximum(prices, floor + _SLOPE_BELOW_FLOOR * (prices - floor))
