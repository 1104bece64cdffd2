from collections import Counter
from datetime import date
from itertools import groupby

import numpy as np
import pandas as pd
import pytest

import heatbid
from heatbid.examples.folder import write_examples
from heatbid.examples.modern_series import modern_series
from heatbid.examples.series import synthetic_series
from heatbid.markets.balancing.regulation import IDLE, direction
from tests.reference.audit import audit
from tests.shared_data import SHARED, needs_shared


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    write_examples(folder)
    return folder


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_the_series_looks_like_denmark(period_minutes):
    series = synthetic_series(date(2024, 1, 1), date(2024, 12, 31), period_minutes)
    year = series.to_frame().tz_convert("Europe/Copenhagen")
    assert len(year) * series.period_hours == 366 * 24
    by_hour, by_month = (year.groupby(key).mean() for key in (year.index.hour, year.index.month))
    price = year.day_ahead_price
    assert by_hour.day_ahead_price.idxmax() in range(17, 21)
    assert by_month.heat_demand[1] > 3 * by_month.heat_demand[7]
    assert by_month.radiation[6] > 5 * by_month.radiation[12]
    assert price.corr(year.wind_power) < -0.4
    assert 0.02 < (price < 0).mean() < 0.12

    regulation = direction(price, year.up_price, year.down_price)
    spells = {len(list(run)) * series.period_hours for way, run in groupby(regulation) if way}
    assert spells == {2, 3, 4, 5}
    assert np.mean(regulation != IDLE) == pytest.approx(0.6, abs=0.03)


@needs_shared
def test_the_modern_series_has_the_levels_of_a_real_year():
    real = pd.read_csv(SHARED / "data" / "billund-2025-15min.csv")
    made_up = modern_series(date(2025, 3, 19), date(2025, 12, 31)).to_frame()
    ratios = (made_up.mean() / real[made_up.columns].mean()).to_dict()
    assert {name for name, ratio in ratios.items() if not 0.25 < ratio < 1.3} == set()


def test_the_modern_plant_sells_reserves(folder):
    study = heatbid.load_study(folder / "modern-study.toml", ["sweep=[]", "last_day=2025-10-01"])
    results, [case] = heatbid.run(study), study.outline.cases
    series = study.series_of(case).to_frame()
    assert audit(case.settings, series, results.ledger(), results.bids()) == []
    assert results.summary.capacity_income["base"] > 0


def test_the_seed_decides_the_series():
    days = date(2024, 3, 30), date(2024, 4, 1)
    first, again, other = (synthetic_series(*days, seed=seed).digest for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("name", "sweeps"),
    [
        ("study.toml", {"policies": 10, "steps": 4, "tariff": 4}),
        ("paper-study.toml", {"four-way": 8, "single-bid": 4, "steps": 58, "tariff": 14}),
        ("modern-study.toml", {"policy": 2, "tank": 3}),
        ("tank-study.toml", {"tank": 4}),
    ],
)
def test_each_study_opens_and_says_that_it_is_synthetic(folder, name, sweeps):
    outline = heatbid.load_study(folder / name).outline
    assert Counter(case.sweep for case in outline.cases) == sweeps
    assert outline.synthetic


def test_the_heat_pump_plant_runs(folder):
    study = heatbid.load_study(folder / "tank-study.toml", ["sweep=[]", "last_day=2024-04-01"])
    ledger = heatbid.run(study).ledger()
    assert ledger["heat.heat_pump"].sum() > 0
    assert ledger.unmet_heat.sum() == 0


def test_the_scenario_tables_solve(folder):
    plant = folder / "plant.toml"
    day_ahead = heatbid.solve_day_ahead(plant, folder / "day-ahead-scenarios.csv").bids
    balancing = heatbid.solve_balancing(plant, folder / "balancing-scenarios.csv").bids
    assert day_ahead.time.nunique() == 24
    assert balancing.volume.max() > 0


def test_a_users_edits_are_kept_unless_forced(tmp_path, command):
    assert command("example", tmp_path).status == 0
    (tmp_path / "plant.toml").write_text("mine")
    (tmp_path / "study.toml").unlink()
    refused = command("example", tmp_path)
    assert refused.status == 2
    assert [line.split(": ")[1] for line in refused.err.splitlines()] == [f"{tmp_path}/plant.toml"]
    assert (tmp_path / "plant.toml").read_text() == "mine"
    assert not (tmp_path / "study.toml").exists()
    assert command("example", tmp_path, "--force").status == 0
    assert heatbid.load_plant(tmp_path / "plant.toml").name == "Hvide Sande"


def test_a_file_in_the_folders_place_is_bad_input(tmp_path, command):
    (tmp_path / "taken").write_text("mine")
    done = command("example", tmp_path / "taken")
    assert (done.status, "cannot be written" in done.err) == (2, True)
