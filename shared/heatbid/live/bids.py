"""The bids for one gate, with the plan behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from heatbid.live.gate import Gate
from heatbid.markets.curve import Curve, MarketName
from heatbid.simulation.ledger import bids_frame


@dataclass(frozen=True)
class LiveBids:
    gate: Gate
    curves: Sequence[tuple[datetime, MarketName, Curve]]
    """In order of time."""
    plan: pd.DataFrame
    """A row for each period bid, if the forecasts come true and no regulation is called for."""
    notes: tuple[str, ...]
    """All that was assumed, or that fell short without stopping the bid."""

    @property
    def table(self) -> pd.DataFrame:
        """The columns of a back-test's bids.csv."""
        return bids_frame(self.curves)

    def curve_at(self, time: datetime) -> Curve:
        """The day-ahead curve of the period that holds `time`."""
        earlier = [c for start, market, c in self.curves if market == "day_ahead" and start <= time]
        return earlier[-1]
