"""Forecast quality on every fifth day of 2024."""

import numpy as np
import pytest

from benchmarks.forecast_quality import measure
from heatbid.files.study import load_study
from tests.shared_data import SHARED, needs_shared

pytestmark = needs_shared


@pytest.fixture(scope="module")
def trials():
    study = load_study(SHARED / "cases" / "study-2024.toml", check_series=False)
    case = study.outline.cases[0]
    return measure(case.settings, study.series_of(case), every=5)


@pytest.mark.parametrize(
    ("column", "method", "share_of_baseline"),
    [
        ("day_ahead_price", "`arma`, 15 days", 1.0),
        ("day_ahead_price", "`weather`, 60 days", 0.75),
        ("wind_power", "from the weather, 15 days", 0.75),
        ("solar_heat", "from the weather, 15 days", 0.75),
    ],
)
def test_baselines_are_beaten_and_bands_hold(trials, column, method, share_of_baseline):
    def error(name):
        return np.mean([np.abs(trial.errors[0]) for trial in trials[column, name]])

    baseline = min(error("last 24 hours repeated"), error("last value held"))
    assert error(method) < share_of_baseline * baseline
    held = np.nanmean([trial.held for trial in trials[column, method]])
    assert held == pytest.approx(0.8, abs=0.06)
