import json
import random
from decimal import Decimal

import pytest

from heatbid.errors import InputError
from heatbid.markets.curve import Curve
from heatbid.markets.day_ahead.nordpool import OrderFormat, OrderIds
from heatbid.markets.rounding import conform
from heatbid.settings.market import MarketRules
from tests.market.curves import random_curve
from tests.market.exchange import read_order, sold_at

IDS = OrderIds("auction", "portfolio", "DK1", ["contract"])
TICK = Decimal("0.01")


def order_points(curve, market, currency):
    order = OrderFormat.of(market, currency).order([curve], IDS)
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
        OrderFormat.of(market, "DKK")
