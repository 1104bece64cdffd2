"""The day-ahead program: a bid for each delivery period and price scenario."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import cvxpy as cp
import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.model.outlook import Outlook, Shape
from heatbid.model.plant import PlantModel
from heatbid.model.ranges import can_run, export_reach_mw
from heatbid.model.spread import spread
from heatbid.model.statement import CACHED_MODELS, Model, Statement
from heatbid.settings.method import SolverName
from heatbid.settings.plant import Plant
from heatbid.solver.presolve import presolved
from heatbid.solver.two_stage import TwoStage

# Up to this many scenarios, each can afford on/off hours of its own.
_FEW_SCENARIOS = 24
_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True)
class DayAheadBids:
    expected_cost: float
    prices: Floats
    """Distinct price paths by delivery periods."""
    volumes: Floats


@lru_cache(maxsize=CACHED_MODELS)
def _model(plant: Plant, shape: Shape, delivery: int) -> tuple[Model, Ints, Ints]:
    """The model of one scenario, with the columns of its bids and of its switches."""
    statement = Statement(shape)
    physics = PlantModel(statement, plant)
    h, export, price = statement.hours, physics.export, statement.market("price")

    reach = statement.market("reach", delivery)
    bid = statement.variable(-reach, reach, delivery)
    short = statement.variable(0, 2 * reach, delivery)
    long = statement.variable(0, 2 * reach, delivery)
    statement.require(bid == export[:delivery] + short - long)
    statement.minimise(
        h[:delivery]
        @ (
            -cp.multiply(price[:delivery], bid)
            + cp.multiply(statement.market("short_price", delivery), short)
            - cp.multiply(statement.market("long_price", delivery), long)
        )
    )
    if delivery < statement.periods:
        # Later days are bid again, so they sell what they export and need no imbalance.
        statement.minimise(-h[delivery:] @ cp.multiply(price[delivery:], export[delivery:]))

    model = statement.compile()
    switches = model.columns_of(physics.switches.values(), statement.periods)
    return model, model.program.columns(bid), switches


@dataclass(frozen=True)
class DayAhead:
    """`prices` has a row per scenario. Neighbours with the same prices are solved as a group."""

    plant: Plant
    outlook: Outlook
    prices: Floats
    probabilities: Floats
    delivery_periods: int
    beta: float
    thorough: bool = False
    """Whether on/off units are whole after the delivery day too, and searched for where few."""

    def solve(self, solver: SolverName, risk: float = 0.0) -> DayAheadBids:
        if self.plant.on_off_units and len(self.prices) > max(len(self._starts), _FEW_SCENARIOS):
            return self._schedule_first(solver, risk)._solve(solver, risk)[0]
        return self._solve(solver, risk)[0]

    def _solve(self, solver: SolverName, risk: float) -> tuple[DayAheadBids, Floats]:
        """The bids, and the switches as scenarios by units by periods."""
        outlook, prices, delivery = self.outlook, self.prices, self.delivery_periods
        scheduled = bool(outlook.schedule)
        model, bid_columns, switches = _model(self.plant, outlook.shape, delivery)
        market = {
            "price": prices,
            "short_price": prices + spread(prices, self.beta),
            "long_price": prices - spread(prices, self.beta),
            "reach": np.full(delivery, export_reach_mw(self.plant, outlook)),
        }
        scenarios = model.fill(replace(outlook, market=market), len(prices))
        scenarios, moved_to = presolved(scenarios, np.append(bid_columns, switches))
        bid_columns, switches = moved_to[bid_columns], moved_to[switches]
        bid_prices = prices[self._starts, :delivery]
        whole = switches[:, : 0 if scheduled else None if self.thorough else delivery]
        solution = TwoStage(
            scenarios, self.probabilities, self._starts, bid_columns, bid_prices, whole
        ).solve(solver, risk, search=self.thorough)
        cost = float(self.probabilities @ scenarios.costs_at(solution))
        if scheduled:
            cost += self._start_costs()
        volumes = solution[np.ix_(self._starts, bid_columns)]
        return DayAheadBids(cost, bid_prices, volumes), solution[:, switches]

    @cached_property
    def _starts(self) -> Ints:
        """Where each group of scenarios with the same prices begins."""
        return np.flatnonzero(np.append(True, np.diff(self.prices, axis=0).any(axis=1)))

    def _schedule_first(self, solver: SolverName, risk: float) -> "DayAhead":
        """Settles the units' hours for each price path, on one stand-in for its renewables.

        What is left is an LP no larger than that of a plant without on/off units.
        """
        starts, count = self._starts, len(self.prices)
        sizes = np.diff(starts, append=count)
        totals = np.add.reduceat(self.probabilities, starts)
        weights = self.probabilities + _LEAST_WEIGHT
        shares = (weights / np.repeat(np.add.reduceat(weights, starts), sizes))[:, None]

        def stand_in(name: str, paths: Floats) -> Floats:
            if paths.ndim == 1:
                return paths
            if name in self.plant.solar_columns:
                # Spare sun can be turned away, but a schedule that counts on it can fall short.
                return np.minimum.reduceat(paths, starts)
            return np.add.reduceat(paths * shares, starts)

        columns = {name: stand_in(name, paths) for name, paths in self.outlook.columns.items()}
        outlook = replace(self.outlook, columns=columns)
        coarse = replace(self, outlook=outlook, prices=self.prices[starts], probabilities=totals)
        on = np.repeat(coarse._solve(solver, risk)[1].clip(0, 1), sizes, axis=0)
        schedule = {
            name: on[:, index] * can_run(unit, self.outlook)
            for index, (name, unit) in enumerate(self.plant.on_off_units.items())
        }
        return replace(self, outlook=replace(self.outlook, schedule=schedule))

    def _start_costs(self) -> float:
        outlook, total = self.outlook, 0.0
        for name, unit in self.plant.on_off_units.items():
            changes = np.diff(outlook.schedule[name], prepend=outlook.state.switches[name].on)
            costs = np.maximum(changes, 0) * outlook.resolve(unit.start_cost)
            total += float(self.probabilities @ costs.sum(axis=1))
        return total
