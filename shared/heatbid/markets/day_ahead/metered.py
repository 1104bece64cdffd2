"""Metered power, settled at the day-ahead price. It was never an order, so no rule rounds it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from heatbid.markets.day_ahead.market import DayAheadMarket
from heatbid.markets.market import Bids, Gate

if TYPE_CHECKING:
    from heatbid.plant.runnable import Ranges


class MeteredPower(DayAheadMarket):
    def conform(self, bids: Bids, gate: Gate, runnable: Sequence[Ranges | None]) -> Bids:
        return bids
