"""The day-ahead program: a bid for each delivery period and price scenario."""

from dataclasses import dataclass, replace
from functools import lru_cache

import cvxpy as cp
import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.model.outlook import Outlook
from heatbid.model.plant import PlantModel
from heatbid.model.ranges import export_reach_mw
from heatbid.model.spread import spread
from heatbid.model.statement import CACHED_MODELS, Model, Statement
from heatbid.settings.method import SolverName
from heatbid.settings.plant import Plant
from heatbid.solver.two_stage import TwoStage


@dataclass(frozen=True)
class DayAheadBids:
    expected_cost: float
    prices: Floats
    """Distinct price paths by delivery periods."""
    volumes: Floats


@lru_cache(maxsize=CACHED_MODELS)
def _model(plant: Plant, hours: tuple[float, ...], delivery: int) -> tuple[Model, Ints, Ints]:
    statement = Statement(hours)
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
    if delivery < len(hours):
        # Later days are bid again, so they sell what they export and need no imbalance.
        statement.minimise(-h[delivery:] @ cp.multiply(price[delivery:], export[delivery:]))

    model = statement.compile()
    switches = model.columns_of(physics.switches.values(), delivery)
    return model, model.program.columns(bid), switches


def solve_day_ahead(
    plant: Plant,
    outlook: Outlook,
    prices: Floats,
    probabilities: Floats,
    delivery_periods: int,
    *,
    beta: float,
    solver: SolverName,
    risk: float = 0.0,
) -> DayAheadBids:
    """`prices` has a row per scenario. Neighbours with the same prices are solved as a group."""
    model, bid_columns, switch_columns = _model(plant, outlook.hours, delivery_periods)
    market = {
        "price": prices,
        "short_price": prices + spread(prices, beta),
        "long_price": prices - spread(prices, beta),
        "reach": np.full(delivery_periods, export_reach_mw(plant, outlook)),
    }
    scenarios = model.fill(replace(outlook, market=market), len(prices))
    delivered = prices[:, :delivery_periods]
    starts = np.flatnonzero(np.append(True, (delivered[1:] != delivered[:-1]).any(axis=1)))
    solution = TwoStage(
        scenarios, probabilities, starts, bid_columns, delivered[starts], switch_columns
    ).solve(solver, risk)
    expected_cost = float(probabilities @ scenarios.costs_at(solution))
    return DayAheadBids(expected_cost, delivered[starts], solution[np.ix_(starts, bid_columns)])
