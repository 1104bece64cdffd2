"""Day-ahead bids to and from the exchange's orders."""

import json
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from pydantic import BaseModel, FiniteFloat, JsonValue, ValidationError

from heatbid.data.calendar import day_bounds
from heatbid.errors import InputError
from heatbid.markets.block import Block
from heatbid.markets.curve import DECIMALS, Curve
from heatbid.markets.day_ahead.market import DAY_AHEAD
from heatbid.markets.day_ahead.nordpool import OrderFormat, OrderIds
from heatbid.markets.market import Bids
from heatbid.settings.case import Case

# Rounding to cents in another currency than the euro widens a step's ramp.
_WIDEST_STEP_TICKS = 2.5


class _Point(BaseModel):
    price: FiniteFloat
    volume: FiniteFloat


class _Curve(BaseModel):
    contractId: str
    curvePoints: list[_Point]


class _Delivery(BaseModel):
    contractId: str
    volume: FiniteFloat


class _Block(BaseModel):
    name: str
    price: FiniteFloat
    periods: list[_Delivery]


class _Order(BaseModel):
    curves: list[_Curve] = []
    blocks: list[_Block] = []


class Orders:
    """One day's contracts. Making one proves that the market has the rules that orders need."""

    def __init__(self, case: Case, day: date, period: timedelta) -> None:
        self._case, self._day = case, day
        self._format = OrderFormat(case.market, case.plant.currency, day)
        midnight, day_end = day_bounds(day, case.market.timezone)
        minutes = case.market.contract_minutes_on(day)
        self.length = timedelta(minutes=minutes) if minutes else period
        self.starts = [
            midnight + at * self.length for at in range((day_end - midnight) // self.length)
        ]
        self._periods = [(start - midnight) // period for start in self.starts]

    def written(self, bids: Bids, ids: OrderIds) -> list[dict[str, JsonValue]]:
        """The curve order, and then the block order if there are blocks."""
        curves = [bids.curves[DAY_AHEAD][period] for period in self._periods]
        orders = [self._format.curve_order(curves, ids)]
        if bids.blocks:
            orders.append(self._format.block_order(bids.blocks, self._periods, ids))
        return orders

    def read(self, text: str, name: str) -> tuple[dict[datetime, Curve], list[Block]]:
        """What `written` gave, as JSON. Blocks count contracts, and selling is positive again."""
        orders = list(_parsed(text, name))
        curves = [curve for order in orders for curve in order.curves]
        places = {curve.contractId: place for place, curve in enumerate(curves)}
        if len(curves) != len(self.starts) or len(places) != len(curves):
            raise InputError(
                f"{name}: has {len(curves)} curves for {len(places)} contracts, but {self._day} "
                f"has {len(self.starts)} contracts"
            )
        by_start = zip(self.starts, curves, strict=True)
        return (
            {start: self._curve(curve, name) for start, curve in by_start},
            [self._block(block, places, name) for order in orders for block in order.blocks],
        )

    def _curve(self, curve: _Curve, name: str) -> Curve:
        points = [(self._price(point.price), -point.volume) for point in curve.curvePoints]
        ramps = [(low, high) for low, high in pairwise(points) if low[1] != high[1]]
        widest = _WIDEST_STEP_TICKS * self._tick
        if not points or not all(0 < b[0] - a[0] <= widest and a[1] < b[1] for a, b in ramps):
            raise InputError(
                f"{name}: the curve of {curve.contractId} is not made of rising steps, as those "
                "of heatbid's orders are; give the exchange's result as time and volume"
            )
        return Curve.from_steps(points[0][1], (high for _, high in ramps))

    def _block(self, block: _Block, places: dict[str, int], name: str) -> Block:
        own: Sequence[int] = [places.get(each.contractId, -1) for each in block.periods]
        if not own or own[0] < 0 or any(later != place + 1 for place, later in pairwise(own)):
            raise InputError(
                f"{name}: {block.name} is not over consecutive contracts of the curves"
            )
        volumes_mw = tuple(-each.volume for each in block.periods)
        return Block(block.name, own[0], volumes_mw, self._price(block.price))

    def _price(self, in_portfolio: float) -> float:
        rules = self._case.market
        price_eur = in_portfolio / rules.portfolio_rate(self._case.plant.currency)
        return round(round(price_eur / rules.price_tick_eur) * self._tick, DECIMALS)

    @property
    def _tick(self) -> float:
        rules = self._case.market
        return rules.price_tick_eur * rules.rate_for(self._case.plant.currency)


def _parsed(text: str, name: str) -> Iterator[_Order]:
    """One order after another, however they are laid out."""
    while text := text.strip():
        try:
            keys, end = json.JSONDecoder().raw_decode(text)
            yield _Order.model_validate(keys)
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            raise InputError(f"{name}: is not a Nord Pool order: {where}: {fault['msg']}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: is not valid JSON: {error}") from None
        text = text[end:]
