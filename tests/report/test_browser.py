"""The page as a manager uses it, on a made-up study whose every name is awkward."""

import re
from datetime import date

import pandas as pd
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from heatbid_client.report import timeline, write_report
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import Results
from tests.report.browser import DESKTOP, PHONE, opened
from tests.report.folders import table_of
from tests.report.modern import modern_plant, modern_study

TITLE = "</script><script>alert(1)</script> & Sons"
NAMES = ("<img src=x onerror=alert(1)>", "=1+1", "<b>%{y}</b> &amp;", "1,000", "#N/A", "'\"$x$")
# The second 02:15 of the day on which the clocks go back, in a day of 100 periods.
PERIOD, PERIOD_IN_UTC = 13, "2025-10-26T01:15:00Z"
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    days, sizes = (date(2025, 10, 20), date(2025, 10, 31)), [558.0 + 50 * n for n in range(20)]
    folder = modern_study(
        tmp_path_factory.mktemp("modern"), *days, sizes, 3, modern_plant(NAMES, TITLE)
    )
    write_report(folder)
    return folder


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def place(page, share):
    """A point in the chart of prices, this far along its axis."""
    box = page.locator("#panels .nsewdrag").first.bounding_box()
    return box["x"] + share * box["width"], box["y"] + 20


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_zooming_hovering_and_picking_a_period(browser, study, device):
    case = study / "cases" / "case-1"
    row = pd.read_csv(case / "ledger.csv", index_col="time").loc[PERIOD_IN_UTC]
    bids = pd.read_csv(case / "bids.csv", index_col=["time", "market"]).sort_index()
    with opened(browser, study / "report.html", device, "timeline") as page:
        readout = page.locator("#readout")
        expect(readout).to_have_text("20 Oct to 31 Oct 2025 · hourly means")
        page.fill("#day", "2025-10-25")
        page.get_by_label("Later").click()
        expect(readout).to_have_text("Sun 26 Oct 2025")

        point = place(page, (PERIOD + 0.5) / 100)
        if device is DESKTOP:
            page.mouse.move(*point)
            expect(readout).to_have_text("Sun 26 Oct 2025, 02:15 to 02:30")
        (page.mouse.click if device is DESKTOP else page.touchscreen.tap)(*point)
        expect(page.locator(".stepper h2")).to_have_text("Sun 26 Oct 2025, 02:15 to 02:30 UTC+1")
        for label, column in [
            ("Day-ahead", "day_ahead_price"),
            (NAMES[0], f"heat.{NAMES[0]}"),
            ("tank", "level.tank"),
            ("battery", "level.battery"),
            ("mFRR up", "reserve.mfrr_up"),
        ]:
            value = page.locator("#panels .legend button", has_text=label).first.locator("b")
            assert number(value.inner_text()) == pytest.approx(row[column], rel=0.005, abs=0.06)

        curves = page.eval_on_selector_all(
            "#period figure", "all => all.map(x => [x.firstChild.textContent, x.lastChild.data])"
        )
        curve, cleared = dict(curves)["Day-ahead"]
        steps = bids.loc[PERIOD_IN_UTC, "day_ahead"]
        assert (curve["x"][1:-1], curve["y"][:-1]) == (list(steps.price[1:]), list(steps.volume))
        real = [row["day_ahead_price"], row["day_ahead"]]
        assert cleared["x"] + cleared["y"] == pytest.approx(real, abs=0.005)
        series = Results(study).series(Results(study).outcomes[0].case).to_frame()
        _, cleared = dict(curves)["FCR capacity"]
        real = [series.loc[PERIOD_IN_UTC, "fcr_capacity_price"], row["reserve.fcr"]]
        assert cleared["x"] + cleared["y"] == real
        _, cleared = dict(curves)["aFRR up energy"]
        real = [series.loc[PERIOD_IN_UTC, "afrr_up_price"], row["afrr_up"]]
        assert cleared["x"] + cleared["y"] == pytest.approx(real, abs=0.005)
        expect(page.locator("#period tr", has_text="Block 1.1")).to_contain_text("1,100")
        result = page.inner_text("#period summary").split()[1]
        assert number(result) == pytest.approx(-row["cost"], abs=0.6)

        page.get_by_label("Close").click()
        if device is DESKTOP:
            page.mouse.move(*place(page, 0.25))
            page.mouse.down()
            page.mouse.move(*place(page, 0.75), steps=3)
            page.mouse.up()
            page.mouse.move(0, 0)
        else:
            page.get_by_label("Zoom in").tap()
        expect(readout).to_have_text("Sun 26 Oct 2025, 05:15 to 17:45")
        ranges = "all => all.map(chart => chart.layout.xaxis.range)"
        assert page.eval_on_selector_all("#panels .canvas", ranges) == [[601, 651]] * 7

        page.select_option("#case", "How the plant really ran")
        expect(page.locator("#panels figure")).to_have_count(5)
        for tab in page.locator(".tabs a").all():
            tab.click()
            expect(tab).to_have_attribute("aria-current", "page")
            width = page.evaluate("document.documentElement.scrollWidth")
            assert width <= device["viewport"]["width"]


def test_names_stay_text_long_tables_sort_and_the_first_screen_prints_on_a_page(browser, study):
    with opened(browser, study / "report.html") as page:
        assert page.inner_text("h1") == TITLE
        assert not re.search(r"[a-z][_.][a-z]|case-\d", page.inner_text("#summary"))
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1

        page.get_by_role("link", name="Units").click()
        assert page.locator("#table-units td:first-child").all_inner_texts()[:6] == list(NAMES)
        heat = page.locator(".plot", has_text="Heat by day")
        heat.scroll_into_view_if_needed()
        heat.locator(".nsewdrag").hover(force=True)
        expect(heat.locator(".hoverlayer .legendtext")).to_have_count(len(NAMES))
        shown = heat.locator(".hoverlayer .legendtext").all_text_contents()
        assert {text.rpartition(" : ")[0] for text in shown} == set(NAMES)
        assert page.locator("img").count() == 0

        page.get_by_role("link", name="Cases").click()
        ranking = page.locator("#table-ranking")
        for _ in range(2):
            ranking.get_by_role("button", name="Operating result").click()
        results = list(map(number, ranking.locator("td:nth-child(2)").all_inner_texts()))
        assert results == sorted(results) != results[::-1]
        ranking.get_by_label("Filter rows").fill("capacity 1,00")
        expect(ranking.locator("tbody tr:visible")).to_have_count(1)
        with page.expect_download() as download:
            page.get_by_role("link", name="Excel workbook").click()
        assert download.value.path().read_bytes() == (study / "report.xlsx").read_bytes()


def test_the_workbook_has_every_table_with_names_as_text_and_numbers_as_numbers(study):
    book = load_workbook(study / "report.xlsx")
    tables = {path.stem for path in (study / "report" / "tables").iterdir()}
    assert set(book.sheetnames) == tables | {"contents"}
    for name in tables:
        rows = [list(row.values()) for row in table_of(study / "report", name)]
        for cells, texts in zip(list(book[name].values)[1:], rows, strict=True):
            numbers = [x for x in zip(cells, texts, strict=True) if isinstance(x[0], int | float)]
            assert all(cell == pytest.approx(float(text)) for cell, text in numbers)
    assert [(x.value, x.data_type) for x in book["units"]["A"][1:7]] == [(x, "s") for x in NAMES]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {
        "s",
        "n",
        "inlineStr",
    }
    assert book["investment-1"]["A2"].value == 558


def test_curves_that_do_not_fit_keep_their_steps_nearest_the_price(study, monkeypatch):
    results = Results(study)
    operation = Operation(results, results.outcomes[0])
    [whole] = timeline.timeline(operation, None)
    monkeypatch.setattr(timeline, "MOST_BYTES", len(whole["columns"] + whole["bids"]) - 1)
    [thinned] = timeline.timeline(operation, None)
    assert (whole["stepsEachSide"], thinned["stepsEachSide"]) == (None, 2)
    assert len(thinned["bids"]) < len(whole["bids"])
