"""A real run's files and still figures."""

from datetime import date

import pandas as pd
import pytest
from typer.testing import CliRunner

from heatbid_client.cli import app
from tests.builders import hvide_sande, write_study
from tests.report.browser import opened
from tests.report.folders import column_of, figures_of

PLANT_NAME = "<script>document.title = 'ran'</script> & Sons"
UNIT_NAME = "</svg><img src=x onerror=alert(1)>"

# For each figure: its shapes, the size it is drawn at, and any text that spills out of it.
_MEASURE = """figures => figures.map(figure => {
    const svg = figure.querySelector('svg'), box = svg.getBoundingClientRect();
    const spills = text => {
        const at = text.getBoundingClientRect();
        return at.left < box.left - 1 || at.right > box.right + 1
            || at.top < box.top - 1 || at.bottom > box.bottom + 1;
    };
    const texts = [...svg.querySelectorAll('text')];
    return {
        name: figure.id.replace('figure-', ''),
        width: box.width,
        data: svg.querySelectorAll('[clip-path]').length,
        texts: texts.map(text => text.textContent),
        spilt: texts.filter(spills).map(text => text.textContent),
    };
})"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    plant = hvide_sande().model_dump(exclude_none=True) | {"name": PLANT_NAME}
    plant["units"][UNIT_NAME] = plant["units"].pop("SC")
    plant["storages"]["ST1"] |= {
        "investment_per_mwh": 1e4,
        "existing_mwh": 100,
        "lifetime_years": 2,
    }
    day_ahead_only = {"method.balancing": [False]}
    sweeps = [
        {"method.policy": ["paper", "perfect-information"], "method.balancing": [True, False]},
        day_ahead_only | {"method.steps": [2, 3]},
        day_ahead_only | {"plant.units.EB.own_power_tariff.WF": [49.52, 300.0]},
    ]
    days = date(2024, 3, 30), date(2024, 3, 31)
    study = write_study(folder, *days, plant=plant, sweeps=sweeps, policy="paper")
    command = ["run", str(study), "--out", str(folder / "out"), "--workers", "1"]
    assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    return folder / "out"


def test_every_figure_is_drawn_offline_at_desktop_and_phone_width(browser, results):
    with opened(browser, results / "report.html", tab="figures") as page:
        assert page.inner_text("h1") == PLANT_NAME
        assert page.locator("img").count() == 0
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            figures = {each["name"]: each for each in page.eval_on_selector_all(".still", _MEASURE)}
            assert set(figures) == figures_of(results / "report")
            for figure in figures.values():
                assert figure["width"] > 300
                assert figure["data"] > 0
                assert figure["spilt"] == []
                assert any(text.endswith(")") for text in figure["texts"]), "no unit on an axis"
    assert UNIT_NAME in figures["by-day-heat"]["texts"]
    forecasts = {"price-fan", "power-curve-1", "regulation-gaps", "regulation-spells"}
    assert forecasts | {"regulation-samples", "sweep-3-own-power"} < set(figures)


def test_the_tables_add_up_to_the_summary(results):
    summary = pd.read_csv(results / "summary.csv")
    assert column_of(results / "report", "cases", "Cost (DKK)") == pytest.approx(summary["cost"])
    parts = ["Production", "Day-ahead", "Balancing", "Imbalance"]
    by_part = [sum(column_of(results / "report", "by-day-cost", f"{x} (DKK)")) for x in parts]
    assert sum(by_part) == pytest.approx(summary["cost"][0])


def test_the_units_add_up_to_each_ledger(results):
    for case in (results / "cases").iterdir():
        units = pd.read_csv(case / "units.csv", index_col="unit")
        ledger = pd.read_csv(case / "ledger.csv").sum(numeric_only=True)
        assert units["production_cost"].sum() == pytest.approx(ledger["production_cost"])
        heat = ledger[[f"heat.{name}" for name in units.index]]
        assert list(units["heat_mwh"]) == pytest.approx(list(heat), abs=1e-5)
        export = ledger["day_ahead"] + ledger["up"] - ledger["down"] + ledger["imbalance"]
        assert units["power_mwh"].sum() + ledger["power.WF"] == pytest.approx(export, abs=1e-4)


def test_the_capital_cost_is_the_annuity_for_the_study_s_days(results):
    annuity = 15.88 * 1e4 / (1 / 1.035 + 1 / 1.035**2)
    capital_cost = pd.read_csv(results / "summary.csv")["capital_cost"]
    assert list(capital_cost) == pytest.approx([annuity * 2 / 365] * 8)


def test_writing_it_again_changes_nothing(results):
    before = (results / "report.html").read_bytes()
    (results / "report.html").unlink()
    assert CliRunner().invoke(app, ["report", str(results)]).exit_code == 0
    assert (results / "report.html").read_bytes() == before
