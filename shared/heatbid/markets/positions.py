"""What has been won so far, handed from gate to gate."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Self

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.market import Cleared, Market, Obligation
from heatbid.model.horizon import Horizon


class Positions:
    """Arrays have a value for each period of one delivery day."""

    def __init__(self, markets: Sequence[Market], periods: range) -> None:
        self.markets = markets
        self.periods = periods
        self._signs = {name: sign for each in markets for name, sign in each.products.items()}
        self.won_mw = {product: np.zeros(len(periods)) for product in self._signs}
        self.prices = {product: np.full(len(periods), np.nan) for product in self._signs}
        """NaN until a product has cleared."""
        self._has_cleared = np.zeros(len(periods), bool)

    def copy(self) -> Self:
        return deepcopy(self, {id(self.markets): self.markets})

    def record(self, first_period: int, cleared: Cleared) -> None:
        for product, volumes in cleared.volumes_mw.items():
            first = first_period - self.periods.start
            where = slice(first, first + len(volumes))
            self.won_mw[product][where] = volumes
            self.prices[product][where] = cleared.prices.get(product, np.nan)
            self._has_cleared[where] |= self._signs[product] != 0

    def won_from(self, period: int, product: str) -> Floats:
        return self.won_mw[product][period - self.periods.start :].copy()

    def price_at(self, period: int, product: str) -> float:
        return float(self.prices[product][period - self.periods.start])

    def owed_from(self, period: int) -> Floats:
        """The export that is owed until the day's end; NaN where no energy has been traded yet."""
        owed_mw = sum(sign * self.won_mw[product] for product, sign in self._signs.items() if sign)
        return np.where(self._has_cleared, owed_mw, np.nan)[period - self.periods.start :]

    def obligations(self, horizon: Horizon) -> Iterator[Obligation]:
        return filter(None, (market.obligation(self, horizon) for market in self.markets))
