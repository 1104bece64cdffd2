"""A plant's costs and limits, period by period."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import (
    FORECAST_SUFFIX,
    HEAT_DEMAND,
    RADIATION,
    TEMPERATURE,
    Series,
    forecast_of,
)
from heatbid.schema import POSITIVE, Value
from heatbid.settings.plant import Plant
from heatbid.settings.units import Unit
from heatbid.view import View


def with_plant_columns(plant: Plant, series: Series, timezone: str) -> Series:
    """Adds the plant's tariffs and temperature curves, and solar heat where it is not metered."""
    added = {
        field.column: field.collector.heat_mw(series[RADIATION], series[TEMPERATURE])
        for field in plant.solar_fields.values()
        if field.collector and field.column not in series
    }
    added |= {name: each.at(series[TEMPERATURE]) for name, each in plant.temperature_curves.items()}
    if plant.tariffs:
        local_times = series.times().tz_convert(timezone)
        added |= {name: tariff.at(local_times) for name, tariff in plant.tariffs.items()}
    return series.with_columns(with_usable_ratios(plant, {**series.columns, **added}))


def with_usable_ratios(plant: Plant, columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """An efficiency may read zero in an outage. It has no effect there, but is divided by."""
    usable = dict(columns)
    ratios = {name for name, allowed in plant.planned_columns() if allowed is POSITIVE}
    for name, ratio in columns.items():
        if name.removesuffix(FORECAST_SUFFIX) in ratios and not ratio.all():
            usable[name] = np.where(ratio == 0, np.nanmax(ratio) or 1.0, ratio)
    return usable


@lru_cache(maxsize=256)
def columns_of(plant: Plant) -> tuple[str, ...]:
    """All that its model reads, whether the series gives them or the plant's own keys."""
    named = (value for value, _ in plant.values() if isinstance(value, str))
    return tuple(dict.fromkeys((*named, *plant.renewable_columns)))


def expected_columns(
    plant: Plant, view: View, periods: slice, guesses: Mapping[str, Floats] | None = None
) -> dict[str, Floats]:
    """The plant's columns from `guesses`, and from the view where they have none."""

    def expected(name: str) -> Floats:
        if guesses and name in guesses:
            return guesses[name]
        if curve := plant.temperature_curves.get(name):
            return view.known_or(name, periods, curve.at(view.expected(TEMPERATURE, periods)))
        if name in view.series or forecast_of(name) in view.series:
            return view.expected(name, periods)
        return np.full(periods.stop - periods.start, np.nan)

    return {name: expected(name) for name in columns_of(plant)}


@dataclass(frozen=True)
class PlantValues:
    """Each array is one path, or a row for each scenario."""

    plant: Plant
    columns: Mapping[str, Floats]

    def __getitem__(self, value: Value) -> Floats:
        if isinstance(value, str):
            return self.columns[value]
        return _constant(self.columns[HEAT_DEMAND].shape[-1], value)

    def heat_limit_mw(self, unit: Unit) -> Floats:
        limit = unit.capacity_mw * self[unit.availability]
        if supply := unit.conversion.supply_column:
            return np.minimum(limit, self[supply])
        return limit

    def export_per_heat(self, unit: Unit) -> Floats:
        """Negative for a unit that uses power."""
        return unit.conversion.power_sign / self[unit.conversion.heat_per_power]

    def fuel_per_heat(self, unit: Unit) -> Floats:
        """Zero for a unit that names no fuel."""
        return (unit.conversion.fuel is not None) / self[unit.conversion.heat_per_fuel]

    def co2_tonnes_per_heat(self, unit: Unit) -> Floats:
        if unit.conversion.fuel is None:
            return self[0.0]
        fuel = self.plant.fuels[unit.conversion.fuel]
        return self.fuel_per_heat(unit) * self[fuel.co2_tonnes_per_mwh]

    def cost_per_mwh_heat(self, unit: Unit) -> Floats:
        """Upkeep, fuel and CO2: all but power, its tariffs and the cost of being on."""
        upkeep = self[unit.conversion.cost_per_mwh_heat]
        if unit.conversion.fuel is None:
            return upkeep
        fuel = self.plant.fuels[unit.conversion.fuel]
        co2_cost = self.co2_tonnes_per_heat(unit) * self[fuel.co2_price_per_tonne]
        return upkeep + self.fuel_per_heat(unit) * self[fuel.price_per_mwh] + co2_cost

    def net_cost_per_mwh_heat(self, unit: Unit, power_price: Floats) -> Floats:
        """At full load, with its power bought from the grid or sold to it."""
        being_on = self[unit.cost_per_hour_on] / (unit.capacity_mw or 1.0)
        net_price = power_price + self[unit.conversion.cost_per_mwh_grid_power]
        return self.cost_per_mwh_heat(unit) + being_on - self.export_per_heat(unit) * net_price


@lru_cache(maxsize=4096)
def _constant(length: int, value: float) -> Floats:
    values = np.full(length, float(value))
    values.flags.writeable = False
    return values
