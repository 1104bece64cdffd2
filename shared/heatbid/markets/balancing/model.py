"""The paper's balancing program (5a to 5c): up and down bids for one period, per scenario."""

from dataclasses import dataclass, replace

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.balancing.regulation import DOWN, UP, direction
from heatbid.markets.real_time.model import RealTimeModel, Trading
from heatbid.model.inputs import ModelInputs
from heatbid.settings.method import SolverName
from heatbid.solver.engine import new_engine
from heatbid.solver.mip import MOST_BINARIES, PROOF_GAP, solve_mip
from heatbid.solver.stacking import ordering_rows, stack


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


def regulated(idle: Trading, up_price: Floats, down_price: Floats, least_gap: float) -> Trading:
    """The terms where the plant may sell whatever regulation these prices call for."""
    needed = direction(idle.day_ahead_price, up_price, down_price, least_gap)
    return replace(
        idle,
        up_price=np.where(needed == UP, up_price, idle.day_ahead_price),
        down_price=np.where(needed == DOWN, down_price, idle.day_ahead_price),
        up_share=1.0 * (needed == UP),
        down_share=1.0 * (needed == DOWN),
    )


def solve_balancing(
    inputs: ModelInputs, trading: Trading, probabilities: Floats, solver: SolverName
) -> BalancingBids:
    """`up` rises with its price (4c), and `down` falls (4d). `trading` comes from `regulated`."""
    assert trading.up_share is not None and trading.down_share is not None
    real_time = RealTimeModel.of(inputs, trading, break_ties=False)
    count, size = len(probabilities), real_time.model.program.size
    scenarios = real_time.fill(inputs, trading, count)
    lp = stack(scenarios, slice(0, count), probabilities * count, np.arange(count))

    ups, downs = np.flatnonzero(trading.up_share[:, 0]), np.flatnonzero(trading.down_share[:, 0])
    up_at, down_at = ups * size + real_time.up[0], downs * size + real_time.down[0]
    up_prices, down_prices = trading.up_price[ups, 0], trading.down_price[downs, 0]
    rows = lp.rows.plus(ordering_rows(up_at[:, None], up_prices[:, None]))
    lp = replace(lp, rows=rows.plus(ordering_rows(down_at[:, None], -down_prices[:, None])))

    engine, switches = new_engine(solver), real_time.model.switches.values()
    # In a large table of scenarios, the later steps stay relaxed.
    steps = max(MOST_BINARIES // max(count * len(switches), 1), 1)
    columns = np.array([column for on in switches for column in on[:steps]], np.int64)
    binaries = (np.arange(count)[:, None] * size + columns).ravel()
    solution = solve_mip(engine, lp, binaries, PROOF_GAP, engine.solve(lp))
    expected_cost = float(probabilities @ scenarios.costs_at(solution.reshape(count, size)))
    return BalancingBids(
        expected_cost, Steps(up_prices, solution[up_at]), Steps(down_prices, solution[down_at])
    )
