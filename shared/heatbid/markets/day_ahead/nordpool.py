"""Day-ahead bids as Nord Pool's orders: in the portfolio's currency, and with buying positive."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pydantic import JsonValue

from heatbid.errors import InputError
from heatbid.markets.block import Block
from heatbid.markets.curve import DECIMALS, Curve
from heatbid.markets.day_ahead.rounding import DayAheadRounding
from heatbid.settings.market import MarketRules

_CENTS = 2


@dataclass(frozen=True)
class OrderIds:
    """The names that the exchange gives to an auction, a member's portfolio and so on."""

    auction: str
    portfolio: str
    area: str
    contracts: Sequence[str]

    @property
    def heading(self) -> dict[str, JsonValue]:
        return {"auctionId": self.auction, "portfolio": self.portfolio, "areaCode": self.area}


class OrderFormat:
    """Writes one day's orders. Making one proves that the market has the rules they need."""

    def __init__(self, rules: MarketRules, currency: str, day: date) -> None:
        floor, cap = rules.price_floor_eur_on(day), rules.price_cap_eur
        finer_rules = (rules.price_tick_eur, rules.volume_tick_mw, rules.max_curve_points)
        if floor is None or cap is None or not all(finer_rules):
            raise InputError(
                "market: a Nord Pool order needs price_floor_eur, price_cap_eur, price_tick_eur, "
                "volume_tick_mw and max_curve_points; set them all with market.preset"
            )
        try:
            self._portfolio_rate = rules.portfolio_rate(currency)
        except ValueError as error:
            raise InputError(str(error)) from None
        self._rounding = DayAheadRounding(rules, currency, day)
        self._tick_eur = rules.price_tick_eur
        self._tick = rules.price_tick_eur * rules.rate_for(currency)
        self._limits_in_ticks = round(floor / self._tick_eur), round(cap / self._tick_eur)

    def curve_order(self, curves: Sequence[Curve], ids: OrderIds) -> dict[str, JsonValue]:
        """From one curve for each contract."""
        return ids.heading | {
            "curves": [
                {"contractId": contract, "curvePoints": self._points(curve)}
                for contract, curve in zip(ids.contracts, curves, strict=True)
            ]
        }

    def block_order(
        self, blocks: Sequence[Block], contract_periods: Sequence[int], ids: OrderIds
    ) -> dict[str, JsonValue]:
        """`contract_periods` has the period of the day in which each contract begins."""
        contracts = list(zip(ids.contracts, contract_periods, strict=True))
        return ids.heading | {
            "comment": "heatbid",
            "blocks": [self._block(self._rounding.block(block), contracts) for block in blocks],
        }

    def _block(self, block: Block, contracts: list[tuple[str, int]]) -> JsonValue:
        return {
            "name": block.name,
            "price": self._price(round(block.price / self._tick)),
            "minimumAcceptanceRatio": 1,
            "linkedTo": block.parent,
            "exclusiveGroup": None,
            "isSpreadBlock": False,
            "periods": [
                {"contractId": contract, "volume": -block.volumes_mw[period - block.first]}
                for contract, period in contracts
                if block.periods.start <= period < block.periods.stop
            ],
        }

    def _points(self, curve: Curve) -> list[JsonValue]:
        """The exchange joins points by lines, so a step is a ramp over the tick below its price."""
        curve, (floor, cap) = self._rounding.curve(curve), self._limits_in_ticks
        sold_at_tick = {floor: curve.volumes[0]}
        for (price, volume), before in zip(curve.steps, curve.volumes, strict=False):
            sold_at_tick[round(price / self._tick) - 1] = before
            sold_at_tick[round(price / self._tick)] = volume
        sold_at_tick[cap] = curve.volumes[-1]
        # In a currency above the euro, two ticks can round to one cent.
        sold_at = {self._price(ticks): sold for ticks, sold in sold_at_tick.items()}
        return [{"price": price, "volume": 0.0 - sold} for price, sold in sold_at.items()]

    def _price(self, ticks: int) -> float:
        rate = self._portfolio_rate
        return round(ticks * self._tick_eur * rate, DECIMALS if rate == 1 else _CENTS)
