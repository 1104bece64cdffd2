"""The part of a plant that the weather drives."""

from typing import Self

from heatbid.schema import Settings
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
