"""A whole span as one mixed-integer program that knows everything, and trades at the real price.

It shares no code with the product's model.
"""

import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

UNMET_COST = 1e5


@dataclass(frozen=True)
class Optimum:
    cost: float
    lower_bound: float
    """No plan costs less, with unmet heat at its penalty."""
    production_cost: float
    unmet_mwh: float


def optimum(plant, frame, end_levels_mwh, gap=1e-3, nodes=2000, ends_on=()):
    """`frame` has a row a period, and a column for each value that the plant names.

    The tanks end at least as full as `end_levels_mwh`, and the units in `ends_on` end running.
    """
    model = _Foresight(plant, frame, end_levels_mwh)
    model.constraints += [model.on[id(plant.units[name])][-1] == 1 for name in ends_on]
    hours, price = model.hours, frame["day_ahead_price"].to_numpy()
    cost = model.production_cost - hours * price @ model.export
    unmet_mwh = hours * cp.sum(model.unmet)
    problem = cp.Problem(cp.Minimize(cost + UNMET_COST * unmet_mwh), model.constraints)
    allowed = gap * 300 * hours * frame["heat_demand"].sum()
    # Where the nodes run out, the gap that is left shows in `lower_bound`.
    with warnings.catch_warnings(action="ignore"):
        problem.solve(cp.HIGHS, mip_rel_gap=0, mip_abs_gap=allowed, mip_max_nodes=nodes)
    info = problem.solver_stats.extra_stats
    open_gap = (
        info.objective_function_value - info.mip_dual_bound if problem.is_mixed_integer() else 0
    )
    values = (cost, model.production_cost, unmet_mwh)
    cost, production_cost, unmet_mwh = (float(each.value) for each in values)
    return Optimum(cost, problem.value - open_gap, production_cost, unmet_mwh)


class _Foresight:
    def __init__(self, plant, frame, end_levels_mwh):
        self.plant, self.frame, self.count = plant, frame, len(frame)
        self.hours = (frame.index[1] - frame.index[0]).total_seconds() / 3600
        self.constraints, self.production_cost, self.on = [], cp.Constant(0), {}
        self.export, self.unmet = cp.Constant(np.zeros(self.count)), self.flow()
        self.into = dict.fromkeys([*plant.storages, "network"], 0)
        for unit in plant.units.values():
            self.add_unit(unit)
        for generator in plant.generators.values():
            output, possible = self.flow(), self.of(generator.column)
            self.constraints += [
                output <= possible if generator.curtailable else output == possible
            ]
            self.export += output
        for name, tank in plant.storages.items():
            self.add_tank(name, tank, end_levels_mwh[name])
        self.constraints += [self.into["network"] + self.unmet == self.of("heat_demand")]
        if plant.export_limit_mw is not None:
            self.constraints += [self.export <= plant.export_limit_mw]
        if plant.import_limit_mw is not None:
            self.constraints += [self.export >= -plant.import_limit_mw]

    def flow(self):
        return cp.Variable(self.count, nonneg=True)

    def of(self, value):
        return (
            self.frame[value].to_numpy() if isinstance(value, str) else np.full(self.count, value)
        )

    def add_unit(self, unit):
        flows = {target: self.flow() for target in unit.feeds}
        heat, most = sum(flows.values()), unit.capacity_mw * self.of(unit.availability)
        for target, flow in flows.items():
            self.into[target] += flow
        if unit.kind == "solar":
            self.constraints += [heat <= np.minimum(most, self.of(unit.column))]
            return
        per_mwh = self.of(unit.cost_per_mwh_heat)
        if getattr(unit, "fuel", None):
            fuel = self.plant.fuels[unit.fuel]
            co2 = self.of(fuel.co2_tonnes_per_mwh) * self.of(fuel.co2_price_per_tonne)
            per_mwh = per_mwh + (self.of(fuel.price_per_mwh) + co2) / self.of(unit.efficiency)
        if unit.kind == "chp":
            self.export += heat / self.of(unit.heat_per_power)
        if unit.kind == "electric":
            assert not unit.own_power_tariff
            self.export -= heat / self.of(unit.heat_per_power)
            per_mwh = per_mwh + self.of(unit.cost_per_mwh_power) / self.of(unit.heat_per_power)
        self.production_cost += self.hours * per_mwh @ heat
        on = self.add_switch(unit, most) if unit.is_on_off else np.ones(self.count)
        self.constraints += [heat <= cp.multiply(most, on), heat >= unit.minimum_mw * on]
        if unit.ramp_mw_per_hour:
            above = heat - unit.minimum_mw * on
            if unit.is_on_off and not unit.initially_on:
                above = cp.hstack([0, above])
            self.constraints += [cp.abs(cp.diff(above)) <= unit.ramp_mw_per_hour * self.hours]

    def add_switch(self, unit, most):
        on, starts, stops = cp.Variable(self.count, boolean=True), self.flow(), self.flow()
        self.constraints += [
            starts - stops == cp.diff(cp.hstack([float(unit.initially_on), on])),
            on <= (most > 0) & (most >= unit.minimum_mw),
            self.lately(unit.minimum_up_hours) @ starts <= on,
            self.lately(unit.minimum_down_hours) @ stops <= 1 - on,
        ]
        self.production_cost += self.of(unit.start_cost) @ starts
        self.production_cost += self.hours * self.of(unit.cost_per_hour_on) @ on
        self.on[id(unit)] = on
        return on

    def lately(self, hours):
        periods = min(max(int(np.ceil(hours / self.hours - 1e-9)), 1), self.count)
        return sum(sparse.eye_array(self.count, k=-age) for age in range(periods))

    def add_tank(self, name, tank, end_level_mwh):
        level, out = cp.Variable(self.count), self.flow()
        kept = (1 - tank.loss_per_hour) ** self.hours * cp.hstack([tank.initial_mwh, level[:-1]])
        net = self.into[name] - out
        self.into["network"] += out
        self.constraints += [
            level == kept + self.hours * net,
            level >= tank.minimum_mwh,
            level <= tank.capacity_mwh,
            level[-1] >= end_level_mwh - 1e-6,
        ]
        if tank.charge_mw is not None:
            self.constraints += [net <= tank.charge_mw]
        if tank.discharge_mw is not None:
            self.constraints += [-net <= tank.discharge_mw]
