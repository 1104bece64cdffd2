"""The paper's price model: ARMA terms at 1, 2 and 24 hours, and weekly Fourier terms."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS, yule_walker
from statsmodels.tools.eval_measures import aicc_sigma
from statsmodels.tsa.arima_process import arma2ma

from heatbid.arrays import Floats, Ints
from heatbid.forecast.hourly import FitFailedError, HourlyForecaster, Hours
from heatbid.forecast.numerics import band_spread
from heatbid.forecast.price import PriceForecast

# The 28th weekly harmonic has a period of six hours, enough for a morning and an evening peak.
_MOST_PAIRS = 28
_MOST_ITERATIONS = 12
_LEAST_GAIN = 1e-3
_STEP_SHARES = (1.0, 0.5, 0.25, 0.1)
# No shock should matter this many times more later on than when it struck.
_EXPLOSIVE_RESPONSE = 5.0


@dataclass(frozen=True)
class Arma:
    """price[t] = ar . price[t - lags] + ma . shock[t - lags] + seasonal . terms[t] + shock[t]"""

    lags: Ints
    ar: Floats
    ma: Floats
    seasonal: Floats
    """The intercept, then each Fourier pair."""
    shocks: Floats
    """One for each price after the first `lags[-1]`."""

    @property
    def pairs(self) -> int:
        return len(self.seasonal) // 2

    def response(self, length: int) -> Floats:
        """What a shock of one adds to that price and the following ones."""
        ar, ma = _polynomial(self.lags, -self.ar), _polynomial(self.lags, self.ma)
        return np.asarray(arma2ma(ar, ma, length))

    def extend(self, prices: Floats, ahead: int) -> Floats:
        """The prices that follow if no more shocks come."""
        past, longest = len(prices), self.lags[-1]
        terms = _seasonal_terms(past + ahead, longest, self.pairs)[past:]
        shocks = np.concatenate([self.shocks[-longest:], np.zeros(ahead)])
        driven = terms @ self.seasonal + _lagged(shocks, self.lags) @ self.ma
        known = np.concatenate([prices[-longest:], np.zeros(ahead)])
        driven += _lagged(known, self.lags) @ self.ar
        return np.asarray(lfilter([1.0], _polynomial(self.lags, -self.ar), driven))


class ArmaForecaster(HourlyForecaster):
    def predict(self, hours: Hours) -> PriceForecast:
        centre, unit = hours.prices.mean(), hours.prices.std()
        prices = (hours.prices - centre) / unit
        model = fit_arma(prices, hours.per_day)
        response = model.response(hours.ahead)
        if np.abs(response).max() > _EXPLOSIVE_RESPONSE:
            raise FitFailedError
        loading = _loading(response, hours.prices, hours.per_day)
        return PriceForecast(
            centre + unit * model.extend(prices, hours.ahead),
            lambda count, rng: rng.standard_normal((count, hours.ahead)) @ loading,
        )


def fit_arma(prices: Floats, per_day: int) -> Arma:
    """Conditional least squares, from a Hannan-Rissanen start."""
    if per_day < 3 or len(prices) < 2.5 * per_day:
        raise FitFailedError
    lags = np.array([1, 2, per_day])
    target = prices[per_day:]
    # A weekly shape cannot be learnt from less than a week.
    most_pairs = min(_MOST_PAIRS, 3 * per_day) if len(target) >= 7 * per_day else 0
    terms = _seasonal_terms(len(prices), per_day, most_pairs)[per_day:]
    design = np.hstack([_lagged(prices, lags), terms])
    design = design[:, : _columns_by_aicc(target, design, least=len(lags) + 1)]
    weights, ma = _hannan_rissanen(target, design, lags)
    weights, ma, shocks = _least_squares(target, design, lags, weights, ma)
    return Arma(lags, weights[: len(lags)], ma, weights[len(lags) :], shocks)


def _columns_by_aicc(target: Floats, design: Floats, least: int) -> int:
    """The candidates are nested, so one QR factorisation gives the residual of each."""
    triangle = np.asarray(np.linalg.qr(np.column_stack([design, target]), mode="r"))
    unexplained = np.cumsum(triangle[::-1, -1] ** 2)[::-1]
    variances = np.maximum(unexplained / len(target), np.finfo(float).eps)
    sizes = range(least, design.shape[1] + 1, 2)
    return min(sizes, key=lambda size: aicc_sigma(variances[size], len(target), size))


def _hannan_rissanen(target: Floats, design: Floats, lags: Ints) -> tuple[Floats, Floats]:
    """Shocks from a long autoregression stand in as regressors for the true ones."""
    plain = OLS(target, design, hasconst=True).fit()
    if plain.ssr < 1e-12:
        return plain.params, np.zeros(len(lags))
    long_ar = yule_walker(plain.resid, lags[-1] + 2, method="mle", result_object=True).rho
    shocks = lfilter(np.append(1.0, -long_ar), [1.0], plain.resid)
    start = _solve(np.hstack([design, _lagged_from_zero(shocks, lags)]), target)
    weights, ma = np.split(start, [design.shape[1]])
    return (weights, ma) if _invertible(lags, ma) else (plain.params, np.zeros(len(lags)))


def _least_squares(
    target: Floats, design: Floats, lags: Ints, weights: Floats, ma: Floats
) -> tuple[Floats, Floats, Floats]:
    """Gauss-Newton on the shocks, in steps short enough to keep the MA part invertible."""

    def unwind(values: Floats, ma: Floats) -> Floats:
        return np.asarray(lfilter([1.0], _polynomial(lags, ma), values, axis=0))

    shocks = unwind(target - design @ weights, ma)
    for _ in range(_MOST_ITERATIONS):
        squares = shocks @ shocks
        slopes = unwind(np.hstack([design, _lagged_from_zero(shocks, lags)]), ma)
        weights_step, ma_step = np.split(_solve(slopes, shocks), [len(weights)])
        for share in _STEP_SHARES:
            new_weights, new_ma = weights + share * weights_step, ma + share * ma_step
            if _invertible(lags, new_ma):
                new_shocks = unwind(target - design @ new_weights, new_ma)
                if new_shocks @ new_shocks < squares:
                    weights, ma, shocks = new_weights, new_ma, new_shocks
                    break
        if shocks @ shocks >= (1 - _LEAST_GAIN) * squares:
            break
    return weights, ma, shocks


def _loading(response: Floats, prices: Floats, per_day: int) -> Floats:
    """The matrix that turns independent shocks into errors, scaled to hold the 80% band.

    The fit's own misses are too small for that, as weekly terms learn two weeks by heart. The
    model errs about as much as repeating the last day does, and that rule has an honest record.
    """
    loading = np.triu(toeplitz(response))
    variances = np.cumsum(response**2)
    days = np.arange(1, min(-(-len(response) // per_day), len(prices) // (2 * per_day)) + 1)
    factors = [
        band_spread(prices[lag:] - prices[:-lag]) / np.sqrt(variances[lag - per_day : lag].mean())
        for lag in days * per_day
    ]
    return np.asarray(loading * np.interp(np.arange(len(response)) / per_day, days - 0.5, factors))


def _seasonal_terms(length: int, per_day: int, pairs: int) -> Floats:
    week = 7 * per_day
    angles = 2 * np.pi * np.outer(np.arange(week), np.arange(1, pairs + 1)) / week
    waves = np.stack([np.sin(angles), np.cos(angles)], axis=-1).reshape(week, 2 * pairs)
    return np.column_stack([np.ones(week), waves])[np.arange(length) % week]


def _lagged(values: Floats, lags: Ints) -> Floats:
    """A column per lag, and a row for each value after the first `lags[-1]`."""
    return values[np.arange(lags[-1], len(values))[:, None] - lags]


def _lagged_from_zero(values: Floats, lags: Ints) -> Floats:
    return _lagged(np.concatenate([np.zeros(lags[-1]), values]), lags)


def _polynomial(lags: Ints, coefficients: Floats) -> Floats:
    polynomial = np.zeros(lags[-1] + 1)
    polynomial[0], polynomial[lags] = 1.0, coefficients
    return polynomial


def _invertible(lags: Ints, ma: Floats) -> bool:
    return bool(np.abs(ma).sum() < 1 or np.abs(np.roots(_polynomial(lags, ma))).max() < 1)


def _solve(design: Floats, target: Floats) -> Floats:
    """Least squares, with just enough ridge that a repeated column does no harm."""
    gram = design.T @ design + 1e-9 * np.eye(design.shape[1])
    return np.asarray(np.linalg.solve(gram, design.T @ target), np.float64)
