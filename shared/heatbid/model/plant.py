"""The plant's physics and costs, written once for both markets and the re-plan."""

from collections import defaultdict

import cvxpy as cp
import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND
from heatbid.model.level import tank_level
from heatbid.model.on_off import follow_schedule, switch
from heatbid.model.ranges import draws_alone, heat_limit_mw, power_bands_mw
from heatbid.model.statement import Statement, Term, previous
from heatbid.settings.plant import NETWORK, Generator, Plant
from heatbid.settings.stores import Storage
from heatbid.settings.units import Unit


class PlantModel:
    """Adds a plant to a statement. Flows are MW per period, levels MWh at a period's end."""

    def __init__(self, statement: Statement, plant: Plant) -> None:
        self._switch = follow_schedule if statement.shape.is_scheduled else switch
        self._statement = statement
        self._plant = plant
        self._unmet_cost = statement.value(plant.unmet_heat_cost_per_mwh)
        self._heat_into: dict[str, list[cp.Expression]] = defaultdict(list)
        self._own_use_of: dict[str, list[cp.Expression]] = defaultdict(list)
        self._exports: list[cp.Expression] = []
        self._cost_rates: list[cp.Expression] = []
        self._start_costs: list[cp.Expression] = []
        self._unmet: list[cp.Expression] = []
        self.heat: dict[str, cp.Expression] = {}
        self.levels: dict[str, cp.Expression] = {}
        self.switches: dict[str, cp.Variable] = {}
        self.last_resorts: list[cp.Variable] = []
        """Unmet and dumped heat: what keeps every model solvable, and no bid may count on."""

        for name, unit in plant.units.items():
            self._unit(name, unit)
        for name, generator in plant.generators.items():
            self._generator(name, generator)
        for name, out in self._network().items():
            self._storage(name, plant.storages[name], out)
        statement.outputs["unmet_heat"] = statement.total(self._unmet)

        self.export = statement.total(self._exports)
        production_cost = cp.multiply(statement.hours, statement.total(self._cost_rates))
        if self._start_costs:
            statement.outputs["start_cost"] = start_cost = statement.total(self._start_costs)
            production_cost = production_cost + start_cost
        statement.outputs |= {"export": self.export, "production_cost": production_cost}
        statement.minimise(production_cost)

    def _unit(self, name: str, unit: Unit) -> None:
        if draws_alone(self._plant, unit):
            self._banded_consumer(name, unit)
            return
        statement, conversion = self._statement, unit.conversion
        if unit.is_on_off:
            switched = self._switch(statement, name, unit)
            heat, self.switches[name] = switched.heat, switched.on
            self._start_costs.append(switched.start_cost)
            self._feed(name, unit, heat - self._dump(name, unit))
        else:
            heat = statement.variable(0, statement.given(lambda at: heat_limit_mw(unit, at)))
            self._feed(name, unit, heat)
        self.heat[name] = statement.outputs[f"heat.{name}"] = heat
        self._charge(conversion.cost_per_mwh_heat, heat)
        if conversion.power_sign > 0:
            self._exports.append(self._power(unit, heat))
        elif conversion.power_sign < 0:
            self._consumption(name, unit, self._power(unit, heat))

    def _feed(self, name: str, unit: Unit, heat: cp.Expression) -> None:
        """Splits the heat over what the unit feeds. The first place gets the rest."""
        statement = self._statement
        others: list[cp.Expression] = [
            statement.variable(0, unit.capacity_mw) for _ in unit.feeds[1:]
        ]
        rest = heat - statement.total(others)
        statement.require(rest >= 0, seldom_binds=not others)
        for target, flow in zip(unit.feeds, [rest, *others], strict=True):
            self._heat_into[target].append(flow)
            if others:
                statement.outputs[f"feed.{name}.{target}"] = flow

    def _banded_consumer(self, name: str, unit: Unit) -> None:
        """An electric unit as two bands of power, own and grid, which needs no constraint row."""
        statement, conversion = self._statement, unit.conversion
        own = statement.variable(
            0, statement.given(lambda at: power_bands_mw(self._plant, unit, at)[0])
        )
        grid = statement.variable(
            0, statement.given(lambda at: power_bands_mw(self._plant, unit, at)[1])
        )
        heat = self.heat[name] = conversion.heat_per_power * (own + grid)
        self._heat_into[unit.feeds[0]].append(heat)
        self._charge(conversion.cost_per_mwh_heat, heat)
        (tariff,) = conversion.own_power_tariff.values()
        self._charge(tariff, own)
        self._charge(conversion.cost_per_mwh_grid_power, grid)
        self._exports.append(-own - grid)
        statement.outputs |= {f"heat.{name}": heat, f"own_power.{name}": own}

    def _dump(self, name: str, unit: Unit) -> cp.Variable:
        """Heat that a unit's minimum forces out when there is nowhere to put it."""
        dumped = self._statement.variable(0, unit.minimum_mw)
        self._statement.outputs[f"dumped_heat.{name}"] = dumped
        self._last_resort(dumped)
        return dumped

    def _power(self, unit: Unit, heat: cp.Expression) -> cp.Expression:
        statement, ratio = self._statement, unit.conversion.heat_per_power
        if not isinstance(ratio, str):
            return heat / ratio
        # A variable of its own, since CVXPY cannot compile a price times a ratio times the heat.
        power = statement.variable(
            0, statement.given(lambda at: unit.capacity_mw / at.columns[ratio])
        )
        statement.require(heat == cp.multiply(statement.value(ratio), power))
        return power

    def _consumption(self, name: str, unit: Unit, power: cp.Expression) -> None:
        """Power comes from the plant's own generators at their tariffs, the rest from the grid."""
        statement, tariffs = self._statement, unit.conversion.own_power_tariff
        draws: list[cp.Expression] = []
        for source, tariff in tariffs.items():
            draw = statement.variable(0, statement.value(self._plant.generators[source].column))
            draws.append(draw)
            self._own_use_of[source].append(draw)
            self._charge(tariff, draw)
            if len(tariffs) > 1:
                statement.outputs[f"own_power.{name}.{source}"] = draw
        own = statement.outputs[f"own_power.{name}"] = statement.total(draws)
        if draws:
            statement.require(own <= power)
        self._charge(unit.conversion.cost_per_mwh_grid_power, power - own)
        self._exports.append(-power)

    def _generator(self, name: str, generator: Generator) -> None:
        statement = self._statement
        available = statement.value(generator.column)
        output = statement.variable(0 if generator.curtailable else available, available)
        statement.outputs[f"power.{name}"] = output
        self._exports.append(output)
        if draws := self._own_use_of[name]:
            statement.require(
                statement.total(draws) <= (output if generator.curtailable else available)
            )

    def _storage(self, name: str, storage: Storage, out: cp.Expression) -> None:
        statement = self._statement
        level = self.levels[name] = tank_level(statement, name, storage)
        net_inflow = statement.total(self._heat_into[name]) - out
        self._flow_limits(storage, net_inflow)
        kept = (1 - storage.loss_per_hour) ** statement.hours
        if storage.loss_per_hour and storage.minimum_mwh:
            net_inflow = net_inflow + self._top_up(name, storage.minimum_mwh * (1 - kept))
        start = statement.given(lambda at: np.array([at.state.levels_mwh[name]]), 1)
        before = cp.multiply(kept, previous(level, start))
        statement.require(level == before + cp.multiply(statement.hours, net_inflow))
        statement.outputs |= {f"level.{name}": level, f"out.{name}": out}
        self._end_of_horizon(name, storage, level)

    def _flow_limits(self, storage: Storage, net_inflow: cp.Expression) -> None:
        if storage.charge_mw is not None:
            self._statement.require(net_inflow <= storage.charge_mw)
        if storage.discharge_mw is not None:
            self._statement.require(-net_inflow <= storage.discharge_mw)

    def _top_up(self, name: str, loss_at_minimum_mwh: Floats) -> cp.Variable:
        """Where nothing can stop a tank cooling below its minimum, that heat counts as unmet."""
        top_up = self._statement.variable(0, loss_at_minimum_mwh / self._statement.hours)
        self._statement.outputs[f"top_up.{name}"] = top_up
        self._unmet.append(top_up)
        self._last_resort(top_up)
        return top_up

    def _end_of_horizon(self, name: str, storage: Storage, level: cp.Expression) -> None:
        statement = self._statement
        missing = statement.variable(0, storage.capacity_mwh, 1)
        target = statement.given(lambda at: np.array([at.end_levels_mwh[name]]), 1)
        statement.require(level[-1:] + missing >= target)
        unmet_cost = self._plant.unmet_heat_cost_per_mwh
        missing_cost = statement.given(lambda at: at.resolve(unmet_cost)[..., -1:] / 2, 1)
        statement.minimise(cp.multiply(missing_cost, missing))

    def _network(self) -> dict[str, cp.Expression]:
        """Meets the demand, and gives each storage's outflow. The first supplies the rest."""
        statement, storages = self._statement, list(self._plant.storages)
        demand = statement.value(HEAT_DEMAND)
        unmet = statement.variable(0, demand)
        self._unmet.append(unmet)
        self._last_resort(unmet)
        outs: dict[str, cp.Expression] = {
            name: statement.variable(0, demand) for name in storages[1:]
        }
        direct = self._heat_into[NETWORK]
        rest = demand - statement.total([*direct, *outs.values(), unmet])
        if not storages:
            statement.require(rest == 0)
            return {}
        # With one other supplier at most, its own bound does the work unless heat is unmet.
        statement.require(rest >= 0, seldom_binds=not direct and len(outs) <= 1)
        return {storages[0]: rest} | outs

    def _charge(self, price_per_mwh: float | str, flow: cp.Expression) -> None:
        if price_per_mwh:
            self._cost_rates.append(cp.multiply(self._statement.value(price_per_mwh), flow))

    def _last_resort(self, flow: cp.Variable) -> None:
        price: Term = self._unmet_cost
        self.last_resorts.append(flow)
        self._statement.minimise(self._statement.hours @ cp.multiply(price, flow))
