from datetime import date, timedelta
from importlib.metadata import EntryPoint

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from heatbid.data.series import WEATHER
from heatbid.errors import InputError
from heatbid.forecast import price
from heatbid.forecast.hourly import FitFailedError, HourlyForecaster
from heatbid.forecast.price import PriceForecast, forecaster_names, price_forecaster
from tests.forecast.views import DAY, danish, gates, rng, series_of, without

PRICE = "day_ahead_price"
each_forecaster = pytest.mark.parametrize("name", ["arma", "weather"])


def fit(name, series, day=DAY, **disclosed):
    view = gates(series, day, **disclosed).auction()
    periods = view.horizon(72)
    return price_forecaster(name).fit(view, periods), series[PRICE][periods]


def daily_wave(hours):
    return 500 + 200 * np.sin(2 * np.pi * np.floor(hours) / 24) + rng().normal(0, 5, len(hours))


@each_forecaster
@pytest.mark.parametrize("level", [0.0, -40.0, 600.0])
def test_a_daily_wave_goes_on_at_any_level(name, level):
    forecast, outcome = fit(name, series_of(**{PRICE: lambda t: daily_wave(t) - 500 + level}))
    assert not forecast.fell_back
    assert np.abs(forecast.mean - outcome).mean() < 12


@each_forecaster
@pytest.mark.parametrize("level", [0.0, -12.5, 300.0])
def test_a_constant_price_is_certain(name, level):
    forecast, outcome = fit(name, series_of(**{PRICE: level}))
    assert np.array_equal(forecast.mean, outcome)
    assert not forecast.errors(5, rng()).any()
    assert not forecast.fell_back


@each_forecaster
def test_an_exact_daily_pattern_is_repeated(name):
    forecast, outcome = fit(
        name, series_of(**{PRICE: lambda t: 400 + 100 * np.cos(np.pi * t / 12)})
    )
    assert forecast.mean == pytest.approx(outcome, abs=10)


@each_forecaster
def test_the_shape_within_the_hour_is_learnt(name):
    def prices(hours):
        return daily_wave(hours) + np.resize([60, 20, -20, -60], len(hours))

    forecast, _ = fit(name, series_of(period_minutes=15, **{PRICE: prices}))
    by_hour = forecast.mean.reshape(-1, 4)
    shape = by_hour - by_hour.mean(axis=1, keepdims=True)
    assert shape == pytest.approx(np.tile([60, 20, -20, -60], (72, 1)), abs=5)


@each_forecaster
@pytest.mark.parametrize("day", [date(2024, 3, 31), date(2024, 10, 27), date(2024, 10, 28)])
@pytest.mark.parametrize(("history_days", "minutes"), [(3, 15), (15, 30), (60, 60)])
def test_clock_changes_and_short_histories(name, day, history_days, minutes):
    series = danish(day, history_days, minutes)
    forecast, outcome = fit(name, series, day)
    assert forecast.errors(7, rng()).shape == (7, len(outcome))
    assert np.abs(forecast.mean - outcome).mean() < 2 * series[PRICE].std()


@each_forecaster
@pytest.mark.parametrize("periods_left", [1, 5, 96, 130])
def test_a_horizon_cut_short(name, periods_left):
    series = danish(period_minutes=15)
    forecast, _ = fit(name, series.between(series.start, series.time(15 * 96 + periods_left)))
    assert forecast.mean.shape == (periods_left,)
    assert np.isfinite(forecast.errors(3, rng())).all()
    assert not forecast.fell_back


@each_forecaster
def test_known_prices_stand_and_only_later_ones_are_uncertain(name):
    day = gates(danish())
    view = day.real_time(day.periods.start).opening
    forecast = price_forecaster(name).fit(view, view.horizon(72))
    errors = forecast.errors(50, rng())
    assert np.array_equal(forecast.mean[:24], danish()[PRICE][day.periods])
    assert not errors[:, :24].any()
    assert errors[:, 24:].std(axis=0).min() > 0


@each_forecaster
def test_foreseen_prices_need_no_history(name):
    forecast, outcome = fit(name, danish(history_days=0), foreseen=(PRICE,))
    assert np.array_equal(forecast.mean, outcome)
    assert not forecast.fell_back


@each_forecaster
def test_history_starts_at_its_first_whole_hour_and_blanks_are_bridged(name):
    series = danish(period_minutes=15)
    holed, bridged = series[PRICE].copy(), series[PRICE].copy()
    holed[:7] = holed[500:520] = np.nan
    bridged[499:521] = np.linspace(bridged[499], bridged[520], 22)
    forecast, _ = fit(name, series.with_columns({PRICE: holed}))
    bridged[:8] = np.nan
    expected, _ = fit(name, series.with_columns({PRICE: bridged}))
    assert not forecast.fell_back
    assert forecast.mean == pytest.approx(expected.mean, abs=1e-3)


@each_forecaster
def test_no_history_is_bad_input(name):
    with pytest.raises(InputError, match="day_ahead_price: no prices before 2024-06-12"):
        fit(name, danish(history_days=0))


@each_forecaster
def test_the_currency_does_not_matter(name):
    kroner, _ = fit(name, danish())
    euros, _ = fit(name, danish().with_columns({PRICE: danish()[PRICE] / 7.46}))
    assert euros.mean * 7.46 == pytest.approx(kroner.mean, abs=1e-3)


class Failing(HourlyForecaster):
    def predict(self, hours):
        raise FitFailedError


class Exploding(HourlyForecaster):
    def predict(self, hours):
        return PriceForecast(1.5 ** np.arange(hours.ahead))


@pytest.mark.parametrize("forecaster", [Failing(), Exploding()])
def test_a_bad_fit_gives_way_to_the_last_day(forecaster):
    view = gates(danish()).auction()
    forecast = forecaster.fit(view, view.horizon(72))
    assert forecast.fell_back
    assert np.array_equal(forecast.mean, np.tile(danish()[PRICE][view.start - 24 : view.start], 3))


def test_the_weather_model_sees_a_storm_coming():
    """Each m/s takes 50 off the price, and the wind rises from 5 m/s today to 9 tomorrow noon."""

    def wind(hours):
        at_noon = np.append(rng(1).uniform(2, 12, 29), [5, 9, 9, 9])
        return PchipInterpolator(12 + 24 * np.arange(len(at_noon)), at_noon)(hours)

    series = series_of(30, wind_speed_forecast=wind, **{PRICE: lambda t: 900 - 50 * wind(t)})
    forecast, outcome = fit("weather", series)
    assert outcome[12:] == pytest.approx(450)
    assert forecast.mean == pytest.approx(outcome, abs=30)


def test_the_weather_model_knows_weekends():
    saturday = DAY + timedelta(3)
    series = danish(saturday, 30)
    weekend = series.times().tz_convert("Europe/Copenhagen").day_of_week >= 5
    prices = 500 - 150 * weekend + rng().normal(0, 5, len(series))
    forecast, _ = fit("weather", without(series, *WEATHER).with_columns({PRICE: prices}), saturday)
    assert forecast.mean.reshape(3, 24).mean(axis=1) == pytest.approx([350, 350, 500], abs=20)


def test_the_height_of_a_spike_does_not_move_the_weather_model():
    series = danish(history_days=60)

    def after_a_spike_of(height):
        prices = series[PRICE].copy()
        prices[59 * 24 - 6 : 59 * 24 - 3] = height
        return fit("weather", series.with_columns({PRICE: prices}))[0].mean

    assert np.array_equal(after_a_spike_of(30_000), after_a_spike_of(series[PRICE].max()))


def test_an_unknown_name_lists_the_known():
    with pytest.raises(InputError, match='"oracle" is none of arma, weather'):
        price_forecaster("oracle")


def test_a_package_can_add_a_forecaster_but_not_replace_one(monkeypatch):
    target = "heatbid.forecast.hourly:LastDayForecaster"
    offered = [EntryPoint(name, target, price.ENTRY_POINT_GROUP) for name in ("mine", "arma")]
    monkeypatch.setattr(price, "entry_points", lambda group: offered)
    monkeypatch.setattr(price, "_entry_points", price._entry_points.__wrapped__)
    assert forecaster_names() == ["arma", "mine", "weather"]
    assert type(price_forecaster("mine")).__name__ == "LastDayForecaster"
    assert type(price_forecaster("arma")).__name__ == "ArmaForecaster"
