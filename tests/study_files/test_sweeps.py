import re

import numpy as np
import pytest

from tests.builders import HVIDE_SANDE_TOML, series_for, small_case, write_study
from tests.study_files.loading import append, cases_of, problems_of

TARIFF = "plant.units.EB.own_power_tariff.WF"


def test_each_block_adds_its_cross_product(tmp_path):
    sweeps = [
        {"name": "steps", "method.steps": [2, 3], "method.uncertain": [["wind", "solar"], []]},
        {"name": "tariff", TARIFF: {"from": 49.52, "to": 359.98, "count": 14}},
    ]
    cases = cases_of(write_study(tmp_path, sweeps=sweeps))
    assert [(c.name, c.settings.method.steps, c.settings.method.uncertain) for c in cases[:4]] == [
        ("steps_2_wind-solar", 2, ("wind", "solar")),
        ("steps_2_none", 2, ()),
        ("steps_3_wind-solar", 3, ("wind", "solar")),
        ("steps_3_none", 3, ()),
    ]
    tariffs = [case.settings.plant.units["EB"].own_power_tariff["WF"] for case in cases[4:]]
    assert tariffs == pytest.approx(np.linspace(49.52, 359.98, 14), abs=1e-8)
    assert (cases[-1].name, cases[-1].swept) == ("tariff_wf-359.98", {TARIFF: 359.98})
    assert len({case.series_digest for case in cases}) == 1


@pytest.mark.parametrize(
    "spelling",
    [
        '"method.steps" = [2, 4, 6]',
        "method.steps = [2, 4, 6]",
        "[sweep.method]\nsteps = [2, 4, 6]",
        "method.steps = { from = 2, to = 6, count = 3 }",
        "'\"method\".steps' = [2, 4, 6]",
    ],
)
def test_spellings_of_one_sweep_agree(tmp_path, spelling):
    cases = cases_of(append(write_study(tmp_path), f'[[sweep]]\nname = "steps"\n{spelling}\n'))
    assert [(case.name, case.swept) for case in cases] == [
        (f"steps_{steps}", {"method.steps": steps}) for steps in (2, 4, 6)
    ]


def test_a_name_with_a_dot_is_quoted(tmp_path):
    plant = HVIDE_SANDE_TOML.replace("units.GB2", 'units."GB.2"')
    key = 'plant.units."GB.2".capacity_mw'
    (case,) = cases_of(write_study(tmp_path, plant=plant, sweeps=[{key: 7}]))
    assert (case.swept, case.settings.plant.units["GB.2"].capacity_mw) == ({key: 7}, 7)


def test_defaults_follow_each_cases_policy_and_preset(tmp_path):
    sweep = {"method.policy": ["paper", "opportunity-cost"], "market.preset": ["paper", "DK1"]}
    cases = cases_of(write_study(tmp_path, sweeps=[sweep]))
    assert [(c.settings.method.forecaster, c.settings.market.settlement) for c in cases] == [
        ("arma", "two-price"),
        ("arma", "single-price"),
        ("weather", "two-price"),
        ("weather", "single-price"),
    ]


def test_plant_and_series_files_can_be_swept(tmp_path):
    other_plant = HVIDE_SANDE_TOML.replace("Hvide Sande", "Other")
    write_study(tmp_path / "b", plant=other_plant, series=series_for(small_case(), seed=5))
    sweep = {"plant": ["plant.toml", "b/plant.toml"], "series": [["series.csv"], "b/series.csv"]}
    cases = cases_of(write_study(tmp_path, sweeps=[sweep]), "plant.units.EB.capacity_mw=1")
    assert [case.settings.plant.name for case in cases] == ["Hvide Sande"] * 2 + ["Other"] * 2
    assert {case.settings.plant.units["EB"].capacity_mw for case in cases} == {1}
    first, second, third, fourth = (case.series_digest for case in cases)
    assert first == third != second == fourth


@pytest.mark.parametrize("override", ["method.steps=7", "method={steps=7, history_days=15}"])
def test_set_holds_a_swept_key_and_says_so(tmp_path, caplog, override):
    study = write_study(tmp_path, sweeps=[{"name": "s", "method.steps": [2, 3], "seed": [1, 2]}])
    cases = cases_of(study, override)
    assert [(c.settings.method.steps, c.settings.seed) for c in cases] == [(7, 1), (7, 2)]
    assert cases[0].swept == {"method.steps": 7, "seed": 1}
    assert '--set holds method.steps at one value in sweep "s"' in caplog.text


def test_set_can_drop_the_sweeps(tmp_path):
    study = write_study(tmp_path, sweeps=[{"seed": [1, 2]}])
    assert [case.name for case in cases_of(study, "sweep=[]")] == ["base"]


def test_names_are_safe_and_distinct_on_any_file_system(tmp_path):
    names = ["../../up", "CON", "=1+1", "Værk", "VÆRK", "风", "x" * 100, "Værk"]
    sweeps = [{"name": name} for name in names]
    sweeps += [{"name": "a", "method.beta": [0.1, 0.1, 0.10000001], "plant.name": ["A/b", "a\\B"]}]
    found = [case.name for case in cases_of(write_study(tmp_path, sweeps=sweeps))]
    assert len(set(found)) == len(found) == 14
    assert all(re.fullmatch(r"[a-z0-9]([a-z0-9._-]{0,62}[a-z0-9])?", name) for name in found)
    assert "con" not in found


def test_adding_values_renames_no_case(tmp_path):
    few, more = (
        {
            case.name: case.swept
            for case in cases_of(write_study(tmp_path, sweeps=[{"seed": seeds}]))
        }
        for seeds in ([5], [3, 5, 8])
    )
    assert few.items() < more.items()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"method.steps": []}, "method.steps: has no values"),
        ({"method.steps": [2, 0]}, "method.steps: must be at least 1, not 0"),
        ({"method.stepz": [2, 3]}, 'method.stepz: unknown key; did you mean "steps"?'),
        ({"method.steps": {"from": 2, "to": 9}}, "method.steps: count: is missing"),
        (
            {"method.steps": {"from": 2, "to": 3, "count": 3}},
            "method.steps: must be a whole number",
        ),
        ({"seed": {"from": 0, "to": 9, "count": 10**12}}, "seed: count: must be at most 5000"),
        ({"method.steps": [2], "method": {"steps": [3]}}, "method.steps: is swept twice"),
        ({"synthetic": [True, False]}, "synthetic: describes the whole study"),
        ({"plant.units.EB.capacity_mw": [1, -1]}, "plant.units.EB.capacity_mw: must be at least 0"),
        (
            {f"key{n}": {"from": 1, "to": 5000, "count": 5000} for n in range(50)},
            "takes the study past 5000 cases",
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_sweep_is_named(tmp_path, keys, expected):
    problems = problems_of(write_study(tmp_path, sweeps=[{"name": "s", **keys}]))
    assert problems[0].startswith(f'study.toml: sweep "s": {expected}')


def test_single_brackets_are_explained(tmp_path):
    (problem,) = problems_of(append(write_study(tmp_path), "[sweep]\nseed = [1, 2]\n"))
    assert "[[sweep]]" in problem
