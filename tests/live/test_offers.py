import pytest

from heatbid.markets.balancing.offers import Offer, offers
from heatbid.markets.curve import Curve
from heatbid.settings.market import MarketRules
from tests.market.curves import conform, random_curve

DK1 = MarketRules(preset="DK1")


def test_offers_worked_out_by_hand():
    """74.60 DKK is 10 EUR, and 746 DKK is 100 EUR."""
    up = Curve.from_steps(0, [(74.6, 1), (746, 4)])
    assert offers(up, "up", DK1, "DKK") == [Offer(1, 10), Offer(3, 100)]
    down = Curve.from_steps(9, [(-74.6, 3), (746, 1)])
    assert offers(down, "down", DK1, "DKK") == [Offer(1, 10_000), Offer(2, 99.99), Offer(6, -10.01)]
    assert offers(Curve.flat(0), "up", DK1, "DKK") == []


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_the_offers_won_at_any_tick_are_the_curves_volume(direction, sign):
    for seed in range(20):
        curve = conform(random_curve(seed, direction, rate=7.46), direction, DK1, "DKK")
        listed = offers(curve, direction, DK1, "DKK")
        steps = {round(price / 7.46 * 100) for price, _ in curve.steps} | {0}
        for price_eur in {(step + offset) / 100 for step in steps for offset in (-1, 0, 1)}:
            won_mw = sum(
                offer.volume_mw
                for offer in listed
                if offer.limit_eur is None or sign * price_eur >= sign * offer.limit_eur
            )
            assert won_mw == curve.volume_at(round(price_eur * 7.46, 6))


def test_no_bid_passes_the_price_limit():
    """Steps beyond 10,000 EUR are never won, or always are and so are bid at the limit."""
    up = conform(Curve.from_steps(0, [(-20_000, 1), (500, 2), (10_001, 5)]), "up", DK1, "EUR")
    assert offers(up, "up", DK1, "EUR") == [Offer(1, -10_000), Offer(1, 500)]
    down = conform(Curve.from_steps(5, [(-10_000, 2), (20_000, 0)]), "down", DK1, "EUR")
    assert offers(down, "down", DK1, "EUR") == [Offer(2, 10_000)]
