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


def can_run(unit: Unit, outlook: Outlook) -> Bools:
    limit = heat_limit_mw(unit, outlook)
    return (limit >= unit.minimum_mw) & (limit > 0)


def switch_limits(name: str, unit: Unit, outlook: Outlook) -> tuple[Floats, Floats]:
    """Bounds on being on, from outages and from the minimum time that is still running."""
    switch, able = outlook.state.switches[name], can_run(unit, outlook)
    begins = np.cumsum(outlook.hours) - outlook.hours
    locked = begins < switch.locked_hours - TIME_TOLERANCE_HOURS
    if switch.on:
        return 1.0 * (locked & np.logical_and.accumulate(able, axis=-1)), 1.0 * able
    return np.zeros(able.shape), 1.0 * (able & ~locked)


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
