"""The bids for one gate, with the plan behind them."""

from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from heatbid.live.gate import Gate
from heatbid.markets.balancing.offers import offers
from heatbid.markets.market import Bids
from heatbid.settings.case import Case
from heatbid.simulation.ledger import bid_rows, bids_frame


@dataclass(frozen=True)
class LiveBids:
    gate: Gate
    period: timedelta
    submitted: Bids
    plan: pd.DataFrame
    """A row for each period bid, if the forecasts come true and no regulation is called for."""
    notes: tuple[str, ...]
    """All that was assumed, or that fell short without stopping the bid."""

    @property
    def table(self) -> pd.DataFrame:
        """The columns of a back-test's bids.csv."""
        return bids_frame(bid_rows(self.submitted, self.gate.start, self.period))

    def offers_table(self, case: Case) -> pd.DataFrame:
        """A row for each balancing bid, as the system operator takes them."""
        rules, plant = case.market, case.plant
        is_divisible = not any(unit.conversion.power_sign for unit in plant.on_off_units.values())
        rows = [
            (
                self.gate.start,
                direction,
                offer.limit_eur,
                offer.volume_mw,
                rules.balancing_minimum_mw if is_divisible else offer.volume_mw,
            )
            for direction in ("up", "down")
            for curve in self.submitted.curves.get(direction, ())
            for offer in offers(curve, direction, rules, plant.currency)
        ]
        columns = ["time", "direction", "price_eur", "volume_mw", "minimum_volume_mw"]
        return pd.DataFrame(rows, columns=columns)
