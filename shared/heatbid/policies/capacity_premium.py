"""How capacity prices change what a qualified unit's heat costs."""

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.balancing.regulation import DOWN, UP
from heatbid.markets.reserves.market import CapacityMarket
from heatbid.settings.case import Case
from heatbid.view import View


def capacity_premiums(case: Case, view: View) -> dict[str, Floats]:
    """By unit, what capacity prices have added to the price of its power, in every period.

    A MW that is not exported can be sold as upward capacity, and one that is as downward.
    """
    products, premiums = CapacityMarket(case).traded, {}
    for name, unit in case.plant.units.items():
        if own := [each for each in products if each.qualification in unit.conversion.reserves]:
            best = {side: np.zeros(len(view.series)) for side in (UP, DOWN)}
            for product in (each for each in own if len(each.directions) == 1):
                (side,) = product.directions
                best[side] = np.fmax(best[side], view.series[product.price_column])
            premiums[name] = best[DOWN] - best[UP]
    return premiums
