import numpy as np
import pytest

from heatbid.scenarios.regulation import RegulationModel
from tests.forecast.views import danish, gates, rng, series_of


def up_spells(hours):
    """Every twelve hours: two hours 10% up, three idle, four 30% up, three idle."""
    return 400 * np.array([1.1, 1.1, 1, 1, 1, 1.3, 1.3, 1.3, 1.3, 1, 1, 1])[hours.astype(int) % 12]


def regular(minutes=60):
    return series_of(15, minutes, day_ahead_price=400, up_price=up_spells, down_price=400)


def sample(series, hour, count=4000, price=None, **disclosed):
    day = gates(series, **disclosed)
    view = day.real_time(day.periods.start + series.periods_in(hour))
    periods, model = view.horizon(24), RegulationModel(view.opening)
    prices = series["day_ahead_price"][periods] if price is None else np.full(24, price)
    return model, prices, *model.sample(view, periods, prices, count, rng())


@pytest.mark.parametrize("minutes", [15, 60])
def test_gaps_spells_and_deviations_are_measured(minutes):
    model, *_ = sample(regular(minutes), 0, count=1)
    per_hour = 60 // minutes
    assert model.up.mean_gap == pytest.approx(3 * per_hour, rel=0.01)
    assert model.up.mean_length == 3 * per_hour
    assert list(model.up.line_lengths) == [2 * per_hour, 4 * per_hour]
    assert model.up.line_deviations == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize(("hour", "chance"), [(7, 5 / 9), (4, 4 / 9)])
def test_paths_start_from_the_last_state_seen_two_periods_before(hour, chance):
    """A state ends with chance 1/3 a period, so two periods on it is the same with 4/9 + 1/9."""
    _, prices, up, down = sample(regular(), hour)
    assert (up > prices)[:, 0].mean() == pytest.approx(chance, abs=0.025)
    assert (up > prices)[:, 12:].mean() == pytest.approx(0.5, abs=0.02)
    assert (down == prices).all()


def test_longer_spells_deviate_as_the_line_says():
    _, _, up, _ = sample(regular(), 4)
    assert set(np.round(up.ravel(), 6)) == {400, 440, 480, 520}


@pytest.mark.parametrize(("price", "scale"), [(0.0, 100), (-20.0, 100), (-800.0, 800)])
def test_deviations_keep_their_size_and_sign_at_low_prices(price, scale):
    _, _, up, _ = sample(regular(), 4, price=price)
    assert (up.min(), up.max()) == pytest.approx((price, price + 0.3 * scale))


def test_one_direction_at_a_time():
    _, prices, up, down = sample(danish(), 9)
    assert (up >= prices).all()
    assert (down <= prices).all()
    assert not ((up > prices) & (down < prices)).any()
    assert 0.4 < ((up > prices) | (down < prices)).mean() < 0.7


@pytest.mark.parametrize(("balancing_price", "fallbacks"), [(400.0, 0), (np.nan, 1)])
def test_no_regulation_in_the_history_gives_none(balancing_price, fallbacks):
    series = series_of(day_ahead_price=400, up_price=balancing_price, down_price=balancing_price)
    model, _, up, down = sample(series, 3, count=5)
    assert (up == 400).all()
    assert (down == 400).all()
    assert model.fallbacks == fallbacks


def test_regulation_that_never_stopped_goes_on():
    *_, down = sample(series_of(day_ahead_price=400, up_price=400, down_price=300), 3)
    assert (down == 300).mean() > 0.98


def test_foreseen_prices_are_the_only_path():
    series = danish(history_days=0)
    model, _, up, down = sample(series, 0, count=2, foreseen=tuple(series.columns))
    assert (up == series["up_price"][:24]).all()
    assert (down == series["down_price"][:24]).all()
    assert model.fallbacks == 0
