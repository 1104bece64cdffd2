"""Bids from a user's own scenarios, by the paper's programs."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds, local_day
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, UP_PRICE
from heatbid.markets.balancing import model as balancing
from heatbid.markets.curve import Curve
from heatbid.markets.day_ahead.model import DayAhead, DayAheadBids
from heatbid.markets.day_ahead.switching import solve_with_switching
from heatbid.markets.imbalance import Charges
from heatbid.markets.real_time.commitment import commit
from heatbid.markets.real_time.model import Trading
from heatbid.markets.steps import down_limit_orders, limit_orders
from heatbid.model.inputs import Layers, ModelInputs, Penalties, Schedule
from heatbid.model.scenario_table import COMMITTED, ScenarioTable
from heatbid.model.values import PlantValues
from heatbid.policies.end_values import up_to, with_targets
from heatbid.policies.merit_order import penalties
from heatbid.settings.method import SolverName
from heatbid.settings.plant import DEFAULT_UNMET_HEAT_COST, Plant
from heatbid.solver.mip import MOST_BINARIES
from heatbid.state import State

# The default cost of unmet heat suits kroner. It rises once it is not this many times the dearest.
_LEAST_UNMET_SHARE = 0.1


@dataclass(frozen=True)
class Solved:
    expected_cost: float
    bids: list[tuple[datetime, str, Curve]]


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
    table = replace(table, columns={name: paths[order] for name, paths in table.columns.items()})
    inputs = _inputs(plant, table, timezone)
    program = DayAhead(inputs, prices[order], table.probabilities[order], delivery, Charges(beta))
    if prices.size * len(plant.on_off_units) <= MOST_BINARIES:
        solved = program.solve(solver, integer=True)
    else:
        solved = _as_in_a_backtest(program, solver)
    curves = map(limit_orders, solved.prices.T, solved.volumes.T)
    return Solved(
        solved.expected_cost,
        [(table.start + index * period, "day_ahead", curve) for index, curve in enumerate(curves)],
    )


def solve_balancing(
    plant: Plant,
    table: ScenarioTable,
    beta: float = 0.1,
    solver: SolverName = "highs",
    timezone: str = "UTC",
) -> Solved:
    """The table's first period is the one being bid."""
    columns = (table.columns[name] for name in (DAY_AHEAD_PRICE, COMMITTED, UP_PRICE, DOWN_PRICE))
    price, committed, up_price, down_price = columns
    idle = Trading(price, committed, price, price, Charges(beta))
    trading = balancing.regulated(idle, up_price, down_price, least_gap=0.0)
    inputs = _inputs(plant, table, timezone)
    solved = balancing.solve_balancing(inputs, trading, table.probabilities, solver)
    up = limit_orders(solved.up.prices, solved.up.volumes)
    down = down_limit_orders(solved.down.prices, solved.down.volumes)
    return Solved(solved.expected_cost, [(table.start, "up", up), (table.start, "down", down)])


def _inputs(plant: Plant, table: ScenarioTable, timezone: str) -> ModelInputs:
    """Each store must end as full as it began, and unmet heat costs what the plant says."""
    values = PlantValues(plant, table.with_plant_columns(plant, timezone))
    state, price = State.initial(plant), table.columns[DAY_AHEAD_PRICE]
    scaled = penalties(values, price)
    stated = Penalties(departure=scaled.departure)
    if plant.unmet_heat_cost_per_mwh == DEFAULT_UNMET_HEAT_COST:
        stated = replace(stated, least_unmet_heat=_LEAST_UNMET_SHARE * scaled.least_unmet_heat)
    inputs = ModelInputs(
        (table.period_minutes / 60,) * price.shape[1], values, state, penalties=stated
    )
    worth = inputs.unmet_heat_cost[..., -1] / 2
    end_values = {name: up_to(each, each.initial_mwh, worth) for name, each in plant.stores.items()}
    return replace(inputs, end_values=with_targets(end_values, values, stated))


def _as_in_a_backtest(program: DayAhead, solver: SolverName) -> DayAheadBids:
    """From the commitment for the mean scenario."""

    def mean(paths: Floats) -> Floats:
        return paths if paths.ndim == 1 else program.probabilities @ paths

    inputs, price = program.inputs, mean(program.prices)
    plant = inputs.values.plant
    values = PlantValues(
        plant, {name: mean(paths) for name, paths in inputs.values.columns.items()}
    )
    end_values = {
        name: Layers(mean(e.sizes_mwh), mean(e.prices)) for name, e in inputs.end_values.items()
    }
    trading = Trading(price, np.full(len(price), np.nan), price, price, program.charges)
    plan, _ = commit(replace(inputs, values=values, end_values=end_values), trading, solver)
    schedules = {name: Schedule(plan[f"on.{name}"]) for name in plant.on_off_units}
    return solve_with_switching(
        replace(program, inputs=replace(inputs, schedules=schedules)), solver, 0.0
    )
