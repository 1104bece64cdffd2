"""What was written for release 6304276, or by it, keeps working.

The other files here come from that release, and must not be edited: its example studies, its manual
of the Python API, its commands and signatures, and results on a synthetic series.
"""

import json
import re
import shutil
import tomllib
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import heatbid
from heatbid.examples.folder import write_examples
from tests.jobs.plug_ins import PlugIns
from tests.reference.audit import audit_folder
from tests.release.surface import surface

HERE = Path(__file__).parent
MANUAL = (HERE / "python-manual.txt").read_text("utf-8")
THEN = json.loads((HERE / "surface.json").read_text("utf-8"))
ONE_DAY = ["sweep=[]", "last_day=2024-03-11"]
FEW_SCENARIOS = ["method.steps=3", "method.renewable_scenarios=2", "method.monte_carlo_paths=50"]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture(scope="module")
def now():
    return surface("heatbid_client.cli")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The release's plants and studies, beside today's series."""
    folder = tmp_path_factory.mktemp("example")
    write_examples(folder)
    assert {path.name for path in (HERE / "example").iterdir()} < {p.name for p in folder.iterdir()}
    return shutil.copytree(HERE / "example", folder, dirs_exist_ok=True)


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(HERE / "resumable", tmp_path / "stored")


@pytest.mark.parametrize("path", THEN["commands"])
def test_each_command_takes_what_it_took_and_asks_for_no_more(now, path):
    was, inputs = THEN["commands"][path], now["commands"][path]
    for name, traits in was.items():
        assert {*inputs[name]} - {"required"} >= {*traits} - {"required"}, name
        assert ("switch" in inputs[name]) == ("switch" in traits), name
    for name, traits in inputs.items():
        assert "required" not in traits or "required" in was.get(name, ()), name


def test_each_function_takes_what_it_took_and_asks_for_no_more(now):
    def in_order(parameters):
        return [each["name"] for each in parameters if each["kind"] != "KEYWORD_ONLY"]

    def names(parameters, required=False):
        return {each["name"] for each in parameters if each["required"] or not required}

    assert {*THEN["names"]} <= {*now["names"]}
    for name, was in THEN["signatures"].items():
        parameters = now["signatures"][name]
        assert in_order(parameters)[: len(in_order(was))] == in_order(was), name
        assert names(was) <= names(parameters), name
        assert names(parameters, required=True) <= names(was, required=True), name


def test_the_manuals_examples_run(example, monkeypatch):
    monkeypatch.chdir(example)
    names = {}
    for block in blocks("python"):
        exec(block, names)
    results, ledger = names["results"], names["with_own_policy"].ledger()
    assert results.summary.cost["base"] == pytest.approx(results.ledger("base").cost.sum())
    assert not names["with_own_forecast"].bids().equals(results.bids("base"))
    assert 0 < ledger.day_ahead.max() <= 9 / 2
    assert list(names["solution"].bids) == ["time", "market", "price", "volume"]


def test_a_policy_and_a_forecaster_are_shown_all_that_the_manual_lists(example):
    seen = {"committed": []}

    class Forecaster:
        def fit(self, view, periods):
            length = periods.stop - periods.start
            return heatbid.PriceForecast(
                mean=np.full(length, 300.0),
                errors=lambda count, rng: rng.choice([-50.0, 50.0], (count, 1)).repeat(length, 1),
            )

    class Own(heatbid.Policy):
        def bid_day_ahead(self, view, state, scenarios):
            seen.update(view=view, state=state, scenarios=scenarios, case=self.case)
            return [heatbid.Curve.flat(2)] * (view.day_end - view.start)

        def bid_balancing(self, view, state, committed):
            seen["committed"].append(list(committed))
            return heatbid.Curve.from_steps(0, [(-9999, 1)]), heatbid.Curve.flat(0)

    study = heatbid.load_study(example / "study.toml", overrides=ONE_DAY + FEW_SCENARIOS)
    ledger = heatbid.run(study, policy=Own, forecaster=Forecaster()).ledger()
    assert list(ledger.up) == list(1.0 * (ledger.up_price > ledger.day_ahead_price))
    assert seen["committed"] == [[2] * hours for hours in range(24, 0, -1)]

    view, case, prices = seen["view"], seen["case"], seen["scenarios"]["price"]
    today = slice(view.start, view.day_end)
    assert (view.day, view.gate) == (date(2024, 3, 11), datetime(2024, 3, 10, 11, tzinfo=UTC))
    assert (view.series.time(view.start), view.series.periods_in(3)) == (ledger.index[0], 3)
    assert np.isnan(view.series["day_ahead_price"][today]).all()
    assert np.isfinite(view.expected("temperature", today)).all()
    assert seen["state"].levels_mwh == {"ST1": 57.94, "ST2": 24.34}
    assert (case.plant.name, case.market.settlement) == ("Hvide Sande", "two-price")
    assert case.method.steps == 3
    assert {*prices.forecast["day_ahead_price"]} == {300}
    assert {*prices.paths["day_ahead_price"][:, 0]} == {250, 350}
    assert prices.probabilities.sum() == pytest.approx(1)


def test_scenarios_solve_with_every_keyword_and_bad_input_lists_its_problems(example):
    plant = heatbid.load_plant(example / "plant.toml")
    keywords = {"timezone": "Europe/Copenhagen", "beta": 0.2, "solver": "highs"}
    table = example / "balancing-scenarios.csv"
    solution = heatbid.solve_balancing(plant, table, period_minutes=60, **keywords)
    assert isinstance(solution, heatbid.Solution)
    assert {*solution.bids.market} == {"up", "down"}
    with pytest.raises(heatbid.InputError) as refused:
        heatbid.load_study(example / "study.toml", ["method.steps=0", "seed=-1"])
    assert len(refused.value.problems) == 2
    assert all(issubclass(e, heatbid.HeatbidError) for e in (refused.type, heatbid.SolveError))


def test_the_manuals_entry_points_are_found_by_a_study(example, tmp_path):
    package = PlugIns(tmp_path)
    classes = re.findall(r"^class .*?\n\n\n", "".join(blocks("python")), re.DOTALL | re.MULTILINE)
    (tmp_path / "my_package.py").write_text("import heatbid, numpy as np\n" + "".join(classes))
    groups = tomllib.loads(*blocks("toml"))["project"]["entry-points"]
    next(tmp_path.glob("*.dist-info/entry_points.txt")).write_text(
        "".join(f"[{g}]\n{name} = {to}\n" for g in groups for name, to in groups[g].items())
    )
    named = ["method.policy=half-the-wind", "method.forecaster=last-week"]
    with package.installed():
        study = heatbid.load_study(example / "study.toml", ONE_DAY + FEW_SCENARIOS + named)
        assert {*heatbid.run(study).bids().query("volume > 0").price} == {0}


@pytest.mark.parametrize(
    ("name", "count"), [("study.toml", 18), ("paper-study.toml", 84), ("tank-study.toml", 4)]
)
def test_its_example_studies_open(example, name, count):
    assert len(heatbid.load_study(example / name).outline.cases) == count


def test_the_examples_can_be_written_over_its_own(tmp_path, command):
    """`make demo` does so in an upgraded clone, and a changed file would count as the user's."""
    folder = shutil.copytree(HERE / "example", tmp_path / "demo")
    assert command("example", folder).status == 0
    assert (folder / "modern-study.toml").is_file()


def test_its_readmes_bid_runs(example, command):
    done = command(
        "bid", "day-ahead", example / "study.toml", "--day", "2024-03-12", "--level", "ST1=60"
    )
    header, *rows = done.out.splitlines()
    assert (done.status, header) == (0, "time,market,price,volume")
    assert len({row.partition(",")[0] for row in rows}) == 24


def test_a_run_takes_over_its_results_folder_and_keeps_every_column(stored, command):
    """The report's files are left out of the repository, so empty ones stand in for them."""
    out = stored / "results"
    for name in json.loads((out / ".heatbid" / "written.json").read_text("utf-8"))["files"]:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).touch()
    (out / "notes.txt").write_text("mine")
    tables = ("summary.csv", "cases/base/ledger.csv", "cases/base/bids.csv")
    before = {name: pd.read_csv(out / name) for name in tables}
    assert command("run", stored / "study.toml", "--out", out, "--workers", 1).status == 0
    assert audit_folder(out) == {"base": []}
    assert (out / "notes.txt").read_text() == "mine"
    assert (out / "report.html").stat().st_size > 0
    for name, was in before.items():
        assert {*was} <= {*pd.read_csv(out / name)}, name
