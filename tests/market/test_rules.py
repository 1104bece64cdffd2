from itertools import pairwise

import pytest

from heatbid.markets.curve import Curve
from heatbid.settings.market import MarketRules
from tests.market.curves import conform, random_curve

DK1 = MarketRules(preset="DK1")
SEEDS = range(120)


def dk1(curve, name="day_ahead", runnable=None, **rules):
    return conform(curve, name, MarketRules(preset="DK1", **rules), "EUR", runnable)


def ticks_around_steps(*curves, rate=1.0):
    """The prices, among those that the market can clear at, where any of the curves could err."""
    near = {round(price / rate * 100) for curve in curves for price, _ in curve.steps}
    ticks = {tick + offset for tick in near for offset in (-1, 0, 1)} | {-50_000, 400_000}
    return [round(tick / 100 * rate, 6) for tick in ticks if -50_000 <= tick <= 400_000]


@pytest.mark.parametrize("market", [MarketRules(), MarketRules(preset="paper")])
@pytest.mark.parametrize("name", ["day_ahead", "up", "down"])
def test_without_rules_a_curve_stays_as_it_is(market, name):
    for seed in range(20):
        curve = random_curve(seed, name)
        assert conform(curve, name, market, "SEK") == curve


def test_prices_go_to_euro_ticks_and_volumes_to_the_nearest_tenth():
    """100 DKK is 13.4048 EUR, whose next tick is 13.41 EUR; 746 DKK is 100 EUR exactly."""
    curve = Curve.from_steps(-5.97, [(100, 0.04), (746, 3.617)])
    assert conform(curve, "day_ahead", DK1, "DKK") == Curve.from_steps(
        -6, [(13.41 * 7.46, 0), (746, 3.6)]
    )


def test_a_purchase_at_or_below_a_tick_is_still_won_at_that_tick():
    curve = dk1(Curve.from_steps(-6, [(20.000001, 0)]))
    assert (curve.volume_at(20), curve.volume_at(20.01)) == (-6, 0)


def test_steps_that_no_day_ahead_price_can_reach_go():
    curve = Curve.from_steps(-6, [(-700, -4), (-500, -2), (4000, 1), (4000.01, 9)])
    assert dk1(curve) == Curve.from_steps(-2, [(4000, 1)])


def test_balancing_is_offered_in_whole_megawatts_at_any_price():
    up = Curve.from_steps(0, [(10, 0.9), (20, 1.99), (30, 2), (5000, 3.6)])
    assert dk1(up, "up") == Curve.from_steps(0, [(20, 1), (30, 2), (5000, 3)])


def test_each_balancing_step_reaches_the_smallest_bid():
    """Of 4, 6, 9 and 12 MW, 4 is too small, and 9 would add a bid of only 3."""
    down = Curve.from_steps(12, [(10, 9), (20, 6), (30, 4), (40, 0)])
    assert dk1(down, "down", balancing_minimum_mw=5) == Curve.from_steps(12, [(10, 6), (30, 0)])


def test_volumes_are_rounded_to_what_engines_can_run_at():
    """An engine makes 1.84 to 3.617 MW: 1.8 is below its minimum, and so is a whole 1 MW."""
    curve, engine = Curve.from_steps(0, [(10, 1.84), (20, 3.617)]), [(0, 0), (1.84, 3.617)]
    assert dk1(curve, runnable=engine).volumes == (0, 1.9, 3.6)
    assert dk1(curve, "up", runnable=engine) == Curve.from_steps(0, [(20, 3)])


def test_an_engine_that_runs_at_no_tick_is_bid_at_the_nearest():
    curve = Curve.from_steps(0, [(10, 3.59375)])
    assert dk1(curve, runnable=[(0, 0), (3.59375, 3.59375)]).volumes == (0, 3.6)


def test_thinning_gives_up_the_least_volume_times_price_range():
    """The rows at 10, 11 and 50 add 1 MW over 1 EUR, 2 MW over 39 and 0.1 MW over 30."""
    curve = Curve.from_steps(0, [(10, 1), (11, 3), (50, 3.1), (80, 7)])
    assert dk1(curve, max_curve_points=8).steps == [(11, 3), (50, 3.1), (80, 7)]
    assert dk1(curve, max_curve_points=6).steps == [(11, 3), (80, 7)]


@pytest.mark.parametrize(("currency", "rate"), [("EUR", 1.0), ("DKK", 7.46)])
def test_day_ahead_volume_is_within_half_a_tick_at_every_market_price(currency, rate):
    unthinned = MarketRules(preset="DK1", max_curve_points=1000)
    for seed in SEEDS:
        curve = random_curve(seed, rate=rate)
        rounded = conform(curve, "day_ahead", unthinned, currency)
        assert list(rounded.volumes) == sorted(rounded.volumes)
        assert conform(rounded, "day_ahead", unthinned, currency) == rounded
        for price in ticks_around_steps(curve, rate=rate):
            assert abs(rounded.volume_at(price) - curve.volume_at(price)) <= 0.05 + 1e-9


@pytest.mark.parametrize("points", [6, 21, 200])
def test_thinning_never_trades_more_or_the_other_way(points):
    for seed in range(40):
        whole = dk1(random_curve(seed), max_curve_points=1000)
        thin = dk1(whole, max_curve_points=points)
        assert 2 + 2 * len(thin.steps) <= points
        assert list(thin.volumes) == sorted(thin.volumes)
        for price in ticks_around_steps(whole):
            wanted = whole.volume_at(price)
            assert min(wanted, 0) <= thin.volume_at(price) <= max(wanted, 0)


@pytest.mark.parametrize("name", ["up", "down"])
def test_balancing_offers_the_whole_megawatts_that_the_plant_did_and_no_more(name):
    for seed in SEEDS:
        curve = random_curve(seed, name, rate=7.46)
        rounded = conform(curve, name, DK1, "DKK")
        assert list(rounded.volumes) == sorted(rounded.volumes, reverse=name == "down")
        for price in ticks_around_steps(curve, rate=7.46):
            assert rounded.volume_at(price) == int(curve.volume_at(price))


@pytest.mark.parametrize("name", ["day_ahead", "up", "down"])
def test_rounding_into_runnable_ranges_keeps_the_order(name):
    runnable = [(-6.04, -2.55), (1.84, 3.617), (5.33, 5.33), (7.25, 16.0)]
    for seed in SEEDS:
        curve = random_curve(seed, name)
        rounded = dk1(curve, name, runnable)
        sign = -1 if name == "down" else 1
        assert all(sign * a < sign * b for a, b in pairwise(rounded.volumes))
        for volume in rounded.volumes:
            half_tick = 0.05 + 1e-9 if name == "day_ahead" else 0
            assert volume == 0 or any(a - half_tick <= volume <= b + half_tick for a, b in runnable)
        for price in ticks_around_steps(curve):
            excess_mw = abs(rounded.volume_at(price)) - abs(curve.volume_at(price))
            assert excess_mw <= (0.1 if name == "day_ahead" else 0)
