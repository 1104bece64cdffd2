"""Price paths and renewable paths, joined into the scenarios of one day-ahead program."""

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.scenarios.sets import ScenarioSet

# Enough for the solver to bid well in a shock, and too little to move any other bid.
_SHOCK_PROBABILITY = 1e-4


def paired(
    prices: ScenarioSet, renewables: ScenarioSet | None, shocks: Floats | None
) -> tuple[dict[str, Floats], Floats]:
    """By column a row for each pair, price by price, and the rows' probabilities.

    `shocks` are unlikely price paths. They come last, each with the renewables' forecast alone.
    """
    renewables = renewables or ScenarioSet({}, {}, np.ones(1), 0)
    repeats = (len(prices.probabilities), 1)
    paths = {name: np.tile(rows, repeats) for name, rows in renewables.paths.items()}
    paths[DAY_AHEAD_PRICE] = prices.paths[DAY_AHEAD_PRICE].repeat(len(renewables.probabilities), 0)
    probabilities = np.outer(prices.probabilities, renewables.probabilities).ravel()
    if shocks is None:
        return paths, probabilities
    extra = {name: np.tile(row, (len(shocks), 1)) for name, row in renewables.forecast.items()}
    extra[DAY_AHEAD_PRICE] = shocks
    probabilities = np.append(probabilities, np.full(len(shocks), _SHOCK_PROBABILITY))
    paths = {name: np.vstack([rows, extra[name]]) for name, rows in paths.items()}
    return paths, probabilities / probabilities.sum()
