"""What a day-ahead price forecaster is, and how a study finds one by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Protocol, TypeAlias

import numpy as np

from heatbid.arrays import Floats
from heatbid.errors import InputError
from heatbid.view import View

ENTRY_POINT_GROUP = "heatbid.forecasters"
# Named rather than imported, so that checking a study loads no statistics.
_BUILT_IN = {
    "arma": "heatbid.forecast.arma:ArmaForecaster",
    "weather": "heatbid.forecast.regression:WeatherForecaster",
}

Sampler: TypeAlias = Callable[[int, np.random.Generator], Floats]
"""Draws that many equally likely paths, a row each, from that generator alone."""


@dataclass(frozen=True)
class PriceForecast:
    mean: Floats
    """A price for each period asked for."""
    errors: Sampler | None = None
    """Draws outcomes less the forecast. Left out, errors are those of repeating the last day."""
    fell_back: bool = False
    """Whether the fit failed, so that this is a simple forecast in its place."""


class PriceForecaster(Protocol):
    def fit(self, view: View, periods: slice) -> PriceForecast:
        """Learn from all that the view holds, and forecast `periods` of its series."""


def forecaster_names() -> list[str]:
    return sorted(_entry_points())


def price_forecaster(name: str) -> PriceForecaster:
    """A built-in forecaster, or one that an installed package offers as a class or an object."""
    if name not in _entry_points():
        raise InputError(f'method.forecaster: "{name}" is none of {", ".join(forecaster_names())}')
    found = _entry_points()[name].load()
    forecaster: PriceForecaster = found() if isinstance(found, type) else found
    return forecaster


@cache
def _entry_points() -> dict[str, EntryPoint]:
    installed = {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}
    return installed | {
        name: EntryPoint(name, target, ENTRY_POINT_GROUP) for name, target in _BUILT_IN.items()
    }
