import json
import random
from datetime import date
from decimal import Decimal

import pytest

from heatbid.errors import InputError
from heatbid.markets.block import Block
from heatbid.markets.curve import Curve
from heatbid.markets.day_ahead.nordpool import OrderFormat, OrderIds
from heatbid.settings.market import MarketRules
from tests.market.curves import DAY, conform, random_curve
from tests.market.exchange import read_order, sold_at

IDS = OrderIds("auction", "portfolio", "DK1", ["contract"])
TICK = Decimal("0.01")


def order_points(curve, market, currency, day=DAY):
    order = OrderFormat(market, currency, day).curve_order([curve], IDS)
    return read_order(json.dumps(order))["contract"]


def test_an_order_worked_out_by_hand():
    """Buy 6 MW below 74.60 DKK, which is 10 EUR, and sell 3.6 MW from 100 EUR."""
    curve = Curve.from_steps(-6, [(74.6, 0), (746, 3.6)])
    points = order_points(curve, MarketRules(preset="DK1"), "DKK")
    assert [(str(price), str(volume)) for price, volume in points] == [
        ("-500.0", "6.0"),
        ("9.99", "6.0"),
        ("10.0", "0.0"),
        ("99.99", "0.0"),
        ("100.0", "-3.6"),
        ("4000.0", "-3.6"),
    ]


@pytest.mark.parametrize(("currency", "rate"), [("EUR", "1"), ("DKK", "7.46"), ("SEK", "11.2873")])
def test_the_exchange_reads_our_volumes_at_every_price_off_the_steps(currency, rate):
    market, rate = MarketRules(preset="DK1", exchange_rate=float(rate)), Decimal(rate)
    for seed in range(100):
        curve = conform(random_curve(seed, rate=float(rate)), "day_ahead", market, currency)
        points = order_points(curve, market, currency)
        steps = {(Decimal(price) / rate).quantize(TICK) for price, _ in curve.steps}
        rng = random.Random(seed)
        on_ticks = {step + offset * TICK for step in steps for offset in (-2, -1, 0, 1)}
        between = {price + TICK / 2 for price in on_ticks if price + TICK not in steps}
        anywhere = {rng.randrange(-50_000, 400_000) * TICK for _ in range(50)}
        for price in on_ticks | between | anywhere | {Decimal(-500), Decimal(4000)}:
            if -500 <= price <= 4000:
                assert sold_at(points, price) == curve.volume_at(float(price * rate))


def test_a_curve_that_was_never_rounded_still_gives_a_lawful_order():
    for seed in range(30):
        assert order_points(random_curve(seed), MarketRules(preset="DK2"), "EUR")


@pytest.mark.parametrize(
    "market",
    [MarketRules(), MarketRules(preset="paper"), MarketRules(preset="DK1", price_tick_eur=0)],
)
def test_no_order_is_written_without_the_exchanges_rules(market):
    with pytest.raises(InputError, match=r"set them all with market\.preset"):
        OrderFormat(market, "DKK", DAY)


def prices_of(rules, currency, day=DAY):
    curve = Curve.from_steps(-6, [(-550 * rules.rate_for(currency), -2), (746, 0)])
    order = OrderFormat(rules, currency, day).curve_order([curve], IDS)
    return [point["price"] for point in order["curves"][0]["curvePoints"]]


def test_the_floor_goes_by_the_delivery_day():
    dk1, own = MarketRules(preset="DK1"), MarketRules(preset="DK1", price_floor_eur=-700)
    assert prices_of(dk1, "DKK", date(2026, 5, 28)) == [-500, 99.99, 100, 4000]
    assert prices_of(dk1, "DKK", date(2026, 5, 29)) == [-600, -550.01, -550, 99.99, 100, 4000]
    assert prices_of(own, "DKK", date(2026, 5, 28))[0] == -700


def test_prices_and_limits_are_in_the_portfolio_s_currency():
    kroner = MarketRules(preset="DK1", portfolio_currency="DKK")
    assert prices_of(kroner, "DKK") == [-3730, 745.93, 746, 29_840]
    assert prices_of(kroner, "EUR") == [-3730, 5565.09, 5565.16, 29_840]
    with pytest.raises(InputError, match="portfolio_currency: must be one of EUR, DKK"):
        prices_of(MarketRules(preset="DK1", portfolio_currency="NOK"), "DKK")


def test_block_orders_worked_out_by_hand():
    """Hourly contracts on quarter-hours. A sale's limit rounds up, and a purchase's down."""
    blocks = [
        Block("block.1", 4, (3.59,) * 4 + (2.0,) * 4, 746.01),
        Block("block.1.1", 0, (-1.0,) * 4, 746.01),
    ]
    ids = OrderIds("auction", "portfolio", "DK1", ["a", "b", "c", "d"])
    order = OrderFormat(MarketRules(preset="DK1"), "DKK", DAY).block_order(
        blocks, [0, 4, 8, 12], ids
    )

    assert list(order) == ["auctionId", "portfolio", "areaCode", "comment", "blocks"]
    sale, purchase = order["blocks"]
    assert sale == {
        "name": "block.1",
        "price": 100.01,
        "minimumAcceptanceRatio": 1,
        "linkedTo": None,
        "exclusiveGroup": None,
        "isSpreadBlock": False,
        "periods": [{"contractId": "b", "volume": -3.6}, {"contractId": "c", "volume": -2.0}],
    }
    assert (purchase["price"], purchase["linkedTo"]) == (100, "block.1")
    assert purchase["periods"] == [{"contractId": "a", "volume": 1.0}]
