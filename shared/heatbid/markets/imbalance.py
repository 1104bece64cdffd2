"""What plans expect to pay for delivering more or less than was sold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Bools, Floats
from heatbid.model.builder import ModelBuilder
from heatbid.model.inputs import ModelInputs
from heatbid.solver import cvx as cp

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
    rounding_mw: Floats | float = 0.0
    """Nor is this much either way, since units' loads seldom add up to the tick that was traded."""

    def spread(self, price: Floats) -> Floats:
        return np.maximum(self.beta * np.abs(price), _LEAST_SPREAD) + self.imbalance_fee_per_mwh

    def inputs(
        self, up_price: Floats, down_price: Floats, reach_mw: Floats, is_free: Bools | bool = False
    ) -> dict[str, Floats]:
        """For `Imbalance`. Where nothing is owed, short and long are plain purchases and sales."""
        short_mw = long_mw = reach_mw
        if (surprise := self.wind_surprise_mw) is not None:
            short_mw = np.where(is_free, reach_mw, np.maximum(-surprise, 0.0) + self.rounding_mw)
            long_mw = np.where(is_free, reach_mw, np.maximum(surprise, 0.0) + self.rounding_mw)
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
            prices = (
                model.given(lambda at: forced_penalty(at, power_sign=1), steps) + short_price,
                model.given(lambda at: forced_penalty(at, power_sign=-1), steps) - long_price,
            )
            self.forced = [model.last_resort(limit, price, steps) for price in prices]
            self.net_short += self.forced[0] - self.forced[1]


def forced_penalty(inputs: ModelInputs, power_sign: int) -> float:
    """By the heat that is not made, as it is mostly a full tank that forces an imbalance.

    An engine's hour and a heater's then weigh the same, and prices decide which of them gives way.
    """
    units = inputs.values.plant.units.values()
    ratios = (u.conversion.heat_per_power for u in units if u.conversion.power_sign == power_sign)
    return inputs.penalties.imbalance * max(
        min((inputs.values[r].min() for r in ratios), default=1), 1
    )
