import numpy as np
import pytest

from heatbid.forecast.power_curve import PowerCurve
from heatbid.forecast.renewables import RenewableForecaster
from heatbid.settings.renewables import Renewables
from tests.forecast.views import BOTH, SUN, WIND, danish, gates, rng, series_of, without


def turbine(speeds):
    return np.clip(speeds - 3, 0, 9)


def speeds(hours):
    return 8 + 7 * np.sin(hours / 9)


def forecast(renewables, series, **disclosed):
    view = gates(series, **disclosed).auction()
    forecaster = RenewableForecaster(renewables, view)
    return forecaster.forecast(view, view.horizon(72)), forecaster.fallbacks


def test_the_curve_follows_the_turbine_and_stays_within_capacity():
    seen = rng().uniform(0, 16, 2000)
    curve = PowerCurve.fit(seen, turbine(seen) + rng(1).normal(0, 0.2, 2000), capacity_mw=9)
    asked = np.setdiff1d(np.linspace(0, 40, 81), [3])  # The next test has the bend at 3 m/s.
    assert curve(asked) == pytest.approx(turbine(asked), abs=0.3)
    assert curve(asked).min() >= 0
    assert curve(asked).max() <= 9


def test_neighbouring_lines_are_joined_halfway():
    """The line through the bend in the bin from 2 to 4 m/s runs from -0.25 to 0.75 MW."""
    seen = np.linspace(0, 16, 16_001)
    curve = PowerCurve.fit(seen, turbine(seen), capacity_mw=9)
    assert curve.speeds == pytest.approx(np.arange(0, 17, 2))
    assert curve.powers == pytest.approx([0, -0.25 / 2, (0.75 + 1) / 2, 3, 5, 7, 9, 9, 9], abs=1e-3)


def test_a_curve_from_calm_days_still_rises_in_a_gale():
    seen = np.linspace(4, 8, 100)
    curve = PowerCurve.fit(seen, turbine(seen), capacity_mw=9)
    assert curve(np.array([0.0, 10.0, 20.0])) == pytest.approx([0, 7, 9])


@pytest.mark.parametrize("seen", [np.full(100, 5.0), np.arange(5.0), np.full(100, np.nan)])
def test_no_curve_without_a_range_of_speeds(seen):
    assert PowerCurve.fit(seen, np.ones(len(seen)), capacity_mw=9) is None


@pytest.mark.parametrize("forecast_scale", [1.0, 1.5])
def test_wind_is_the_curve_at_the_forecast_speed_whatever_its_height(forecast_scale):
    series = series_of(
        wind_speed=speeds,
        wind_speed_forecast=lambda t: forecast_scale * speeds(t),
        wind_power=lambda t: turbine(speeds(t)),
    )
    forecasts, fallbacks = forecast(WIND, series)
    assert forecasts["wind_power"] == pytest.approx(series["wind_power"][-72:], abs=0.4)
    assert fallbacks == 0


def test_solar_is_the_collector_equation():
    """50 degrees above the air loses 2 * 50 + 0.01 * 2500 = 125 of 0.8 * 500 W/m2, on a hectare."""
    forecasts, _ = forecast(SUN, series_of(radiation_forecast=500, temperature_forecast=10))
    assert forecasts["solar_heat"] == pytest.approx(2.75)


def test_a_field_without_a_collector_is_fitted_to_the_radiation():
    series = danish().with_columns({"radiation_forecast": danish()["radiation"]})
    bare = Renewables(wind_capacity_mw={}, collectors={"solar_heat": None})
    forecasts, fallbacks = forecast(bare, series)
    assert forecasts["solar_heat"] == pytest.approx(series["solar_heat"][-72:], abs=0.4)
    assert not forecasts["solar_heat"][series["radiation"][-72:] == 0].any()
    assert fallbacks == 0


def test_without_weather_the_usual_day_is_repeated_and_counted():
    series = series_of(wind_power=4.0, solar_heat=lambda t: t % 24 == 12)
    forecasts, fallbacks = forecast(BOTH, series)
    assert forecasts["wind_power"] == pytest.approx(4.0)
    assert forecasts["solar_heat"] == pytest.approx(series["solar_heat"][-72:])
    assert fallbacks == 2


def test_foreseen_sources_need_neither_history_nor_weather():
    series = danish(history_days=0).select(["wind_power", "solar_heat"])
    forecasts, fallbacks = forecast(BOTH, series, foreseen=("wind_power", "solar_heat"))
    assert all(np.array_equal(forecasts[column], series[column]) for column in series.columns)
    assert fallbacks == 0


def test_forecast_weather_alone_is_enough():
    weather = ("wind_speed", "radiation", "temperature")
    twins = {f"{column}_forecast": danish()[column] for column in weather}
    forecasts, fallbacks = forecast(BOTH, without(danish(), *weather).with_columns(twins))
    assert forecasts["solar_heat"] == pytest.approx(danish()["solar_heat"][-72:])
    assert np.abs(forecasts["wind_power"] - danish()["wind_power"][-72:]).mean() < 1
    assert fallbacks == 0


@pytest.mark.parametrize("minutes", [15, 60])
def test_paths_start_at_the_period_in_hand_and_fan_out(minutes):
    series = danish(period_minutes=minutes)
    day = gates(series, known_when_bidding=("wind_power", "solar_heat"))
    view = day.real_time(day.periods.start + series.periods_in(10))
    paths = RenewableForecaster(BOTH, view.opening).sample(view, view.horizon(48), 400, rng())
    for column, values in paths.items():
        assert (values[:, 0] == series[column][view.start]).all()
        assert values.min() >= 0
    spread = paths["wind_power"].std(axis=0)
    assert 0 < spread[1] < 0.7 * spread[series.periods_in(24) :].mean()
    assert paths["wind_power"].max() <= 9


def test_a_miss_at_the_last_reading_fades():
    """The farm gives 2 MW less than its curve from the morning on."""

    def power(hours):
        wander = 0.3 * np.sin(hours / 5.3)
        return 2 + speeds(hours) / 3 + wander - 2 * (hours >= 15 * 24 + 6)

    series = series_of(wind_speed=speeds, wind_speed_forecast=speeds, wind_power=power)
    day = gates(series, known_when_bidding=("wind_power",))
    view = day.real_time(day.periods.start + 8)
    periods = view.horizon(48)
    forecaster = RenewableForecaster(WIND, view.opening)
    curve = forecaster.curves["wind_power"](series["wind_speed"][periods])
    shortfall = curve - forecaster.forecast(view, periods)["wind_power"]
    assert shortfall[1] > 0.9 * shortfall[0] > 1
    assert (np.diff(shortfall) < 0).all()


def test_neighbouring_farms_err_together():
    series = danish().with_columns({"other": danish()["wind_power"] / 3})
    farms = Renewables(wind_capacity_mw={"wind_power": 9.0, "other": 3.0}, collectors={})
    view = gates(series).auction()
    paths = RenewableForecaster(farms, view).sample(view, view.horizon(24), 300, rng())
    assert np.corrcoef(paths["wind_power"].sum(axis=1), paths["other"].sum(axis=1))[0, 1] > 0.9
