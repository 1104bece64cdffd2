"""A request for a day's scenarios, and the set that answers it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from heatbid.arrays import Floats
from heatbid.errors import HeatbidError
from heatbid.schema import Settings
from heatbid.settings.renewables import Renewables as Renewables

_FORMAT_VERSION = 1


class PriceRequest(Settings):
    source: Literal["price"] = "price"
    forecaster: str
    count: int
    """Zero asks for the forecast alone."""
    monte_carlo_paths: int
    horizon_hours: int


class RenewableRequest(Settings):
    source: Literal["renewables"] = "renewables"
    renewables: Renewables
    count: int
    """Zero asks for the forecast alone."""
    monte_carlo_paths: int
    horizon_hours: int


ScenarioRequest = PriceRequest | RenewableRequest


@dataclass(frozen=True)
class ScenarioSet:
    """Paths from the delivery day's midnight on, by series column."""

    forecast: Mapping[str, Floats]
    paths: Mapping[str, Floats]
    """A row per scenario. There is always at least one, and no two are the same."""
    probabilities: Floats
    fallbacks: int
    """Fits that failed, and gave way to a simple forecast."""

    @classmethod
    def certain(cls, forecast: Mapping[str, Floats], fallbacks: int = 0) -> Self:
        """The forecast as the only scenario."""
        paths = {column: values[None, :] for column, values in forecast.items()}
        return cls(forecast, paths, np.ones(1), fallbacks)

    def deviation(self, column: str) -> Floats:
        """Each period's root mean square distance of the paths from the forecast."""
        return np.sqrt(self.probabilities @ (self.paths[column] - self.forecast[column]) ** 2)

    def to_bytes(self) -> bytes:
        """A line of JSON, then the probabilities and each column's forecast and paths."""
        header = {
            "format_version": _FORMAT_VERSION,
            "columns": list(self.paths),
            "scenarios": len(self.probabilities),
            "fallbacks": self.fallbacks,
        }
        tables = [np.vstack([self.forecast[name], paths]) for name, paths in self.paths.items()]
        numbers = (array.astype("<f8").tobytes() for array in [self.probabilities, *tables])
        return b"".join([json.dumps(header).encode(), b"\n", *numbers])

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        line, _, body = packed.partition(b"\n")
        header = json.loads(line)
        if header["format_version"] != _FORMAT_VERSION:
            raise HeatbidError(
                f"a stored scenario set has format {header['format_version']}, "
                f"and this release reads format {_FORMAT_VERSION}"
            )
        names, count = header["columns"], header["scenarios"]
        probabilities, numbers = np.split(np.frombuffer(body, "<f8"), [count])
        tables = numbers.reshape(len(names), count + 1, -1 if names else 0)
        return cls(
            forecast=dict(zip(names, tables[:, 0], strict=True)),
            paths=dict(zip(names, tables[:, 1:], strict=True)),
            probabilities=probabilities,
            fallbacks=header["fallbacks"],
        )
