"""A balancing curve as the separate bids that an operator enters, each with its limit in euros."""

from dataclasses import dataclass
from typing import Literal

from heatbid.markets.curve import DECIMALS, Curve
from heatbid.settings.market import Market


@dataclass(frozen=True)
class Offer:
    volume_mw: float
    limit_eur: float | None
    """Up is won at this price or above, and down at it or below. None is any price."""


def offers(
    curve: Curve, direction: Literal["up", "down"], market: Market, currency: str
) -> list[Offer]:
    """In the order in which they are won. The curve's prices must lie on the market's ticks."""
    rate, tick_eur = market.rate_for(currency), market.price_tick_eur

    def on_tick(price_eur: float) -> float:
        return round(round(price_eur / tick_eur) * tick_eur, DECIMALS)

    if direction == "up":
        always, shift_eur = curve.volumes[0], 0.0
    else:
        # A row of a down curve starts at the first price at which its bid is no longer won.
        always, shift_eur = curve.volumes[-1], -tick_eur
    priced = [
        Offer(round(abs(volume - before), DECIMALS), on_tick(price / rate + shift_eur))
        for (price, volume), before in zip(curve.steps, curve.volumes, strict=False)
    ]
    at_any_price = [Offer(always, None)] if always else []
    return at_any_price + (priced if direction == "up" else priced[::-1])
