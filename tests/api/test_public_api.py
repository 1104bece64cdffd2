import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import heatbid
from heatbid.examples.folder import write_examples
from heatbid.files.cases import StudyKeys
from heatbid.settings.method import Method
from heatbid.settings.plant import Generator
from heatbid.settings.stores import Storage
from heatbid.settings.units import AnyUnit, Collector
from tests.builders import write_study

DOCS = Path(__file__).resolve().parents[2] / "docs" / "reference"
PUBLIC = {
    *("load_plant", "load_study", "run", "solve_balancing", "solve_day_ahead"),
    *("Plant", "Results", "Solution", "Study"),
    *("Curve", "Policy", "PriceForecast", "PriceForecaster", "ScenarioSet", "State", "View"),
    *("Desk", "LiveBids", "Outcome", "bid", "make_study", "read_series", "write_report"),
    *("HeatbidError", "InputError", "SolveError"),
}


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    write_examples(folder)
    return folder


def test_the_public_names_are_pinned_typed_and_documented():
    assert set(heatbid.__all__) == set(dir(heatbid)) == PUBLIC
    assert {getattr(heatbid, name).__name__ for name in PUBLIC} == PUBLIC
    source = ast.parse(Path(heatbid.__file__).read_text("utf-8"))
    assert {n.asname for n in ast.walk(source) if isinstance(n, ast.alias) and n.asname} == PUBLIC
    assert set(re.findall(r"`(\w+)", (DOCS / "python.md").read_text("utf-8"))) >= PUBLIC
    assert not hasattr(heatbid, "runn")


def test_importing_is_light():
    probe = "import heatbid, sys; print({'numpy', 'pydantic', 'pandas', 'cvxpy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


def test_the_manuals_python_runs(folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = {}
    for block in code_blocks("python.md", "python"):
        exec(block, names)
    built_in, own_forecast, own_policy = (
        names[name] for name in ("results", "with_own_forecast", "with_own_policy")
    )
    assert built_in.summary.cost["base"] == pytest.approx(built_in.ledger().cost.sum())
    assert not own_forecast.bids().equals(built_in.bids())
    ledger = own_policy.ledger()
    assert ledger.day_ahead.between(0, 9 / 2).all()
    assert ledger.day_ahead.max() > 0 == ledger.up.max()
    assert not names["firm"].bids().equals(built_in.bids())
    assert not names["from_parts"].bids().equals(names["firm"].bids())
    assert names["from_parts"].bids().market.isin(["up", "down"]).any()
    assert names["bids"].table.time.nunique() == len(names["schedule"].table) == 24
    assert names["solution"].bids.time.nunique() == 24


def test_the_manuals_toml_loads(folder):
    plant, study, sweeps = code_blocks("files.md", "toml")
    assert len(heatbid.Plant.model_validate(tomllib.loads(plant)).units) == 2
    (folder / "manual.toml").write_text(study + sweeps)
    names = [case.name for case in heatbid.load_study(folder / "manual.toml").outline.cases]
    assert len(names) == 10
    assert "steps_5_wind-solar_no-balancing" in names


def test_the_manual_names_every_key():
    kinds = get_args(get_args(AnyUnit)[0])
    models = (heatbid.Plant, Storage, Generator, *kinds, Collector, StudyKeys, Method)
    documented = set(re.findall(r"`\[*(\w+)", (DOCS / "files.md").read_text("utf-8")))
    assert {key for model in models for key in model.model_fields} <= documented


def test_frames_equal_the_commands_files(tmp_path, command):
    sweeps = [{"name": "s", "method.steps": [2, 3]}]
    study = write_study(tmp_path, sweeps=sweeps, balancing=False)
    assert command("run", study, "--out", tmp_path / "out", "--workers", 1).status == 0
    results = heatbid.run(study)
    written = pd.read_csv(tmp_path / "out" / "summary.csv", index_col="case")
    pd.testing.assert_frame_equal(results.summary, written, check_dtype=False, atol=1e-5)
    ledger = pd.read_csv(tmp_path / "out" / "cases" / "s_steps-3" / "ledger.csv", index_col="time")
    np.testing.assert_allclose(results.ledger("s_steps-3")[ledger.columns], ledger, atol=1e-5)
    with pytest.raises(KeyError, match="one of the 2 cases"):
        results.ledger()


def test_a_frame_of_scenarios_solves_as_its_file_does(folder):
    plant, path = heatbid.load_plant(folder / "plant.toml"), folder / "balancing-scenarios.csv"
    frame = pd.read_csv(path, parse_dates=["time"]).set_index(["scenario", "time"])
    from_frame, from_file = (heatbid.solve_balancing(plant, given) for given in (frame, path))
    assert from_frame.expected_cost == pytest.approx(from_file.expected_cost)
    pd.testing.assert_frame_equal(from_frame.bids, from_file.bids)
    with pytest.raises(heatbid.InputError, match='no column "committed"'):
        heatbid.solve_balancing(plant, frame.drop(columns="committed"))
