"""A balancing curve as the separate bids that an operator enters, each with its limit in euros."""

from dataclasses import dataclass

from heatbid.markets.curve import DECIMALS, Curve
from heatbid.settings.market import MarketRules


@dataclass(frozen=True)
class Offer:
    volume_mw: float
    limit_eur: float | None
    """Up is won at this price or above, and down at it or below. None is any price."""


def offers(curve: Curve, direction: str, rules: MarketRules, currency: str) -> list[Offer]:
    """In the order in which they are won. The curve's prices must lie on the market's ticks."""
    rate, tick_eur = rules.rate_for(currency), rules.price_tick_eur or 10.0**-DECIMALS
    any_price = rules.balancing_price_limit_eur

    def on_tick(price_eur: float) -> float:
        return round(round(price_eur / tick_eur) * tick_eur, DECIMALS)

    if direction == "up":
        always, shift_eur = Offer(curve.volumes[0], any_price and -any_price), 0.0
    else:
        # A row of a down curve starts at the first price at which its bid is no longer won.
        always, shift_eur = Offer(curve.volumes[-1], any_price), -tick_eur
    priced = [
        Offer(round(abs(volume - before), DECIMALS), on_tick(price / rate + shift_eur))
        for (price, volume), before in zip(curve.steps, curve.volumes, strict=False)
    ]
    return [always] * (always.volume_mw > 0) + (priced if direction == "up" else priced[::-1])
