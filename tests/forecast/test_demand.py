import numpy as np
import pytest

from heatbid.errors import InputError
from heatbid.forecast.demand import forecast_demand
from tests.forecast.views import gates, series_of


def temperature(hours):
    return 5 + 4 * np.sin(hours / 17) - 8 * (hours > 15 * 24)


def demand(hours):
    return 1 + 0.4 * (16 - temperature(hours)) + 0.5 * (hours % 24 // 1 == 7)


def forecast(series, **disclosed):
    view = gates(series, **disclosed).auction()
    return forecast_demand(view, view.horizon(72))


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_cold_snap_and_the_morning_peak_are_foreseen(minutes):
    series = series_of(15, minutes, heat_demand=demand, temperature_forecast=temperature)
    expected = series["heat_demand"][-series.periods_in(72) :]
    assert forecast(series) == pytest.approx(expected, abs=0.05)


def test_given_demand_and_given_forecasts_come_first():
    series = series_of(
        heat_demand=lambda t: np.where(t < 16 * 24, 3.0, np.nan),
        heat_demand_forecast=lambda t: np.where(t < 17 * 24, 7.0, np.nan),
        temperature_forecast=5.0,
    )
    assert forecast(series, foreseen=("heat_demand",)) == pytest.approx(np.repeat([3, 7, 3], 24))


def test_what_is_missing_is_named():
    with pytest.raises(InputError, match="temperature_forecast: is needed"):
        forecast(series_of(heat_demand=3.0))
    with pytest.raises(InputError, match="heat_demand: a forecast needs 48 hours"):
        forecast(series_of(1, heat_demand=3.0, temperature_forecast=5.0))
