"""The paper's balancing program: up and down bids for one period, per price scenario."""

from dataclasses import dataclass, replace

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.regulation import DOWN, UP, direction
from heatbid.model.intraday import Trading, intraday_model
from heatbid.model.outlook import Outlook
from heatbid.settings.method import SolverName
from heatbid.settings.plant import Plant
from heatbid.solver.engine import new_engine
from heatbid.solver.stacking import ordering_rows, stack
from heatbid.solver.whole import dive


@dataclass(frozen=True)
class Steps:
    """A price and a volume for each scenario that needs one direction."""

    prices: Floats
    volumes: Floats


@dataclass(frozen=True)
class BalancingBids:
    expected_cost: float
    up: Steps
    down: Steps


def regulated(
    day_ahead_price: Floats,
    committed_mw: Floats,
    up_price: Floats,
    down_price: Floats,
    beta: float,
    least_gap: float,
) -> Trading:
    """The terms where the plant may sell whatever regulation these prices call for."""
    needed = direction(day_ahead_price, up_price, down_price, least_gap)
    return Trading(
        day_ahead_price,
        committed_mw,
        np.where(needed == UP, up_price, day_ahead_price),
        np.where(needed == DOWN, down_price, day_ahead_price),
        beta,
        up_share=1.0 * (needed == UP),
        down_share=1.0 * (needed == DOWN),
    )


def solve_balancing(
    plant: Plant, outlook: Outlook, trading: Trading, probabilities: Floats, solver: SolverName
) -> BalancingBids:
    """`trading` comes from `regulated`, with a row per scenario."""
    assert trading.up_share is not None and trading.down_share is not None
    intraday = intraday_model(plant, outlook.shape, offers=True, break_ties=False)
    count, size = len(probabilities), intraday.model.program.size
    scenarios = intraday.fill(outlook, trading, count)
    lp = stack(scenarios, slice(0, count), probabilities * count, np.arange(count))

    ups, downs = np.flatnonzero(trading.up_share[:, 0]), np.flatnonzero(trading.down_share[:, 0])
    up_at, down_at = ups * size + intraday.up[0], downs * size + intraday.down[0]
    up_prices, down_prices = trading.up_price[ups, 0], trading.down_price[downs, 0]
    rows = lp.rows.plus(ordering_rows(up_at[:, None], up_prices[:, None]))
    lp = replace(lp, rows=rows.plus(ordering_rows(down_at[:, None], -down_prices[:, None])))

    engine = new_engine(solver)
    solution = engine.solve(lp)
    if intraday.first_switches.size:
        switches = np.arange(count)[:, None] * size + intraday.first_switches
        solution = dive(engine, lp, solution, switches.ravel(), np.arange(count).repeat(size))
    expected_cost = float(probabilities @ scenarios.costs_at(solution.reshape(count, size)))
    return BalancingBids(
        expected_cost, Steps(up_prices, solution[up_at]), Steps(down_prices, solution[down_at])
    )
