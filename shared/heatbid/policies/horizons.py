"""How far each kind of plan looks, and in what steps."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil, inf

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND
from heatbid.model.horizon import Horizon
from heatbid.model.values import PlantValues
from heatbid.plant.limits import can_run
from heatbid.settings.plant import Plant
from heatbid.view import View

# A start is weighed against a week's running, or a day more than the longest minimum time.
_COMMITMENT_HOURS = 168
# A storage that holds fewer hours of a unit's minimum cannot smooth runs of whole hours.
_SMALL_STORAGE_HOURS = 4
_LONGEST_RAMP_HOURS = 12


def day_ahead_horizon(view: View, hours: float, contract_periods: int, *, coarse: bool) -> Horizon:
    """A step for each contract of the delivery day; then hours, or two and four if `coarse`."""
    period_hours = view.series.period_hours
    today = (view.day_end - view.start) * period_hours
    later = ((today + 24, 2), (inf, 4)) if coarse else ((inf, 1),)
    return Horizon.of(view, max(hours, today), (today, contract_periods * period_hours), *later)


def real_time_horizon(plant: Plant, view: View, hours: float, *, coarse: bool) -> Horizon:
    """A step for each period of the next hour; then hours, and after a day more if `coarse`.

    With little storage, the periods go on for as long as a unit takes to ramp.
    """
    small = _SMALL_STORAGE_HOURS
    ramping_hours = (
        ceil(unit.capacity_mw / unit.conversion.ramp_mw_per_hour)
        for unit in plant.units.values()
        if unit.conversion.ramp_mw_per_hour and _storage_mwh(plant) < small * unit.capacity_mw
    )
    fine_hours = min(max([1, *ramping_hours]), _LONGEST_RAMP_HOURS)
    return Horizon.of(view, hours, (fine_hours, 0), (24, 1), (inf, 3 if coarse else 1))


def commitment_horizon(plant: Plant, view: View, hours: float, contract_periods: int) -> Horizon:
    """As fine for a day as the units need, and with whole days beyond the forecasts."""
    units, period_hours = plant.on_off_units.values(), view.series.period_hours
    step_hours = 1.0
    if any(unit.conversion.power_sign for unit in units):
        step_hours = contract_periods * period_hours
    elif any(_storage_mwh(plant) < _SMALL_STORAGE_HOURS * unit.minimum_mw for unit in units):
        step_hours = period_hours
    day = max((view.day_end - view.start) * period_hours, 24)
    horizon = Horizon.of(view, max(hours, day), (day, step_hours), (day + 24, 2), (inf, 4))
    longest = max(max(unit.minimum_up_hours, unit.minimum_down_hours) for unit in units)
    if longest <= 24 and not any(unit.start_cost for unit in units):
        return horizon
    tail_hours = max(_COMMITMENT_HOURS, longest + 24) - sum(horizon.hours)
    return replace(horizon, tail_days=max(ceil(tail_hours / 24), 0))


def hiding_nothing(
    horizon: Horizon, plant: Plant, columns: Mapping[str, Floats], on: Mapping[str, Floats] | None
) -> Horizon:
    """By single periods, if a step's mean would hide a peak, an outage or a stop that matters.

    `on` has each scheduled unit's state by period. It is None for a plan that decides that.
    """
    values = PlantValues(plant, columns)
    at_will = {name: u for name, u in plant.units.items() if not u.conversion.supply_column}
    limits_mw = (values.heat_limit_mw(u) * (on or {}).get(name, 1) for name, u in at_will.items())
    watched = [np.maximum(columns[HEAT_DEMAND] - sum(limits_mw), 0.0)] if plant.storages else []
    if on is None:
        watched += [1.0 * can_run(u, values) for u in at_will.values() if u.is_on_off]
    if any(each.any() and horizon.varies_within_steps(each).any() for each in watched):
        return horizon.by_single_periods()
    return horizon


def _storage_mwh(plant: Plant) -> float:
    return sum(each.capacity_mwh - each.minimum_mwh for each in plant.storages.values())
