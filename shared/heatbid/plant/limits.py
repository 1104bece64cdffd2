"""When an on/off unit must run and when it may, before any optimising."""

import numpy as np

from heatbid.arrays import Bools, Floats
from heatbid.model.inputs import ModelInputs
from heatbid.model.values import PlantValues
from heatbid.settings.units import Unit
from heatbid.state import TIME_TOLERANCE_HOURS, Switch

# 6 MW at 60% falls a rounding error short of 3.6 MW.
_TOLERANCE_MW = 1e-7


def can_run(unit: Unit, values: PlantValues) -> Bools:
    limit = values.heat_limit_mw(unit)
    return (limit >= unit.minimum_mw - _TOLERANCE_MW) & (limit > 0)


def full_load_mw(unit: Unit, values: PlantValues) -> Floats:
    """Its most heat while it is on."""
    return np.maximum(values.heat_limit_mw(unit), unit.minimum_mw)


def switch_limits(name: str, unit: Unit, inputs: ModelInputs) -> tuple[Floats, Floats]:
    """Bounds on being on: from outages, from a minimum time, and from ramping down."""
    switch, able = inputs.state.switches[name], can_run(unit, inputs.values)
    locked = inputs.begins_hours < switch.locked_hours - TIME_TOLERANCE_HOURS
    if not switch.on:
        return np.zeros(able.shape), (able & ~locked).astype(float)
    if unit.conversion.ramp_mw_per_hour and name in inputs.state.heat_mw:
        above_minimum_mw = inputs.state.heat_mw[name] - unit.minimum_mw
        locked |= ramp_limit_mw(unit, inputs.hours).cumsum() < above_minimum_mw - _TOLERANCE_MW
    return (locked & np.logical_and.accumulate(able, axis=-1)).astype(float), able.astype(float)


def ramp_limit_mw(unit: Unit, hours: tuple[float, ...]) -> Floats:
    """How far each step's mean output may lie from that of the step before."""
    between_middles = (np.array(hours) + np.array((hours[0], *hours[:-1]))) / 2
    return np.asarray((unit.conversion.ramp_mw_per_hour or np.inf) * between_middles)


def switched(unit: Unit, before: Switch, on: bool, hours: float) -> Switch:
    """Where a unit stands after so many hours on, or off."""
    locked_hours = before.locked_hours
    if on != before.on:
        locked_hours = unit.minimum_up_hours if on else unit.minimum_down_hours
    return Switch(on=on, locked_hours=round(max(locked_hours - hours, 0.0), 9))


def within_minimum_times(name: str, unit: Unit, inputs: ModelInputs, wanted: Bools) -> Floats:
    """What a unit does that is told to run in the `wanted` steps. A row may be a scenario's."""
    must, may = switch_limits(name, unit, inputs)
    must, may, wanted = np.broadcast_arrays(must, may, wanted)
    on = np.zeros(wanted.shape)
    was_on = np.full(on.shape[:-1], inputs.state.switches[name].on)
    free_at_hours = np.zeros(was_on.shape)
    for step, now in enumerate(inputs.begins_hours):
        is_free = now >= free_at_hours - TIME_TOLERANCE_HOURS
        is_on = np.clip(
            np.where(is_free, wanted[..., step], was_on), must[..., step], may[..., step]
        )
        stay_hours = np.where(is_on, unit.minimum_up_hours, unit.minimum_down_hours)
        free_at_hours = np.where(is_on != was_on, now + stay_hours, free_at_hours)
        on[..., step] = was_on = is_on
    return on


def switching_costs(
    name: str, unit: Unit, inputs: ModelInputs, on: Floats
) -> tuple[Floats, Floats]:
    """What its starts cost in each step, and its hours on."""
    starts = np.maximum(np.diff(on, prepend=inputs.state.switches[name].on), 0.0)
    hours_on = on * inputs.hours
    return starts * inputs.values[unit.start_cost], hours_on * inputs.values[unit.cost_per_hour_on]


def scheduled_switching_cost(inputs: ModelInputs) -> Floats | float:
    """What following the schedules costs in each scenario, which the models leave out."""
    total: Floats | float = 0.0
    for name, schedule in inputs.schedules.items():
        unit = inputs.values.plant.units[name]
        total = total + np.add(*switching_costs(name, unit, inputs, schedule.on)).sum(axis=-1)
    return total
