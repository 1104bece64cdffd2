"""Bids from a user's own scenarios."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds, local_day
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, UP_PRICE
from heatbid.markets.curve import Curve, MarketName
from heatbid.markets.steps import down_limit_orders, limit_orders
from heatbid.model import balancing
from heatbid.model.day_ahead import DayAhead
from heatbid.model.outlook import Outlook
from heatbid.model.scenario_table import COMMITTED, ScenarioTable
from heatbid.settings.method import SolverName
from heatbid.settings.plant import Plant
from heatbid.state import State


@dataclass(frozen=True)
class Solved:
    expected_cost: float
    bids: list[tuple[datetime, MarketName, Curve]]


def solve_day_ahead(
    plant: Plant,
    table: ScenarioTable,
    timezone: str,
    beta: float = 0.1,
    solver: SolverName = "highs",
) -> Solved:
    """The table's first local day is the delivery day."""
    period = timedelta(minutes=table.period_minutes)
    midnight = day_bounds(local_day(table.start, timezone), timezone)[1]
    prices = table.columns[DAY_AHEAD_PRICE]
    delivery = min(-((table.start - midnight) // period), prices.shape[1])
    # Scenarios that share their prices become neighbours, whatever order they came in.
    order = np.lexsort(prices.T[::-1])
    outlook = _outlook(plant, table, {name: paths[order] for name, paths in table.columns.items()})
    probabilities = table.probabilities[order]
    problem = DayAhead(plant, outlook, prices[order], probabilities, delivery, beta, thorough=True)
    solved = problem.solve(solver)
    curves = map(limit_orders, solved.prices.T, solved.volumes.T)
    return Solved(
        solved.expected_cost,
        [(table.start + index * period, "day_ahead", curve) for index, curve in enumerate(curves)],
    )


def solve_balancing(
    plant: Plant, table: ScenarioTable, beta: float = 0.1, solver: SolverName = "highs"
) -> Solved:
    """The table's first period is the one being bid."""
    columns = (table.columns[name] for name in (DAY_AHEAD_PRICE, COMMITTED, UP_PRICE, DOWN_PRICE))
    price, committed, up_price, down_price = columns
    trading = balancing.regulated(price, committed, up_price, down_price, beta, least_gap=0.0)
    outlook = _outlook(plant, table, dict(table.columns))
    solved = balancing.solve_balancing(plant, outlook, trading, table.probabilities, solver)
    up = limit_orders(solved.up.prices, solved.up.volumes)
    down = down_limit_orders(solved.down.prices, solved.down.volumes)
    return Solved(solved.expected_cost, [(table.start, "up", up), (table.start, "down", down)])


def _outlook(plant: Plant, table: ScenarioTable, columns: dict[str, Floats]) -> Outlook:
    state = State.initial(plant)
    hours = (table.period_minutes / 60,) * columns[DAY_AHEAD_PRICE].shape[1]
    return Outlook(hours, columns, state, state.levels_mwh)
