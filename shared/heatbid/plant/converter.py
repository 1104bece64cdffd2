"""Boilers, CHP engines, electric units and solar fields: all turn something into heat."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats
from heatbid.model.builder import ModelBuilder, Term, previous
from heatbid.model.inputs import ModelInputs
from heatbid.plant.component import Component, Flows, Headroom, Span
from heatbid.plant.limits import (
    full_load_mw,
    ramp_limit_mw,
    switch_limits,
    switched,
    switching_costs,
)
from heatbid.plant.on_off import Commitment, Operation, bands, follow_schedule
from heatbid.settings.plant import Plant
from heatbid.settings.units import Unit
from heatbid.solver import cvx as cp
from heatbid.state import State


@dataclass(frozen=True, eq=False)
class Converter(Component):
    """Its load is its power if it makes or uses any, and else its heat."""

    name: str
    unit: Unit
    plant: Plant

    def add_to(self, model: ModelBuilder) -> Flows:
        """heat = heat_per_power * power (1e, 1f)"""
        name, unit, conversion = self.name, self.unit, self.unit.conversion
        draws = {source: model.variable(0, self._full_load(model)) for source in self._tariffs}
        grid = model.variable(0, self._full_load(model)) if draws else None
        supplied = None if grid is None else model.total([grid, *draws.values()])
        operation, commitment = self._operation(model, supplied)
        load = operation.load
        heat = cp.multiply(model.value(conversion.heat_per_power), load)
        model.outputs[f"heat.{name}"] = heat
        useful = heat - self._dump(model, heat)
        if commitment is not None:
            fed = [self.plant.storages[to] for to in unit.feeds if to in self.plant.storages]
            commitment.surplus_of_a_run(useful, fed)
        self._ramp(model, operation.above_minimum_mw)
        self._report_own_power(model, draws)

        sign = conversion.power_sign
        return Flows(
            heat=self._feeds(model, useful),
            export=sign * load if sign else None,
            own_power={source: -draw for source, draw in draws.items()},
            cost_per_hour=self._running_cost(model, load, draws),
            headroom=self._headroom(model, operation) if sign else None,
        )

    def _headroom(self, model: ModelBuilder, operation: Operation) -> Headroom:
        name, unit, sign = self.name, self.unit, int(self.unit.conversion.power_sign)
        load, ratio = operation.load, unit.conversion.heat_per_power
        running = switching = {sign: operation.most_load - load, -sign: load - operation.least_load}
        if unit.is_on_off:

            def at_state(at: ModelInputs, heat_mw: Floats | float, bound: int) -> Floats:
                return switch_limits(name, unit, at)[bound] * heat_mw / at.values[ratio]

            least = model.given(lambda at: at_state(at, unit.minimum_mw, 0))
            most = model.given(lambda at: at_state(at, full_load_mw(unit, at.values), 1))
            switching = {sign: most - load, -sign: load - least}
        return Headroom(running, switching, model.value(ratio))

    def _operation(
        self, model: ModelBuilder, supplied: cp.Expression | None
    ) -> tuple[Operation, Commitment | None]:
        """heat <= availability * capacity (1a), and no more than the sun gives (1g)

        `supplied` is the power from the grid and from the plant's generators, if it has both (1f).
        """
        if not self.unit.is_on_off:
            full = self._full_load(model)
            load = model.variable(0, full) if supplied is None else supplied
            if supplied is not None:
                model.require("capacity", load <= full)
            heat = cp.multiply(model.value(self.unit.conversion.heat_per_power), load)
            return Operation(load, 0.0, full, heat), None
        commitment = None
        if self.name in model.shape.scheduled:
            operation = follow_schedule(model, self.name, self.unit)
        else:
            commitment = Commitment(model, self.name, self.unit)
            operation = commitment.operation
        if supplied is not None:
            model.require("sources of power", operation.load == supplied)
        return operation, commitment

    def _feeds(self, model: ModelBuilder, heat: cp.Expression) -> dict[str, cp.Expression]:
        """heat = the sum of its flows to the network and the storages that it feeds (1b to 1d)"""
        if len(self.unit.feeds) == 1:
            return {self.unit.feeds[0]: heat}
        flows = {target: model.variable(0, self.unit.capacity_mw) for target in self.unit.feeds}
        model.require("feeds", heat == model.total(flows.values()))
        model.outputs |= {f"feed.{self.name}.{target}": flow for target, flow in flows.items()}
        return dict(flows)

    def _dump(self, model: ModelBuilder, heat: cp.Expression) -> cp.Expression | float:
        """Heat that its minimum or its ramp forces out when there is nowhere to put it."""
        name, unit = self.name, self.unit
        if unit.conversion.ramp_mw_per_hour:
            most = unit.capacity_mw
        elif name in model.shape.scheduled:
            most = model.given(lambda at: unit.minimum_mw * bands(name, unit, at).on)
        elif unit.is_on_off:
            most = unit.minimum_mw
        else:
            return 0.0
        price = model.given(lambda at: at.penalties.dumped_heat_share * at.unmet_heat_cost)
        dumped = model.outputs[f"dumped_heat.{name}"] = model.last_resort(most, price)
        model.require("dumped heat", dumped <= heat, seldom_binds=name in model.shape.scheduled)
        return dumped

    def _ramp(self, model: ModelBuilder, above_minimum: cp.Expression) -> None:
        """|above_minimum[t] - above_minimum[t-1]| <= ramp * h, unless an outage cuts the output"""
        if self.unit.conversion.ramp_mw_per_hour:
            before = previous(above_minimum, model.given(lambda at: self._ramp_limits(at)[0], 1))
            model.require(
                "ramp",
                above_minimum - before <= model.given(lambda at: self._ramp_limits(at)[1]),
                before - above_minimum <= model.given(lambda at: self._ramp_limits(at)[2]),
            )

    def _ramp_limits(self, inputs: ModelInputs) -> tuple[float, Floats, Floats]:
        """Where it starts above its minimum, and how far it may rise and fall in each step."""
        unit, state = self.unit, inputs.state
        rise = ramp_limit_mw(unit, inputs.hours)
        if self.name not in state.heat_mw and (not unit.is_on_off or state.switches[self.name].on):
            rise[0] = unit.capacity_mw
        before = max(state.heat_mw.get(self.name, 0.0) - unit.minimum_mw, 0.0)
        span = full_load_mw(unit, inputs.values) - unit.minimum_mw
        return before, rise, rise + np.maximum(-np.diff(span, prepend=before), 0.0)

    def _running_cost(
        self, model: ModelBuilder, load: cp.Expression, draws: dict[str, cp.Variable]
    ) -> cp.Expression:
        """Fuel and upkeep on the heat, and on each source of power its own tariff."""
        unit, conversion = self.unit, self.unit.conversion
        per_load = model.derived(
            self.plant, lambda of: of.cost_per_mwh_heat(unit) * of[conversion.heat_per_power]
        )
        grid = load - model.total(draws.values()) if draws else load
        purchases = [
            (per_load, load),
            (model.value(conversion.cost_per_mwh_grid_power), grid),
            *((model.value(self._tariffs[source]), draw) for source, draw in draws.items()),
        ]
        return model.total(cp.multiply(price, amount) for price, amount in purchases)

    def _report_own_power(self, model: ModelBuilder, draws: dict[str, cp.Variable]) -> None:
        if self.unit.conversion.power_sign < 0:
            model.outputs[f"own_power.{self.name}"] = model.total(draws.values())
        if len(draws) > 1:
            model.outputs |= {f"own_power.{self.name}.{of}": draw for of, draw in draws.items()}

    def _full_load(self, model: ModelBuilder) -> Term:
        unit, ratio = self.unit, self.unit.conversion.heat_per_power
        return model.derived(self.plant, lambda of: full_load_mw(unit, of) / of[ratio])

    @property
    def _tariffs(self) -> dict[str, float | str]:
        return dict(self.unit.conversion.own_power_tariff)

    def nameplate_mw(self, inputs: ModelInputs) -> tuple[Floats | float, Floats | float]:
        if not (sign := self.unit.conversion.power_sign):
            return 0.0, 0.0
        export = self.unit.capacity_mw * inputs.values.export_per_heat(self.unit)
        return (0.0, export) if sign > 0 else (export, 0.0)

    def exports_mw(self, inputs: ModelInputs) -> Sequence[Span]:
        name, unit = self.name, self.unit
        if not unit.conversion.power_sign:
            return ()
        per_heat = inputs.values.export_per_heat(unit)
        ends = unit.minimum_mw * per_heat, full_load_mw(unit, inputs.values) * per_heat
        least, most = ends[:: unit.conversion.power_sign]
        if not unit.is_on_off:
            return [(least, most)]
        must, may = switch_limits(name, unit, inputs)
        if name in inputs.shape.scheduled - inputs.shape.quick:
            must = may = bands(name, unit, inputs).on
        return [(must, np.zeros(must.shape)), (np.where(may, least, np.inf), most)]

    def complete(self, plan: dict[str, Floats], inputs: ModelInputs) -> None:
        """Starts are counted here, where no solver's tolerance can buy a sliver of one."""
        name, unit = self.name, self.unit
        if not unit.is_on_off:
            return
        on = plan.get(f"on.{name}", np.empty(0)).round()
        if name in inputs.schedules:
            on = np.append(on, bands(name, unit, inputs).on[len(on) :])
        plan[f"on.{name}"] = on
        start_cost, hourly_cost = switching_costs(name, unit, inputs, on)
        plan["start_cost"] = plan.get("start_cost", 0.0) + start_cost
        plan["production_cost"] = plan["production_cost"] + start_cost + hourly_cost

    def carry_out(self, row: dict[str, float], state: State, hours: float) -> None:
        name, unit, on = self.name, self.unit, row.get(f"on.{self.name}", 1.0)
        heat = min(max(row[f"heat.{name}"], on * unit.minimum_mw), on * unit.capacity_mw)
        row[f"heat.{name}"] = heat
        if unit.is_on_off:
            state.switches[name] = switched(unit, state.switches[name], bool(on), hours)
        if unit.conversion.ramp_mw_per_hour:
            state.heat_mw[name] = heat
