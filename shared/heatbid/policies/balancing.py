"""Ways to bid in the balancing market."""

from dataclasses import replace
from math import ceil, floor

import numpy as np

from heatbid.markets.balancing.model import regulated, solve_balancing
from heatbid.markets.balancing.regulation import LEAST_PRICE_GAP
from heatbid.markets.curve import NO_BID, Curve
from heatbid.markets.market import Bids, Gate
from heatbid.markets.real_time.dispatch import Dispatch
from heatbid.markets.steps import down_limit_orders, limit_orders
from heatbid.policies.planner import Planner
from heatbid.policies.situation import Situation
from heatbid.seeds import generator_for

_CENTS = 100


def offers(up: Curve, down: Curve) -> Bids:
    return Bids({"up": [up], "down": [down]})


def supply_curve(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """At every price, the best export's distance from what is owed."""
    inputs, trading, _ = planner.real_time(situation)
    least_mw, steps = Dispatch(inputs, trading, planner.engine).supply()
    owed_mw, fee = trading.owed_mw[0], trading.charges.fee_per_mwh
    # Prices round so that no step loses money, and no solver's last digit moves one.
    up = [(ceil(round((at + fee) * _CENTS, 4)) / _CENTS, max(mw - owed_mw, 0)) for at, mw in steps]
    down = [
        (floor(round((at - fee) * _CENTS, 4)) / _CENTS, max(owed_mw - mw, 0)) for at, mw in steps
    ]
    return offers(
        Curve.from_steps(max(least_mw - owed_mw, 0), up),
        Curve.from_steps(max(owed_mw - least_mw, 0), down),
    )


def scenario_offers(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """The paper's offers: a limit order for each scenario of regulation, wind and sun."""
    view, method = situation.view, planner.case.method
    forecasts, count = planner.forecasts(view), method.balancing_scenarios
    purpose = f"balancing/{view.series.time(view.start).isoformat()}"
    rng = generator_for(planner.case.seed, view.day, purpose)
    horizon = planner.real_time_horizon(view)
    periods = horizon.periods
    up, down = forecasts.regulation.sample(view, periods, forecasts.prices(periods), count, rng)
    if (up[:, 0] == down[:, 0]).all():
        return offers(NO_BID, NO_BID)
    weather = forecasts.renewables.sample(view, periods, count, rng)
    inputs, idle, horizon = planner.real_time(situation, weather)
    trading = regulated(idle, horizon.mean(up), horizon.mean(down), LEAST_PRICE_GAP)
    bids = solve_balancing(inputs, trading, np.full(count, 1 / count), method.solver)
    return offers(
        limit_orders(bids.up.prices, bids.up.volumes),
        down_limit_orders(bids.down.prices, bids.down.volumes),
    )


def foreseen_offers(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """The best volume for the real prices. It needs a planner that `foresees_regulation`."""
    inputs, real, _ = planner.real_time(situation)
    assert real.up_share is not None and real.down_share is not None
    scenario = replace(
        real,
        up_price=real.up_price[None],
        down_price=real.down_price[None],
        up_share=real.up_share[None],
        down_share=real.down_share[None],
    )
    bids = solve_balancing(inputs, scenario, np.ones(1), planner.case.method.solver)
    return offers(Curve.flat(bids.up.volumes.sum()), Curve.flat(bids.down.volumes.sum()))
