"""What plans expect to pay for delivering more or less than was sold."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from heatbid.arrays import Bools, Floats
from heatbid.model.builder import ModelBuilder

# Without it, an imbalance would be free whenever the price is zero.
_LEAST_SPREAD = 1.0


@dataclass(frozen=True)
class Charges:
    """What trading costs beyond its price."""

    beta: float
    fee_per_mwh: float = 0.0
    imbalance_fee_per_mwh: float = 0.0
    wind_surprise_mw: Floats | None = None
    """For a plant that plans in balance, how far its generators are from their day-ahead forecast.

    That much imbalance is not of its choosing. Any more is a last resort.
    """

    def spread(self, price: Floats) -> Floats:
        return np.maximum(self.beta * np.abs(price), _LEAST_SPREAD) + self.imbalance_fee_per_mwh

    def inputs(
        self, up_price: Floats, down_price: Floats, reach_mw: Floats, is_free: Bools | bool = False
    ) -> dict[str, Floats]:
        """For `Imbalance`. Where nothing is owed, short and long are plain purchases and sales."""
        short_mw = long_mw = reach_mw
        if (surprise := self.wind_surprise_mw) is not None:
            short_mw = np.where(is_free, reach_mw, np.maximum(-surprise, 0.0))
            long_mw = np.where(is_free, reach_mw, np.maximum(surprise, 0.0))
        fee = self.fee_per_mwh
        return {
            "short_price": up_price + np.where(is_free, fee, self.spread(up_price)),
            "long_price": down_price - np.where(is_free, fee, self.spread(down_price)),
            "short_limit": short_mw,
            "long_limit": long_mw,
            "forced_limit": reach_mw * ~np.asarray(is_free),
        }


class Imbalance:
    """cost = h * ((price + spread) * short - (price - spread) * long), as in (2a) and (4a)"""

    def __init__(self, model: ModelBuilder, steps: int, *, in_balance: bool) -> None:
        short_price, long_price = (model.market(f"{s}_price", steps) for s in ("short", "long"))
        self.short = model.variable(0, model.market("short_limit", steps), steps)
        self.long = model.variable(0, model.market("long_limit", steps), steps)
        model.pay(short_price, self.short)
        model.pay(-long_price, self.long)
        self.net_short: cp.Expression = self.short - self.long
        self.forced: list[cp.Variable] = []
        if in_balance:
            limit = model.market("forced_limit", steps)
            # It is dearest now, so that the plant delivers for as long as it can.
            urgency = np.append(2.0, np.ones(steps - 1))
            penalty = model.given(lambda at: at.penalties.imbalance * urgency, steps)
            prices = penalty + short_price, penalty - long_price
            self.forced = [model.last_resort(limit, price, steps) for price in prices]
            self.net_short += self.forced[0] - self.forced[1]
