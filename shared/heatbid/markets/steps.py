"""From a model's price and volume per scenario to a curve over all prices."""

from itertools import pairwise

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.curve import DECIMALS, PRICE_RESOLUTION, Curve


def limit_orders(prices: Floats, volumes: Floats) -> Curve:
    """The paper's reading: a sale is won at or above its price, a purchase at or below.

    The largest step won counts, and between the last purchase and the first sale nothing is.
    """
    points = _rising(prices, volumes)
    steps = []
    for (price, volume), (_, following) in pairwise([*points, (np.inf, 0.0)]):
        if volume < 0:
            steps.append((price + PRICE_RESOLUTION, min(following, 0.0)))
        else:
            steps.append((price, volume))
    return Curve.from_steps(min(points[0][1], 0.0) if points else 0.0, steps)


def down_limit_orders(prices: Floats, volumes: Floats) -> Curve:
    """Down-regulation is a purchase whose volume is counted as positive."""
    purchases = limit_orders(prices, -volumes)
    return Curve.from_steps(-purchases.volumes[0], [(p, -volume) for p, volume in purchases.steps])


def nearest_scenario(prices: Floats, volumes: Floats) -> Curve:
    """A curve with no holes: every price wins the volume of the scenario nearest to it."""
    points = _rising(prices, volumes)
    steps = [((below + price) / 2, volume) for (below, _), (price, volume) in pairwise(points)]
    return Curve.from_steps(points[0][1], steps)


def _rising(prices: Floats, volumes: Floats) -> list[tuple[float, float]]:
    """One point per price, in rising price, with the solver's last digits ironed out."""
    order = np.argsort(prices, kind="stable")
    rising = np.maximum.accumulate(volumes[order]).round(DECIMALS)
    return list(
        dict(zip(prices[order].round(DECIMALS).tolist(), rising.tolist(), strict=True)).items()
    )
