"""Ways to bid in the day-ahead auction."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.markets.curve import Curve
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.day_ahead.model import DayAhead
from heatbid.markets.day_ahead.switching import solve_with_switching
from heatbid.markets.market import Bids, Gate
from heatbid.markets.steps import limit_orders, nearest_scenario
from heatbid.model.values import PlantValues
from heatbid.policies.blocks import beside_blocks, block_orders
from heatbid.policies.end_values import with_targets
from heatbid.policies.horizons import day_ahead_horizon
from heatbid.policies.merit_order import backup_cost
from heatbid.policies.planner import Planner
from heatbid.policies.situation import Situation
from heatbid.scenarios.pairing import paired
from heatbid.scenarios.sets import ScenarioSet

# How far past its break-even price a unit is sure to have stopped, or not to have started.
_BREAK_EVEN_MARGIN = 0.01


def scenario_limit_orders(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """The paper's curves: a limit order for each scenario, and nothing won between them."""
    return _bids(planner, gate, situation, limit_orders, None)


def curves_without_gaps(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """Each price wins the volume of the nearest scenario. Unlikely prices have scenarios too."""
    prices = _prices(situation)
    shocks = np.vstack([_far_from(prices), _break_even(planner, situation, prices)])
    # A surprise need not last. If it did, stored heat would be worth all or nothing.
    shocks[:, len(gate.periods) :] = prices.forecast[DAY_AHEAD_PRICE][len(gate.periods) :]
    return _bids(planner, gate, situation, nearest_scenario, shocks)


def firm_volumes(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """The plan for the forecast, at any price."""
    return _bids(planner, gate, situation, nearest_scenario, None)


def _bids(
    planner: Planner,
    gate: Gate,
    situation: Situation,
    to_curve: Callable[[Floats, Floats], Curve],
    shocks: Floats | None,
) -> Bids:
    """By the day-ahead program, over every pair of a price and a renewable path."""
    view, plant, method = situation.view, planner.case.plant, planner.case.method
    if plant.on_off_units:
        situation = replace(situation, commitment=planner.commit(situation, gate.contract_periods))
    coarse = planner.planning.is_coarse
    horizon = day_ahead_horizon(
        view, method.day_ahead_horizon_hours, gate.contract_periods, coarse=coarse
    )
    prices = _prices(situation)
    paths, probabilities = paired(prices, situation.scenarios.get("renewables"), shocks)
    # Boilers are committed again once the auction has cleared. What an engine sells binds it.
    today_hours = len(gate.periods) * horizon.period_hours
    schedules = {
        name: replace(
            schedule, firm_hours=today_hours * abs(plant.units[name].conversion.power_sign)
        )
        for name, schedule in planner.schedules(situation, horizon).items()
    }
    columns = planner.expected(situation, horizon.periods, paths)
    inputs = planner.inputs(situation, horizon, columns, schedules)
    steps, charges = horizon.steps_before(view.day_end), planner.charges(situation, inputs, horizon)
    program = DayAhead(inputs, inputs.values[DAY_AHEAD_PRICE], probabilities, steps, charges)

    orders = block_orders(planner, gate, situation, prices) if method.block_orders else {}
    if orders:
        solved = beside_blocks(program, orders, horizon).solve(method.solver, method.risk)
    else:
        solved = solve_with_switching(program, method.solver, method.risk)
    by_step = list(map(to_curve, solved.prices.T, solved.volumes.T))
    curves = [by_step[step] for step in horizon.by_period(np.arange(steps * 1.0)).astype(int)]
    return Bids({DAY_AHEAD: curves}, [block for blocks in orders.values() for block in blocks])


def _prices(situation: Situation) -> ScenarioSet:
    """With no scenarios, the view shows the real prices."""
    if "price" in situation.scenarios:
        return situation.scenarios["price"]
    real = situation.view.series[DAY_AHEAD_PRICE][situation.view.start :]
    return ScenarioSet({DAY_AHEAD_PRICE: real}, {DAY_AHEAD_PRICE: real[None]}, np.ones(1), 0)


def _far_from(prices: ScenarioSet) -> Floats:
    """Paths far from the forecast, so that a curve also answers a price that nobody expected."""
    forecast, unlikely = prices.forecast[DAY_AHEAD_PRICE], 3 * prices.deviation(DAY_AHEAD_PRICE)
    # Far enough to turn the price's sign, and with it every unit's choice.
    reversing = unlikely + np.abs(forecast).mean()
    distances = np.array([unlikely, reversing, 3 * reversing])
    distances = distances[distances.any(axis=1)]
    return np.vstack([forecast - distances, forecast + distances])


def _break_even(planner: Planner, situation: Situation, prices: ScenarioSet) -> Floats:
    """A path at the price where each unit's heat gets dearer than the backup's.

    Without them, a step halfway between two distant scenarios could pay more for heat than that.
    """
    view, plant, forecast = situation.view, planner.case.plant, prices.forecast[DAY_AHEAD_PRICE]
    periods = slice(view.start, view.start + len(forecast))
    values = PlantValues(plant, planner.expected(situation, periods))
    forecasts = planner.forecasts(view)
    end_values = with_targets(forecasts.water_values, values, forecasts.penalties)
    stored = (layers.prices.max() for layers in end_values.values())
    worth = max([backup_cost(values, forecast, every_boiler=False), *stored])
    paths = [
        (values.net_cost_per_mwh_heat(unit, values[0.0]) - worth) / values.export_per_heat(unit)
        - unit.conversion.power_sign * _BREAK_EVEN_MARGIN
        for unit in plant.units.values()
        if unit.conversion.power_sign
    ]
    return np.unique(np.reshape(paths, (-1, len(forecast))), axis=0)
