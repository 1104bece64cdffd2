"""What a reserve's energy costs, and what holding a MW does to the income from energy."""

from collections.abc import Mapping

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, UP_PRICE
from heatbid.markets.balancing.regulation import UP, direction
from heatbid.markets.reserves.afrr.energy import SIDES
from heatbid.markets.reserves.product import Product
from heatbid.model.values import PlantValues
from heatbid.policies.merit_order import backup_cost
from heatbid.policies.planner import Planner
from heatbid.policies.situation import Situation
from heatbid.settings.case import Case
from heatbid.view import View

_PAST_HOURS = 28 * 24


def break_even_prices(
    planner: Planner, situation: Situation, values: PlantValues
) -> dict[str, Floats]:
    """By qualified unit, the power price above which it would rather export more.

    Its heat counts at the water value of the storages as they now stand.
    """
    plant, levels_mwh = values.plant, situation.state.levels_mwh
    worths, sizes_mwh = [], []
    for name, storage in plant.storages.items():
        if layers := planner.forecasts(situation.view).water_values.get(name):
            middles_mwh = layers.sizes_mwh.cumsum() - layers.sizes_mwh / 2
            room_mwh = storage.capacity_mwh - levels_mwh[name]
            worths.append(np.interp(room_mwh, middles_mwh, layers.prices))
            sizes_mwh.append(storage.capacity_mwh)
    if worths:
        worth = float(np.average(worths, weights=sizes_mwh))
    else:
        worth = backup_cost(values, values[0.0], every_boiler=False)
    return {
        name: (values.net_cost_per_mwh_heat(unit, values[0.0]) - worth)
        / values.export_per_heat(unit)
        for name, unit in plant.units.items()
        if unit.conversion.reserves
    }


def energy_gain(
    case: Case, view: View, product: Product, side: int, margins: Mapping[str, Floats]
) -> dict[str, Floats]:
    """By unit, what a MW that it holds earns in an hour as energy, less what it earned unheld.

    `margins` are the expected day-ahead price less each unit's break-even price. The last weeks
    say how far activation prices lie from the day-ahead price, and how much is called.
    """
    series = view.series
    past = slice(max(view.ended - series.periods_in(_PAST_HOURS), 0), view.ended)
    day_ahead, calls = series[DAY_AHEAD_PRICE][past], []
    if afrr := SIDES.get(product.energy or ""):
        calls.append((afrr.share(series, past, case.market.afrr_share_factor), afrr.price))
    if case.method.balancing and product.qualification != "mfrr":
        needed = direction(day_ahead, series[UP_PRICE][past], series[DOWN_PRICE][past])
        calls.append((-1.0 * (needed == side), UP_PRICE if side == UP else DOWN_PRICE))
    gains = {unit: np.zeros(len(margin)) for unit, margin in margins.items()}
    for share, column in calls:
        spread = series[column][past] - day_ahead
        is_known = ~np.isnan(share + spread)
        share, spread = share[is_known] / max(is_known.sum(), 1), spread[is_known]
        for unit, margin in margins.items():
            gains[unit] += np.maximum(side * (margin[:, None] + spread), 0.0) @ share
    return gains
