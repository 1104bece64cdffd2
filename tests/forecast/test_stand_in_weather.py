import numpy as np
import pytest

from heatbid.forecast.weather import PerturbedWeather
from tests.forecast.views import series_of


def errors_at(lead, series, seed=1):
    issued = np.maximum(np.arange(len(series)) + 1 - lead, 0)
    return PerturbedWeather(series, "temperature", seed).forecast(issued) - series["temperature"]


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("hours", [1, 24])
def test_the_error_grows_with_lead_time(minutes, hours):
    series = series_of(300, minutes, temperature=5.0)
    expected = 1.5 * np.sqrt(1 - 0.97 ** (2 * hours))
    assert errors_at(series.periods_in(hours), series).std() == pytest.approx(expected, rel=0.1)


def test_a_forecast_depends_on_the_seed_and_not_on_where_the_series_starts():
    short, long = series_of(5, temperature=5.0), series_of(20, temperature=5.0)
    assert np.array_equal(errors_at(12, short)[-72:], errors_at(12, long)[-72:])
    assert not np.array_equal(errors_at(12, short), errors_at(12, short, seed=2))
