"""A real run's report, opened in a real browser that has no network."""

import shutil
from datetime import date

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from heatbid_client.cli import app
from tests.builders import hvide_sande, write_study
from tests.report.folders import column_of, figures_of

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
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


@pytest.mark.skipif(not BROWSER, reason="no Chromium or Chrome on PATH")
def test_every_figure_is_drawn_offline_at_desktop_and_phone_width(results):
    address, trouble = (results / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_page(offline=True)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        page.goto(address)

        assert page.inner_text("h1") == PLANT_NAME
        assert page.locator("script, img").count() == 0
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            figures = {each["name"]: each for each in page.eval_on_selector_all("figure", _MEASURE)}
            assert set(figures) == figures_of(results / "report")
            for figure in figures.values():
                assert figure["width"] > 300
                assert figure["data"] > 0
                assert figure["spilt"] == []
                assert any(text.endswith(")") for text in figure["texts"]), "no unit on an axis"
    assert trouble == []
    assert UNIT_NAME in figures["by-day-heat"]["texts"]
    forecasts = {"price-fan", "power-curve-1", "regulation-gaps", "regulation-spells"}
    assert forecasts | {"regulation-samples", "sweep-3-own-power"} < set(figures)


def test_the_tables_add_up_to_the_summary(results):
    summary = pd.read_csv(results / "summary.csv")
    assert column_of(results / "report", "cases", "Cost (DKK)") == pytest.approx(summary["cost"])
    parts = ["Production", "Day-ahead", "Balancing", "Imbalance"]
    by_part = [sum(column_of(results / "report", "by-day-cost", f"{x} (DKK)")) for x in parts]
    assert sum(by_part) == pytest.approx(summary["cost"][0])


def test_writing_it_again_changes_nothing(results):
    before = (results / "report.html").read_bytes()
    (results / "report.html").unlink()
    assert CliRunner().invoke(app, ["report", str(results)]).exit_code == 0
    assert (results / "report.html").read_bytes() == before
