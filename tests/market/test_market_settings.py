from datetime import date

import pytest
from pydantic import ValidationError

from heatbid.settings.case import Case
from heatbid.settings.market import MarketRules


def case_in(currency, **market):
    day = date(2026, 1, 1)
    return Case(plant={"currency": currency}, first_day=day, last_day=day, market=market)


@pytest.mark.parametrize("spelling", ["DK1", "dk1", "Dk1"])
def test_danish_preset_holds_todays_rules(spelling):
    market = MarketRules(preset=spelling)
    assert market.preset == "DK1"
    assert (market.price_floor_eur, market.price_cap_eur) == (-600, 4000)
    assert market.price_floor_eur_on(date(2026, 5, 28)) == -500
    assert (market.price_tick_eur, market.volume_tick_mw) == (0.01, 0.1)
    assert (market.balancing_minimum_mw, market.balancing_step_mw) == (1, 1)
    assert (market.max_curve_points, market.settlement) == (200, "single-price")


def test_a_key_overrides_its_preset_and_leaves_the_rest():
    market = MarketRules(preset="DK2", price_floor_eur=-700, volume_tick_mw=0)
    assert (market.price_floor_eur, market.volume_tick_mw, market.price_cap_eur) == (-700, 0, 4000)


@pytest.mark.parametrize(
    ("preset", "before", "after"), [(None, None, None), ("PAPER", 60, 60), ("DK1", 60, None)]
)
def test_one_curve_holds_for_the_hour_while_contracts_are_hourly(preset, before, after):
    market = MarketRules(preset=preset)
    assert market.day_ahead_minutes(date(2025, 9, 30)) == before
    assert market.day_ahead_minutes(date(2025, 10, 1)) == after


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"preset": "paper"},
        {"preset": "dk2"},
        {"preset": "DK1", "price_cap_eur": None, "price_tick_eur": 0, "day_ahead_gate": "11:30"},
    ],
)
def test_settings_survive_json(keys):
    market = MarketRules(**keys)
    read_back = MarketRules.model_validate_json(market.model_dump_json())
    assert read_back == market
    assert read_back.model_dump_json() == market.model_dump_json()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"preset": "SE3"}, "'paper', 'DK1' or 'DK2'"),
        ({"preset": "DK1", "price_floor_eur": 4000}, "must be below price_cap_eur"),
        ({"preset": "DK1", "price_cap_eur": 3000.005}, "not a multiple of price_tick_eur"),
        ({"price_tick_eur": 1e-9}, "at least 0.001"),
        ({"max_curve_points": 4}, "greater than or equal to 6"),
        ({"day_ahead_gate": "12:00+01:00"}, "market's own clock"),
    ],
)
def test_rules_that_cannot_hold_are_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        MarketRules(**keys)


def test_exchange_rate_is_known_for_euros_and_kroner():
    assert MarketRules().rate_for("EUR") == 1
    assert MarketRules().rate_for("dkk") == 7.46
    assert MarketRules(exchange_rate=7.47).rate_for("DKK") == 7.47


def test_other_currencies_need_a_rate_only_where_rules_are_in_euros():
    with pytest.raises(ValidationError, match=r"market\.exchange_rate: is needed, as SEK per EUR"):
        case_in("SEK", preset="DK2")
    assert case_in("SEK", preset="DK2", exchange_rate=11).market.rate_for("SEK") == 11
    assert case_in("SEK", preset="paper").market.settlement == "two-price"


def test_a_euro_plant_cannot_have_another_rate():
    with pytest.raises(ValidationError, match="must be 1"):
        case_in("EUR", preset="DK1", exchange_rate=7.46)
