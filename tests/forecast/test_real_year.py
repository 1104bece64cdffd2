"""Forecast quality on 2024."""

from datetime import timedelta

import numpy as np
import pytest

from benchmarks.forecast_quality import measure
from heatbid.data.calendar import local_time
from heatbid.files.study import load_study
from heatbid.forecast.price import price_forecaster
from tests.forecast.views import ZONE, gates
from tests.shared_data import SHARED, needs_shared

pytestmark = needs_shared

PRICE = "day_ahead_price"
BEST = [
    (PRICE, "`weather`, 60 days"),
    ("wind_power", "from the weather, 15 days"),
    ("solar_heat", "from the weather, 15 days"),
]


@pytest.fixture(scope="module")
def year():
    study = load_study(SHARED / "cases" / "study-2024.toml", check_series=False)
    case = study.outline.cases[0]
    return case.settings, study.series_of(case)


@pytest.fixture(scope="module")
def trials(year):
    return measure(*year, every=5)


@pytest.mark.parametrize(("column", "method"), BEST)
def test_forecasts_from_the_weather_err_a_quarter_less_than_the_baselines(trials, column, method):
    def error(name):
        return np.mean([np.abs(trial.errors[0]) for trial in trials[column, name]])

    assert error(method) < 0.75 * min(error("last 24 hours repeated"), error("last value held"))


@pytest.mark.parametrize(("column", "method"), [*BEST, (PRICE, "`arma`, 15 days")])
def test_the_bands_hold(trials, column, method):
    held = np.nanmean([trial.held for trial in trials[column, method]])
    assert held == pytest.approx(0.8, abs=0.06)


def test_arma_beats_the_baselines_over_the_year(year):
    """Its lead is too slim to show in a sample of the days."""
    case, series = year
    errors = []
    for day in case.days:
        midnight = local_time(day, ZONE)
        recent = series.select([PRICE]).between(midnight - timedelta(15), midnight + timedelta(1))
        view = gates(recent, day).auction()
        yesterday, outcome = recent[PRICE][-48:].reshape(2, 24)
        forecast = price_forecaster("arma").fit(view, view.horizon(24)).mean
        errors.append([guess - outcome for guess in (forecast, yesterday, yesterday[-1])])
    arma, *baselines = np.abs(errors).mean(axis=(0, 2))
    assert arma < min(baselines)
