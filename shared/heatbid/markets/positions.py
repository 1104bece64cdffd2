"""What has been won so far, handed from gate to gate."""

from collections.abc import Collection, Iterator, Sequence
from copy import copy, deepcopy
from typing import Self

import numpy as np

from heatbid.arrays import Floats
from heatbid.markets.market import Cleared, Gate, Market, Obligation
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
        self.on_offer: Collection[str] = ()
        """At a gate in real time, the products that are being bid for its period."""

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

    def won_at(self, period: int, product: str) -> float:
        return float(self.won_mw[product][period - self.periods.start])

    def seen_from(self, gate: Gate) -> Self:
        """As a bidder knows them: nothing has been activated yet in the gate's own period."""
        if not gate.in_real_time:
            return self
        seen = copy(self)
        seen.won_mw, seen.prices = dict(self.won_mw), dict(self.prices)
        seen.on_offer = tuple(gate.market.products)
        is_past = np.arange(len(self.periods)) < gate.periods.start - self.periods.start
        for product in (
            name for each in self.markets if each.is_activated for name in each.products
        ):
            seen.won_mw[product] = np.where(is_past, self.won_mw[product], 0.0)
            seen.prices[product] = np.where(is_past, self.prices[product], np.nan)
        return seen

    def price_at(self, period: int, product: str) -> float:
        return float(self.prices[product][period - self.periods.start])

    def owed_from(self, period: int) -> Floats:
        """The export that is owed until the day's end; NaN where no energy has been traded yet."""
        owed_mw = sum(sign * self.won_mw[product] for product, sign in self._signs.items() if sign)
        return np.where(self._has_cleared, owed_mw, np.nan)[period - self.periods.start :]

    def obligations(self, horizon: Horizon) -> Iterator[Obligation]:
        return filter(None, (market.obligation(self, horizon) for market in self.markets))
