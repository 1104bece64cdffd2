"""Day-ahead curves as a Nord Pool curve order: euros, joined points, and buying positive."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import JsonValue

from heatbid.errors import InputError
from heatbid.markets.curve import DECIMALS, Curve
from heatbid.markets.rules import conform
from heatbid.settings.market import Market


@dataclass(frozen=True)
class OrderIds:
    """The names that the exchange gives to an auction, a member's portfolio and so on."""

    auction: str
    portfolio: str
    area: str
    contracts: Sequence[str]


@dataclass(frozen=True)
class OrderFormat:
    """Writes orders for one market. Making one proves that the market has the rules they need."""

    market: Market
    currency: str
    floor_eur: float
    cap_eur: float

    @classmethod
    def of(cls, market: Market, currency: str) -> "OrderFormat":
        floor, cap = market.price_floor_eur, market.price_cap_eur
        finer_rules = (market.price_tick_eur, market.volume_tick_mw, market.max_curve_points)
        if floor is None or cap is None or not all(finer_rules):
            raise InputError(
                "market: a Nord Pool order needs price_floor_eur, price_cap_eur, price_tick_eur, "
                "volume_tick_mw and max_curve_points; set them all with market.preset"
            )
        return cls(market, currency, floor, cap)

    def order(self, curves: Sequence[Curve], ids: OrderIds) -> dict[str, JsonValue]:
        """The order's JSON, from one curve for each contract."""
        return {
            "auctionId": ids.auction,
            "portfolio": ids.portfolio,
            "areaCode": ids.area,
            "curves": [
                {"contractId": contract, "curvePoints": self._points(curve)}
                for contract, curve in zip(ids.contracts, curves, strict=True)
            ],
        }

    def _points(self, curve: Curve) -> list[JsonValue]:
        """The exchange joins points by lines, so a step is a ramp over the tick below its price."""
        curve = conform(curve, "day_ahead", self.market, self.currency)
        tick_eur = self.market.price_tick_eur
        tick = tick_eur * self.market.rate_for(self.currency)
        sold_at_tick = {round(self.floor_eur / tick_eur): curve.volumes[0]}
        for (price, volume), before in zip(curve.steps, curve.volumes, strict=False):
            sold_at_tick[round(price / tick) - 1] = before
            sold_at_tick[round(price / tick)] = volume
        sold_at_tick[round(self.cap_eur / tick_eur)] = curve.volumes[-1]
        return [
            {"price": round(ticks * tick_eur, DECIMALS), "volume": 0.0 - sold}
            for ticks, sold in sold_at_tick.items()
        ]
