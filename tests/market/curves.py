"""Random curves for the property tests of the market's rules."""

import random
from datetime import date

from heatbid.markets.balancing.market import conformed
from heatbid.markets.curve import Curve
from heatbid.markets.day_ahead.rounding import DayAheadRounding

DAY = date(2026, 1, 15)


def random_curve(seed, market_name="day_ahead", rate=1.0):
    """Few steps or hundreds, some within a tick of each other or at and past the price limits."""
    rng = random.Random(seed)
    count = rng.choice([0, 1, 2, 5, 20, 60, 250])
    kinds = [
        lambda: rng.uniform(-100, 400),
        lambda: rng.uniform(-100, 400),
        lambda: rng.uniform(-900, 5000),
        lambda: rng.uniform(-0.03, 0.03),
        lambda: rng.randrange(-3000, 3000) / 100,
        lambda: rng.choice([-500.01, -500, -499.99, 3999.99, 4000, 4000.01]),
    ]
    prices = sorted(rng.choice(kinds)() * rate for _ in range(count))
    lowest, highest = rng.choice([(-6, 16), (-40, 40), (-30, -1), (1, 30)])
    volumes = [rng.uniform(lowest, highest) for _ in range(count + 1)]
    if market_name != "day_ahead":
        volumes = [abs(volume) for volume in volumes]
    volumes.sort(reverse=market_name == "down")
    return Curve.from_steps(volumes[0], zip(prices, volumes[1:], strict=True))


def conform(curve, name, rules, currency, runnable=None, day=DAY):
    """`runnable` holds the volumes that can be run, counted as that market counts them."""
    if name == "day_ahead":
        return DayAheadRounding(rules, currency, day).curve(curve, runnable)
    if name == "down" and runnable is not None:
        runnable = [(-high, -low) for low, high in reversed(runnable)]
    return conformed(curve, 1 if name == "up" else -1, rules, currency, runnable)
