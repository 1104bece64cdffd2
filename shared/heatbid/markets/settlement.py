"""The money that follows from real prices: each market's income, imbalance and fees."""

from collections.abc import Mapping, Sequence

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, IMBALANCE_PRICE, UP_PRICE, Series
from heatbid.markets.market import Market
from heatbid.settings.market import MarketRules, Settlement


def settlement_rule(chosen: Settlement | None, series: Series) -> Settlement:
    return chosen or ("single-price" if IMBALANCE_PRICE in series else "two-price")


def imbalance_columns(rules: MarketRules, series: Series) -> set[str]:
    is_single = settlement_rule(rules.settlement, series) == "single-price"
    return {IMBALANCE_PRICE} if is_single else {UP_PRICE, DOWN_PRICE}


def settle(
    markets: Sequence[Market], rules: MarketRules, rows: Mapping[str, Floats], series: Series
) -> dict[str, Floats]:
    """The ledger's incomes, fees and cost, for rows that cover exactly `series`."""
    hours, imbalance = series.period_hours, rows["imbalance"]
    money = {name: paid for each in markets for name, paid in each.settle(rows, series).items()}
    money["imbalance_income"] = hours * _imbalance_price(rules, imbalance, series) * imbalance
    cost = rows["production_cost"] - sum(money.values())
    if rules.fee_per_mwh or rules.imbalance_fee_per_mwh:
        energy = (
            m.ledger_column(name) for m in markets for name, sign in m.products.items() if sign
        )
        on_trades = rules.fee_per_mwh * sum(np.abs(rows[column]) for column in energy)
        money["fees"] = hours * (on_trades + rules.imbalance_fee_per_mwh * np.abs(imbalance))
        cost = cost + money["fees"]
    return money | {"cost": cost}


def _imbalance_price(rules: MarketRules, imbalance: Floats, series: Series) -> Floats:
    if settlement_rule(rules.settlement, series) == "single-price":
        return series[IMBALANCE_PRICE]
    shortfall_price = np.maximum(series[UP_PRICE], series[DAY_AHEAD_PRICE])
    surplus_price = np.minimum(series[DOWN_PRICE], series[DAY_AHEAD_PRICE])
    return np.where(imbalance < 0, shortfall_price, surplus_price)
