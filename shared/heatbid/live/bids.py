"""The bids for one gate, with the plan behind them."""

from dataclasses import dataclass, field
from datetime import timedelta

import pandas as pd

from heatbid.errors import InputError
from heatbid.live.deadline import Deadline
from heatbid.markets.balancing.offers import offers
from heatbid.markets.market import Bids
from heatbid.markets.registry import markets_of
from heatbid.settings.case import Case
from heatbid.simulation.ledger import bid_rows, bids_frame

_SIDES = {1: "up", -1: "down"}


@dataclass(frozen=True, eq=False)
class LiveBids:
    case: Case = field(repr=False)
    deadline: Deadline
    period: timedelta
    submitted: Bids = field(repr=False)
    plan: pd.DataFrame | None = field(repr=False)
    """A row for each period bid, if the forecasts come true and no regulation is called for.

    A desk's bids have none, since its schedule is the plan.
    """
    notes: tuple[str, ...]
    """All that was assumed."""
    warnings: tuple[str, ...]
    """What should be looked at, though it did not stop the bid."""
    is_new: bool = False
    """Whether a desk added them to its records."""

    @property
    def table(self) -> pd.DataFrame:
        """The columns of a back-test's bids.csv."""
        return bids_frame(bid_rows(self.submitted, self.deadline.start, self.period))

    @property
    def offers(self) -> pd.DataFrame:
        """A row for each real-time bid, as the system operator takes them."""
        rules, plant = self.case.market, self.case.plant
        try:
            rules.rate_for(plant.currency)
        except ValueError as error:
            raise InputError(str(error)) from None
        is_divisible = not any(unit.conversion.power_sign for unit in plant.on_off_units.values())
        rows = [
            (
                self.deadline.start,
                market.ledger_column(product),
                offer.limit_eur,
                offer.volume_mw,
                rules.balancing_minimum_mw if is_divisible else offer.volume_mw,
            )
            for market in markets_of(self.case)
            if market.is_activated
            for product, sign in market.products.items()
            for curve in self.submitted.curves.get(product, ())
            for offer in offers(curve, _SIDES[sign], rules, plant.currency)
        ]
        columns = ["time", "direction", "price_eur", "volume_mw", "minimum_volume_mw"]
        return pd.DataFrame(rows, columns=columns)
