"""Forecasts and sample paths of all of a plant's wind and solar output."""

import numpy as np

from heatbid.arrays import Floats
from heatbid.forecast.power_curve import PowerCurve
from heatbid.forecast.sources import Source, Sun, Wind
from heatbid.settings.renewables import Renewables
from heatbid.view import View

# Keeps the correlations usable when two sources have erred exactly alike.
_INDEPENDENT_SHARE = 0.01


class RenewableForecaster:
    """Fitted once, and then asked at any later gate."""

    def __init__(self, renewables: Renewables, view: View) -> None:
        winds, suns = renewables.wind_capacity_mw, renewables.collectors
        self._sources: list[Source] = [
            *(Wind(column, view, winds[column]) for column in sorted(winds)),
            *(Sun(column, view, suns[column]) for column in sorted(suns)),
        ]
        self._mixing = _mixing([source.past_errors for source in self._sources])
        self.fallbacks = sum(source.fell_back for source in self._sources)
        """Sources that the weather could not explain, and that repeat their usual day."""

    @property
    def curves(self) -> dict[str, PowerCurve]:
        """The fitted curves, by column. Each can be called on speeds."""
        return {source.column: source.curve for source in self._sources if source.curve}

    def forecast(self, view: View, periods: slice) -> dict[str, Floats]:
        return {source.column: source.forecast(view, periods) for source in self._sources}

    def sample(
        self, view: View, periods: slice, count: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """Equally likely joint paths, a row each."""
        shape = (count, len(self._sources), periods.stop - periods.start)
        shocks = (self._mixing @ rng.standard_normal(shape)).swapaxes(0, 1)
        return {
            source.column: source.paths(view, periods, own)
            for source, own in zip(self._sources, shocks, strict=True)
        }


def _mixing(past_errors: list[Floats]) -> Floats:
    """The matrix that makes independent shocks as alike as the sources' errors have been."""
    if len(past_errors) < 2:
        return np.eye(len(past_errors))
    errors = np.nan_to_num(np.array(past_errors))
    products = np.einsum("it,jt->ij", errors, errors)
    sizes = np.sqrt(np.maximum(np.diag(products), np.finfo(float).eps))
    correlations = (1 - _INDEPENDENT_SHARE) * products / np.outer(sizes, sizes)
    np.fill_diagonal(correlations, 1.0)
    return np.asarray(np.linalg.cholesky(correlations), np.float64)
