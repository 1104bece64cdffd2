"""What a price regression leaves unexplained: how much of it lasts, and what errors remain."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatbid.arrays import Floats
from heatbid.forecast.numerics import band_spread
from heatbid.forecast.price import Sampler

_LOOK_BACK_DAYS = 14
# Residuals are taken as a sum of parts, each with a share of the variance and a life in days.
_PASSING_PARTS = ((0.2, 0.25), (0.6, 1.0), (0.1, 10.0))
_DAILY_SHAPE_PART = (0.1, 10.0)
# The most of a path's variance that is a replayed error. The rest keeps any two paths apart.
_REPLAYED_SHARE = 0.75
# With this many past errors to choose from, half of that share is replayed.
_FEW_PAST_ERRORS = 7


@dataclass(frozen=True)
class _Predictor:
    weights: Floats
    """Turns the last residuals into the best guess of those ahead."""
    loading: Floats
    """Turns independent shocks into that guess's errors."""


class Residuals:
    """Carries residuals forward, and replays that forecast from the same hour of each past day."""

    def __init__(self, residuals: Floats, per_day: int, ahead: int) -> None:
        self._predictor = _predictor(per_day, ahead)
        look_back = len(self._predictor.weights)
        self._origins = np.arange(len(residuals), per_day - 1, -per_day)
        padded = np.concatenate([np.zeros(look_back), residuals])
        self._guesses = (
            sliding_window_view(padded, look_back)[self._origins] @ self._predictor.weights
        )

    @property
    def ahead(self) -> Floats:
        return np.asarray(self._guesses[0])

    def errors(self, outcomes: Floats, scales: Floats, weights: Floats) -> Sampler:
        """Draws a past forecast's errors, level and shape together, blurred by Gaussian ones.

        The arguments hold, for each past hour, the residual with its spikes, the factor that
        brings an error from then to today's size, and how much that hour counts.
        """
        loading, origins = self._predictor.loading, self._origins[1:]
        padded = np.concatenate([outcomes, np.full(len(loading), np.nan)])
        misses = sliding_window_view(padded, len(loading))[origins] - self._guesses[1:]
        misses *= scales[origins, None]
        standard = misses / np.linalg.norm(loading, axis=0)
        gaussian = band_spread(standard[~np.isnan(standard)]) * loading
        complete = ~np.isnan(misses[:, -1])
        if complete.sum() < 2:
            return lambda count, rng: rng.standard_normal((count, len(loading))) @ gaussian
        chances = weights[origins[complete]] / weights[origins[complete]].sum()
        share = _REPLAYED_SHARE * len(chances) / (len(chances) + _FEW_PAST_ERRORS)
        replays = np.sqrt(share) * (misses[complete] - np.median(misses[complete], axis=0))
        blur = np.sqrt(1 - share) * gaussian

        def draw(count: int, rng: np.random.Generator) -> Floats:
            replayed = replays[rng.choice(len(replays), count, p=chances)]
            return np.asarray(replayed + rng.standard_normal((count, len(blur))) @ blur)

        return draw


@lru_cache(maxsize=16)
def _predictor(per_day: int, ahead: int) -> _Predictor:
    """The Gaussian conditional of the hours ahead on the hours behind."""
    behind = _LOOK_BACK_DAYS * per_day
    days = np.arange(behind + ahead) / per_day
    passing = sum(share * np.exp(-days / life) for share, life in _PASSING_PARTS)
    share, life = _DAILY_SHAPE_PART
    same_time_of_day = np.exp(-2 * np.abs(np.sin(np.pi * days)))
    by_lag, steps = passing + share * np.exp(-days / life) * same_time_of_day, np.arange(len(days))
    covariance = by_lag[np.abs(steps[:, None] - steps)]
    across = covariance[:behind, behind:]
    weights = np.linalg.solve(covariance[:behind, :behind], across)
    remaining = covariance[behind:, behind:] - across.T @ weights
    return _Predictor(
        np.asarray(weights, np.float64), np.asarray(np.linalg.cholesky(remaining).T, np.float64)
    )
