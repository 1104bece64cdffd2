"""The programs of Blanco et al. (2018), equation by equation, in CVXPY on HiGHS's defaults.

This is the yardstick for the product's answers and for its speed, so it shares no model code with
it. Each of the paper's variables is one array over scenarios and periods. It departs from the
paper only as docs/explanation/method.md does, and in one matter of form: the ordering
constraints join neighbours in price, not all pairs, which allows the same bids with far fewer rows.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np


class PaperPlant:
    """Constraints (1a) to (1l), with what they cost per scenario and the net export."""

    def __init__(self, plant, scenarios, levels_mwh=None):
        self.plant, self.scenarios = plant, scenarios
        self.start_mwh = levels_mwh or {s: tank.initial_mwh for s, tank in plant.storages.items()}
        self.constraints = []
        units, storages, generators = plant.units, plant.storages, plant.generators
        electric = self.of_kind("electric")

        self.heat = self.variables(units)
        self.to_network = self.variables(units)
        self.to_storage = self.variables((u, s) for u in units for s in storages)
        self.chp_power = self.variables(self.of_kind("chp"))
        self.grid_power = self.variables(electric)
        self.own_power = self.variables((g, u) for g in generators for u in electric)
        self.sold_power = self.variables(generators)
        self.level = self.variables(storages)
        self.out = self.variables(storages)
        self.unmet = cp.Variable(scenarios.shape, nonneg=True)
        self.missing = {s: cp.Variable(scenarios.shape[0], nonneg=True) for s in storages}

        for u, unit in units.items():
            self.split_heat(u, unit)
            self.convert(u, unit)
        for s, tank in storages.items():
            self.store(s, tank)
        self.meet_demand()
        for g, generator in generators.items():
            self.share_power(g, generator)

    def variables(self, keys):
        return {key: cp.Variable(self.scenarios.shape, nonneg=True) for key in keys}

    def of_kind(self, *kinds):
        return {u: unit for u, unit in self.plant.units.items() if unit.kind in kinds}

    def total(self, terms):
        return sum(terms, cp.Constant(np.zeros(self.scenarios.shape)))

    def times(self, number_or_column, variable):
        return cp.multiply(self.scenarios.value(number_or_column), variable)

    def split_heat(self, u, unit):
        stored = {s: self.to_storage[u, s] for s in self.plant.storages}
        self.constraints += [
            self.heat[u] <= unit.capacity_mw,  # (1a)
            self.heat[u] == self.to_network[u] + sum(stored.values()),  # (1b)
            self.to_network[u] <= unit.capacity_mw * ("network" in unit.feeds),  # (1c)
            *(flow <= unit.capacity_mw * (s in unit.feeds) for s, flow in stored.items()),  # (1d)
        ]

    def convert(self, u, unit):
        heat = self.heat[u]
        if unit.kind == "chp":  # (1e)
            self.constraints += [heat == self.times(unit.heat_per_power, self.chp_power[u])]
        if unit.kind == "electric":  # (1f)
            own = {g: self.own_power[g, u] for g in self.plant.generators}
            used = self.grid_power[u] + sum(own.values())
            self.constraints += [heat == self.times(unit.heat_per_power, used)]
            self.constraints += [own[g] == 0 for g in own if g not in unit.own_power_tariff]
        if unit.kind == "solar":  # (1g), with curtailment
            self.constraints += [heat <= self.scenarios.value(unit.column)]

    def store(self, s, tank):
        level = self.level[s]
        self.constraints += [
            level >= tank.minimum_mwh,  # (1h)
            level <= tank.capacity_mwh,
            level == self.kept(s) + self.scenarios.hours * self.net_inflow(s),  # (1i)
            level[:, -1] + self.missing[s] >= self.start_mwh[s],  # (1j)
        ]

    def kept(self, s):
        """What each period inherits from the one before."""
        return shifted(self.level[s], self.start_mwh[s])

    def net_inflow(self, s):
        return self.total(self.to_storage[u, s] for u in self.plant.units) - self.out[s]

    def meet_demand(self):  # (1k)
        supplied = self.total([*self.to_network.values(), *self.out.values()])
        self.constraints += [supplied + self.unmet == self.scenarios.value("heat_demand")]

    def share_power(self, g, generator):  # (1l)
        self.constraints += [self.output(g) == self.scenarios.value(generator.column)]

    def output(self, g):
        return self.sold_power[g] + sum(self.own_power[g, u] for u in self.of_kind("electric"))

    def export(self):
        made = self.total([*self.chp_power.values(), *self.sold_power.values()])
        return made - self.total(self.grid_power.values())

    def cost_per_hour(self):
        terms = [self.times(self.plant.unmet_heat_cost_per_mwh, self.unmet)]
        for u, unit in self.of_kind("chp", "boiler").items():
            terms += [self.times(unit.cost_per_mwh_heat, self.heat[u])]
        for u, unit in self.of_kind("electric").items():
            terms += [self.times(unit.cost_per_mwh_power, self.grid_power[u])]
            for g, tariff in unit.own_power_tariff.items():
                terms += [self.times(tariff, self.own_power[g, u])]
        return self.total(terms)

    def expected_cost(self, income_per_hour):
        scenarios = self.scenarios
        cost = scenarios.hours * cp.sum(self.cost_per_hour() - income_per_hour, axis=1)
        end_price = scenarios.value(self.plant.unmet_heat_cost_per_mwh)[:, -1] / 2
        cost += sum(cp.multiply(end_price, missing) for missing in self.missing.values())
        return scenarios.probabilities @ cost


@dataclass(frozen=True)
class Optimum:
    expected_cost: float
    volumes: dict[str, np.ndarray]
    """By market, for each scenario and period."""


def day_ahead(model, delivery_periods, beta=0.1, given=None, **solver_options):
    """Program (3a) to (3c) on a plant model. With `given` volumes, it finds what they cost."""
    shape, price = model.scenarios.shape, model.scenarios.value("day_ahead_price")
    bid = cp.Variable(shape)
    short, long = cp.Variable(shape, nonneg=True), cp.Variable(shape, nonneg=True)
    income = cp.multiply(price, bid) + imbalance_income(price, price, short, long, beta)  # (2a)
    constraints = [bid == model.export() + short - long]  # (2b)
    for t in range(delivery_periods):
        constraints += rises_with(price[:, t], bid[:, t])  # (2c), (2d)
    return solve(model, income, constraints, {"day_ahead": bid}, given, solver_options)


def balancing(model, beta=0.1, given=None, **solver_options):
    """Program (5a) to (5c) on a plant model. `committed` is NaN where nothing is."""
    scenarios = model.scenarios
    price, up_price, down_price, committed = map(
        scenarios.value, ("day_ahead_price", "up_price", "down_price", "committed")
    )
    is_committed = ~np.isnan(committed)
    committed = np.nan_to_num(committed)
    needs_up, needs_down = is_committed & (up_price > price), is_committed & (down_price < price)
    smallest, largest = export_limits(model.plant, scenarios)

    up, down, short, long = (cp.Variable(scenarios.shape, nonneg=True) for _ in range(4))
    export = model.export()
    regulating = cp.multiply(up_price, up) - cp.multiply(down_price, down)
    imbalance = imbalance_income(up_price, down_price, short, long, beta)
    income = cp.multiply(is_committed, regulating + imbalance)  # (4a)
    income += cp.multiply(~is_committed * price, export)
    constraints = [
        committed + up - down == cp.multiply(is_committed, export) + short - long,  # (4b)
        up <= needs_up * np.maximum(largest - committed, 0),
        down <= needs_down * np.maximum(committed - smallest, 0),
        *rises_with(up_price[:, 0], up[:, 0], among=needs_up[:, 0]),  # (4c)
        *rises_with(down_price[:, 0], -down[:, 0], among=needs_down[:, 0]),  # (4d)
    ]
    return solve(model, income, constraints, {"up": up, "down": down}, given, solver_options)


def imbalance_income(short_price, long_price, short, long, beta):
    def spread(price):
        return np.maximum(beta * np.abs(price), 1)

    earned = cp.multiply(long_price - spread(long_price), long)
    return earned - cp.multiply(short_price + spread(short_price), short)


def export_limits(plant, scenarios):
    def full_power(kind):
        units = [unit for unit in plant.units.values() if unit.kind == kind]
        return sum(unit.capacity_mw / scenarios.value(unit.heat_per_power) for unit in units)

    generators_mw = sum(generator.capacity_mw for generator in plant.generators.values())
    return -full_power("electric"), full_power("chp") + generators_mw


def rises_with(price, volume, among=None):
    """Equal prices get equal volumes, and a higher price never gets less."""
    order = np.argsort(price)
    if among is not None:
        order = order[among[order]]
    lower, higher = order[:-1], order[1:]
    tied = price[lower] == price[higher]
    constraints = []
    if tied.any():
        constraints += [volume[lower[tied]] == volume[higher[tied]]]
    if not tied.all():
        constraints += [volume[lower[~tied]] <= volume[higher[~tied]]]
    return constraints


def shifted(variable, first):
    """Each period's previous value."""
    column = np.full((variable.shape[0], 1), float(first))
    return cp.hstack([column, variable[:, :-1]]) if variable.shape[1] > 1 else cp.Constant(column)


def solve(model, income_per_hour, constraints, volumes, given, solver_options):
    for market, first_periods in (given or {}).items():
        off = volumes[market][:, : first_periods.shape[1]] - first_periods
        constraints += [off <= 1e-6, off >= -1e-6]  # Curves keep six decimals.
    objective = cp.Minimize(model.expected_cost(income_per_hour))
    problem = cp.Problem(objective, model.constraints + constraints)
    problem.solve(**{"solver": cp.HIGHS} | solver_options)
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"the reference model is {problem.status}")
    return Optimum(float(problem.value), {name: volume.value for name, volume in volumes.items()})
