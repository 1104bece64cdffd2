"""Day-ahead orders from a priority list, as a plant with no optimiser works them out.

The hours of each engine and electric unit are ranked by what their heat costs at the forecast
price. The best are offered until the tank would leave its band, each at the price where it breaks
even with the boiler that would make that heat otherwise.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from types import MappingProxyType

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND
from heatbid.markets.curve import Curve
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.market import Bids, Gate
from heatbid.model.horizon import Horizon
from heatbid.model.values import PlantValues
from heatbid.policies.base import Policy
from heatbid.policies.planner import Planner
from heatbid.policies.situation import Situation
from heatbid.settings.units import Unit
from heatbid.state import State

# Shares of a tank: the band that orders keep to, and the level that they aim for at midnight.
_LOW, _TARGET, _HIGH = 0.1, 0.5, 0.9
# A unit with a start cost is offered in runs of at least this long, which share that cost.
_RUN_HOURS = 3
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _Run:
    """One unit at full load, for as short a time as it is worth starting."""

    unit: Unit
    steps: slice
    heat_mw: Floats
    cost_per_mwh: Floats
    """Of heat, before its power is bought or sold."""
    export_per_heat: Floats

    def net_cost_per_mwh(self, price: Floats) -> float:
        return float((self.cost_per_mwh - self.export_per_heat * price[self.steps]).mean())


def priority_list(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    view, plant = situation.view, planner.case.plant
    day_hours, hours = (
        n * view.series.period_hours for n in (len(gate.periods), gate.contract_periods)
    )
    horizon = Horizon.of(view, day_hours, (day_hours, hours))
    columns = planner.expected(situation, horizon.periods)
    values = PlantValues(plant, {name: horizon.mean(path) for name, path in columns.items()})
    tank = _TankBand(values, situation.state, hours)
    replaced = _boiler_heat(values, tank.wanted_mwh, hours)

    # By step, each limit price and the MW by which the export rises there.
    rises: list[list[tuple[float, float]]] = [[] for _ in horizon.hours]
    lowest_mw, price = np.zeros(len(rises)), values[DAY_AHEAD_PRICE]
    for generator in plant.generators.values():
        if generator.curtailable:
            for step, output_mw in enumerate(values[generator.column]):
                rises[step].append((0.0, output_mw))
        else:
            lowest_mw += values[generator.column]
    for run in sorted(_runs(values, hours), key=lambda run: run.net_cost_per_mwh(price)):
        worth = next(cost for up_to_mwh, cost in replaced if tank.taken_mwh < up_to_mwh)
        export_mw = tank.take(run) * run.export_per_heat
        limits = (run.cost_per_mwh - worth) / run.export_per_heat
        lowest_mw[run.steps] += np.minimum(export_mw, 0.0)
        for at_step, limit, mw in zip(rises[run.steps], limits, export_mw, strict=True):
            at_step.append((limit, abs(mw)))
    curves = list(map(_curve, lowest_mw, rises))
    return Bids({DAY_AHEAD: [curve for curve in curves for _ in range(gate.contract_periods)]})


class RuleOfThumb(Policy):
    """Once the auction has cleared, the plant is run as under any other policy."""

    bidders = MappingProxyType({DAY_AHEAD: priority_list})


class _TankBand:
    """The tanks that the trading units feed, taken as one, if every order is won."""

    def __init__(self, values: PlantValues, state: State, hours: float) -> None:
        plant, self._hours = values.plant, hours
        fed = {to for u in plant.units.values() if u.conversion.power_sign for to in u.feeds}
        self._tanks = {name: tank for name, tank in plant.storages.items() if name in fed}
        tanks, steps = self._tanks.values(), len(values[0.0])

        def at(share: float) -> float:
            return sum(t.minimum_mwh + share * (t.capacity_mwh - t.minimum_mwh) for t in tanks)

        level_mwh = sum(state.levels_mwh[name] for name in self._tanks)
        target_mwh = sum(
            (tank.minimum_mwh + _TARGET * (tank.capacity_mwh - tank.minimum_mwh))
            if tank.target_mwh is None
            else min(values[tank.target_mwh][-1], tank.capacity_mwh)
            for tank in tanks
        )
        sun_mw = sum(values.heat_limit_mw(field) for field in plant.solar_fields.values())
        self._surplus_mw = sun_mw - values[HEAT_DEMAND]
        self._direct_room_mw = values[HEAT_DEMAND].copy()
        self._charge_mw = sum(np.inf if t.charge_mw is None else t.charge_mw for t in tanks)
        self._floor_mwh = np.append(level_mwh, np.full(steps - 1, min(at(_LOW), target_mwh)))
        top_mwh = np.append(np.full(steps - 1, max(at(_HIGH), target_mwh)), target_mwh)
        self._top_mwh = np.maximum(top_mwh, self._levels_mwh(self._surplus_mw))
        self.wanted_mwh = float(target_mwh - level_mwh - hours * self._surplus_mw.sum())
        self.taken_mwh = 0.0

    def take(self, run: _Run) -> Floats:
        """As much of the run's heat as there is room for, in MW."""
        heat_mw = np.minimum(run.heat_mw, self._charge_mw - self._surplus_mw[run.steps])
        is_direct = self._tanks.keys().isdisjoint(run.unit.feeds)
        if is_direct:
            heat_mw = np.minimum(heat_mw, self._direct_room_mw[run.steps])
        heat_mw = heat_mw - self._overflow_mwh(run, heat_mw) / (self._hours * len(heat_mw))
        is_too_little = heat_mw.min() < max(run.unit.minimum_mw - _TOLERANCE, _TOLERANCE)
        if is_too_little or self._overflow_mwh(run, heat_mw) > _TOLERANCE:
            return np.zeros(len(heat_mw))
        self._surplus_mw[run.steps] += heat_mw
        self._direct_room_mw[run.steps] -= is_direct * heat_mw
        self.taken_mwh += self._hours * heat_mw.sum()
        return heat_mw

    def _overflow_mwh(self, run: _Run, heat_mw: Floats) -> float:
        surplus_mw = self._surplus_mw.copy()
        surplus_mw[run.steps] += heat_mw
        return float(np.max(self._levels_mwh(surplus_mw) - self._top_mwh, initial=0.0))

    def _levels_mwh(self, surplus_mw: Floats) -> Floats:
        """At each step's end, with boilers stepping in whenever the tank is at its floor."""
        gained_mwh = self._hours * surplus_mw.cumsum()
        lacking_mwh = self._floor_mwh - np.append(0.0, gained_mwh[:-1])
        return np.asarray(gained_mwh + np.maximum.accumulate(lacking_mwh))


def _runs(values: PlantValues, hours: float) -> Iterator[_Run]:
    for unit in values.plant.units.values():
        if not (unit.conversion.power_sign and unit.capacity_mw):
            continue
        least_hours = (unit.minimum_up_hours, unit.minimum_down_hours, hours)
        run_hours = max(*least_hours, _RUN_HOURS * bool(unit.start_cost))
        heat_mw, export_per_heat = values.heat_limit_mw(unit), values.export_per_heat(unit)
        cost = values.net_cost_per_mwh_heat(unit, -_own_power_discount(values, unit))
        cost += values[unit.start_cost] / (run_hours * unit.capacity_mw)
        length = ceil(run_hours / hours)
        for steps in (slice(first, first + length) for first in range(0, len(cost), length)):
            yield _Run(unit, steps, heat_mw[steps], cost[steps], export_per_heat[steps])


def _own_power_discount(values: PlantValues, unit: Unit) -> Floats:
    """Per MWh of power at full load, the tariff that the best of its own generators saves."""
    conversion, discount = unit.conversion, values[0.0]
    full_mw = unit.capacity_mw / values[conversion.heat_per_power]
    for source, tariff in conversion.own_power_tariff.items():
        share = np.minimum(values[values.plant.generators[source].column] / full_mw, 1.0)
        saved = values[conversion.cost_per_mwh_grid_power] - values[tariff]
        discount = np.maximum(discount, share * saved)
    return discount


def _boiler_heat(values: PlantValues, wanted_mwh: float, hours: float) -> list[tuple[float, float]]:
    """What orders replace, dearest first: up to how many MWh, and at what cost.

    Heat that the boilers cannot make is worth any price.
    """
    boilers = sorted(
        (float(values.net_cost_per_mwh_heat(unit, values[0.0]).mean()), mwh)
        for unit in values.plant.units.values()
        if unit.kind == "boiler" and (mwh := hours * values.heat_limit_mw(unit).sum())
    )
    costs = [*(cost for cost, _ in boilers), values[values.plant.unmet_heat_cost_per_mwh].max()]
    left_mwh = wanted_mwh - np.cumsum([mwh for _, mwh in boilers]) - _TOLERANCE
    return list(zip([np.inf, *left_mwh], costs, strict=True))[::-1]


def _curve(lowest_mw: float, rises: list[tuple[float, float]]) -> Curve:
    ordered = sorted(rises)
    volumes_mw = lowest_mw + np.cumsum([mw for _, mw in ordered])
    return Curve.from_steps(
        lowest_mw, zip((limit for limit, _ in ordered), volumes_mw, strict=True)
    )
