"""What the plant's parts can do in each period, before any optimising."""

import numpy as np

from heatbid.arrays import Bools, Floats
from heatbid.model.outlook import Outlook
from heatbid.settings.plant import Plant
from heatbid.settings.units import Unit
from heatbid.state import TIME_TOLERANCE_HOURS


def heat_limit_mw(unit: Unit, outlook: Outlook) -> Floats:
    limit = unit.capacity_mw * outlook.resolve(unit.availability)
    if supply := unit.conversion.supply_column:
        return np.minimum(limit, outlook.columns[supply])
    return limit


def draws_alone(plant: Plant, unit: Unit) -> bool:
    """Whether it is a plain electric unit with a generator to itself that cannot be curtailed."""
    conversion = unit.conversion
    if len(conversion.own_power_tariff) != 1 or len(unit.feeds) != 1 or unit.is_on_off:
        return False
    (source,) = conversion.own_power_tariff
    users = sum(source in other.conversion.own_power_tariff for other in plant.units.values())
    is_fixed = not isinstance(conversion.heat_per_power, str)
    return is_fixed and users == 1 and not plant.generators[source].curtailable


def power_bands_mw(plant: Plant, unit: Unit, outlook: Outlook) -> tuple[Floats, Floats]:
    """The own and the grid power of a unit that `draws_alone`: own comes first if it is cheaper."""
    conversion = unit.conversion
    ((source, tariff),) = conversion.own_power_tariff.items()
    most = heat_limit_mw(unit, outlook) / outlook.resolve(conversion.heat_per_power)
    is_cheaper = outlook.resolve(tariff) <= outlook.resolve(conversion.cost_per_mwh_grid_power)
    own = np.minimum(most, outlook.columns[plant.generators[source].column]) * is_cheaper
    return own, most - own


def can_run(unit: Unit, outlook: Outlook) -> Bools:
    limit = heat_limit_mw(unit, outlook)
    return (limit >= unit.minimum_mw) & (limit > 0)


def switch_limits(name: str, unit: Unit, outlook: Outlook) -> tuple[Floats, Floats]:
    """Bounds on being on, from outages and from the minimum time that is still running."""
    switch, able = outlook.state.switches[name], can_run(unit, outlook)
    begins = np.cumsum(outlook.hours) - outlook.hours
    locked = begins < switch.locked_hours - TIME_TOLERANCE_HOURS
    if switch.on:
        held_on = locked & np.logical_and.accumulate(able, axis=-1)
        return held_on.astype(float), able.astype(float)
    return np.zeros(able.shape), (able & ~locked).astype(float)


def nameplate_export_mw(plant: Plant, outlook: Outlook) -> tuple[Floats, Floats]:
    """The smallest and the largest export: every consumer, or every producer, at capacity."""
    smallest = np.zeros(len(outlook.hours))
    largest = smallest + sum(generator.capacity_mw for generator in plant.generators.values())
    for unit in plant.units.values():
        conversion = unit.conversion
        if conversion.power_sign > 0:
            largest = largest + unit.capacity_mw / outlook.resolve(conversion.heat_per_power)
        elif conversion.power_sign < 0:
            smallest = smallest - unit.capacity_mw / outlook.resolve(conversion.heat_per_power)
    return smallest, largest


def export_reach_mw(plant: Plant, outlook: Outlook) -> float:
    """More than the gap between any two exports, even where a meter reads above its nameplate."""
    smallest, largest = nameplate_export_mw(plant, outlook)
    metered = sum(outlook.columns[each.column].max() for each in plant.generators.values())
    return float(largest.max() - smallest.min() + metered + 1)
