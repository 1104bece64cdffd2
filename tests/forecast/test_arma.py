import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.statespace.sarimax import SARIMAX

from heatbid.forecast.arma import fit_arma
from tests.forecast.views import rng

AR, MA = [0.7, -0.2, 0.3], [0.4, 0.1, -0.3]


def simulate(length, pairs):
    """The paper's equation, term by term."""
    shocks, prices = rng().standard_normal(length), np.zeros(length)
    for t in range(24, length):
        weekly = sum(np.sin(2 * np.pi * k * t / 168) for k in range(1, pairs + 1))
        prices[t] = 2 + weekly + shocks[t]
        for lag, ar, ma in zip([1, 2, 24], AR, MA, strict=True):
            prices[t] += ar * prices[t - lag] + ma * shocks[t - lag]
    return prices


def test_the_coefficients_are_recovered():
    model = fit_arma(simulate(6000, pairs=3), 24)
    assert model.ar == pytest.approx(AR, abs=0.05)
    assert model.ma == pytest.approx(MA, abs=0.05)
    assert model.seasonal[1:7] == pytest.approx([1, 0, 1, 0, 1, 0], abs=0.15)


@pytest.mark.parametrize("pairs", [2, 9])
def test_the_fourier_pairs_are_those_of_the_least_aicc(pairs):
    prices, t = simulate(360, pairs), np.arange(24, 360)

    def aicc(count):
        waves = [f(2 * np.pi * k * t / 168) for k in range(1, count + 1) for f in (np.sin, np.cos)]
        design = np.column_stack([np.ones(len(t)), *(prices[t - n] for n in (1, 2, 24)), *waves])
        size = design.shape[1]
        return OLS(prices[t], design).fit().aic + 2 * size * (size + 1) / (len(t) - size - 1)

    assert fit_arma(prices, 24).pairs == min(range(29), key=aicc) >= pairs


def test_the_forecast_is_that_of_a_kalman_filter():
    prices = simulate(1000, pairs=1)
    model = fit_arma(prices, 24)
    angles = 2 * np.pi * np.outer(np.arange(1072), np.arange(1, model.pairs + 1)) / 168
    drive = (
        model.seasonal[0]
        + np.sin(angles) @ model.seasonal[1::2]
        + np.cos(angles) @ model.seasonal[2::2]
    )
    # SARIMAX takes its regressors as a mean, which is the drive run through the AR part.
    mean = np.zeros(1072)
    for t in range(24, 1072):
        mean[t] = drive[t] + model.ar @ mean[t - model.lags]
    reference = SARIMAX(prices - mean[:1000], order=([1, 2, 24], 0, [1, 2, 24]))
    expected = reference.filter([*model.ar, *model.ma, 1.0]).forecast(72) + mean[1000:]
    assert model.extend(prices, 72) == pytest.approx(expected, abs=1e-6)
