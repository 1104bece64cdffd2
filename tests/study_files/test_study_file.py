import hashlib
from datetime import date

import pytest

from heatbid import load_study
from heatbid.study import Outline
from tests.builders import HVIDE_SANDE_TOML, write_study
from tests.shared_data import SHARED, needs_shared
from tests.study_files.loading import append, cases_of, problems_of


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path)


@needs_shared
def test_the_real_study_opens():
    study = load_study(SHARED / "cases" / "study-2024.toml")
    (case,) = study.outline.cases
    assert (case.name, len(case.settings.days)) == ("base", 366)
    assert len(study.series_of(case)) == (15 + 366) * 24


def test_the_outline_records_its_inputs_and_survives_json(study):
    outline = load_study(study, ["name=Spring", "notes=Made up"]).outline
    assert (outline.name, outline.synthetic, outline.notes) == ("Spring", True, ("Made up",))
    assert outline.input_hashes == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in study.parent.iterdir()
    }
    assert outline.base == outline.cases[0].settings
    assert Outline.model_validate_json(outline.model_dump_json()) == outline


def test_set_reaches_any_key_of_study_and_plant(study):
    (case,) = cases_of(
        study,
        "method.steps=9",
        "method.steps = 5",
        "last_day=2024-03-13",
        "method.policy=single-bid",
        'method.uncertain=["wind"]',
        "plant.units.EB.own_power_tariff.WF=100",
        "plant.name=Værk = 2",
        'plant.units."GB 3.b"={kind="boiler", capacity_mw=1, cost_per_mwh_heat=2, feeds=["ST2"]}',
    )
    method, plant = case.settings.method, case.settings.plant
    assert (method.steps, method.policy, method.uncertain) == (5, "single-bid", ("wind",))
    assert case.settings.last_day == date(2024, 3, 13)
    assert plant.units["EB"].own_power_tariff == {"WF": 100}
    assert (plant.name, plant.units["GB 3.b"].capacity_mw) == ("Værk = 2", 1)


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("steps", "--set steps: must be KEY=VALUE"),
        ("method..steps=3", "--set method..steps=3: must be KEY=VALUE"),
        ("steps=3", "--set: steps: unknown key; it belongs in [method]"),
        ("method.seed=3", "--set: method.seed: unknown key; it belongs at the top"),
        ("method.step=3", '--set: method.step: unknown key; did you mean "steps"?'),
        ("method.steps=many", '--set: method.steps: must be a whole number, not "many"'),
        ("method.steps=100000", "--set: method.steps: must be at most 200, not 100000"),
        ("method.steps.a=1", "--set: method.steps.a: method.steps is not a table"),
        ("method.uncertain=[wind]", "--set method.uncertain=[wind]: the value is not TOML"),
        (
            "method.policy=papers",
            '--set: method.policy: "papers" is not a known policy; did you mean "paper"?',
        ),
        (
            "method.forecaster=x",
            '--set: method.forecaster: "x" is not a known forecaster; there are',
        ),
        ("market.timezone=Mars", '--set: market.timezone: "Mars" is not a time zone'),
        ("last_day=13/03/2024", "--set: last_day: must be a date such as 2024-03-31"),
        ("last_day=2024-03-01", "--set: last_day 2024-03-01 is before first_day 2024-03-12"),
        ("format_version=2", "--set: format_version: is 2, but"),
        ("series=[]", "--set: series: must not be empty"),
        ("plant=3", "study.toml: plant: must name a file"),
        ("plant=other.toml", "other.toml: no such file"),
        (
            "plant.storages.ST1.capacity_mwh=5",
            "--set: plant.storages.ST1: initial_mwh 57.94 is outside",
        ),
        (
            "plant.units.EBB.capacity_mw=5",
            "--set: plant.units.EBB: kind is missing, "
            'as plant.toml has no "EBB" among its units; did you mean "EB"?',
        ),
    ],
)
def test_a_bad_override_is_named(study, override, expected):
    (problem,) = problems_of(study, override)
    assert problem.startswith(expected)


def test_faults_of_study_and_plant_come_together_and_once(tmp_path):
    plant = HVIDE_SANDE_TOML.replace('["ST2"]', '["nowhere"]')
    sweeps = [{"name": "beta", "method.beta": [0.1, 0.2], "plant.units.EB.capacity_mw": [1, 2]}]
    study = write_study(tmp_path, plant=plant, sweeps=sweeps)
    text = study.read_text().replace('"last_day" = 2024-03-12', "last_day = 2024-03-11")
    study.write_text(text.replace("[method]", '[method]\nbalansing = 1\npolicy = "x"'))
    assert sorted(problem.split(";")[0] for problem in problems_of(study)) == [
        'plant.toml: units.SC.feeds: "nowhere" is neither a storage nor "network"',
        "study.toml: last_day 2024-03-11 is before first_day 2024-03-12",
        "study.toml: method.balansing: unknown key",
        'study.toml: method.policy: "x" is not a known policy',
    ]


def test_a_flood_of_faults_is_cut_short(study):
    problems = problems_of(append(study, "".join(f"key{n} = 1\n" for n in range(300))))
    assert (len(problems), problems[-1]) == (101, "there are more problems than these")


def test_ecos_must_be_installed(study, monkeypatch):
    monkeypatch.setattr("heatbid.files.cases.find_spec", lambda name: None)
    (problem,) = problems_of(study, "method.solver=ecos")
    assert "method.solver: ECOS is not installed" in problem


def test_price_rules_need_an_exchange_rate(study):
    (problem,) = problems_of(study, "market.preset=DK1", "plant.currency=SEK")
    assert "market.exchange_rate: is needed" in problem


def test_a_study_saved_on_windows_opens(tmp_path):
    study = write_study(tmp_path / "værk")
    text = study.read_text().replace('"plant.toml"', r"'værk\plant.toml'")
    text = text.replace('"series.csv"', r"'værk\series.csv'").replace("\n", "\r\n")
    (tmp_path / "windows.toml").write_bytes(text.encode("utf-16"))
    assert cases_of(tmp_path / "windows.toml") == cases_of(study)
