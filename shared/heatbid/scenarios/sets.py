"""A request for a day's scenarios, and the set that answers it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from heatbid.arrays import Floats
from heatbid.settings.base import Settings
from heatbid.settings.plant import Plant
from heatbid.settings.units import Collector


class Renewables(Settings):
    """All that forecasts need to know of a plant, by series column."""

    wind_capacity_mw: dict[str, float]
    collectors: dict[str, Collector | None]

    @classmethod
    def of(cls, plant: Plant) -> Self:
        capacities: dict[str, float] = {}
        for generator in plant.generators.values():
            largest = max(generator.capacity_mw, capacities.get(generator.column, 0.0))
            capacities[generator.column] = largest
        collectors = {field.column: field.collector for field in plant.solar_fields.values()}
        return cls(wind_capacity_mw=capacities, collectors=collectors)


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

    def to_bytes(self) -> bytes:
        raise NotImplementedError

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        raise NotImplementedError
