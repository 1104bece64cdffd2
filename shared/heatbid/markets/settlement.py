"""Clearing at the real prices, and the money that follows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, IMBALANCE_PRICE, UP_PRICE, Series
from heatbid.markets.curve import Curve
from heatbid.markets.regulation import DOWN, UP, direction
from heatbid.settings.market import Settlement


@dataclass(frozen=True)
class Activation:
    """What a bidder learns of one period. An idle direction has the day-ahead price."""

    up_mw: float
    down_mw: float
    up_price: float
    down_price: float


def clear_balancing(up: Curve, down: Curve, series: Series, period: int) -> Activation:
    price, up_price, down_price = (
        float(series[column][period]) for column in (DAY_AHEAD_PRICE, UP_PRICE, DOWN_PRICE)
    )
    needed = direction(price, up_price, down_price)
    if needed == UP:
        return Activation(up.volume_at(up_price), 0.0, up_price, price)
    if needed == DOWN:
        return Activation(0.0, down.volume_at(down_price), price, down_price)
    return Activation(0.0, 0.0, price, price)


def settlement_rule(chosen: Settlement | None, series: Series) -> Settlement:
    return chosen or ("single-price" if IMBALANCE_PRICE in series else "two-price")


def settle(rows: Mapping[str, Floats], series: Series, rule: Settlement) -> dict[str, Floats]:
    """The ledger's incomes and cost, for rows that cover exactly `series`."""
    hours, price, imbalance = series.period_hours, series[DAY_AHEAD_PRICE], rows["imbalance"]
    if rule == "single-price":
        imbalance_price = series[IMBALANCE_PRICE]
    else:
        shortfall_price = np.maximum(series[UP_PRICE], price)
        surplus_price = np.minimum(series[DOWN_PRICE], price)
        imbalance_price = np.where(imbalance < 0, shortfall_price, surplus_price)
    balancing = np.zeros(len(series))
    if rows["up"].any() or rows["down"].any():
        balancing = series[UP_PRICE] * rows["up"] - series[DOWN_PRICE] * rows["down"]
    incomes = {
        "day_ahead_income": hours * price * rows["day_ahead"],
        "balancing_income": hours * balancing,
        "imbalance_income": hours * imbalance_price * imbalance,
    }
    return incomes | {"cost": rows["production_cost"] - sum(incomes.values())}
