"""Single cases and days, the files that are written, and folders that are not as they should be."""

import json
import shutil
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from heatbid.errors import InputError
from heatbid.settings.plant import Plant
from heatbid_client.cli import app
from heatbid_client.report import write_day, write_report
from heatbid_client.report.charts import Axis, Chart
from heatbid_client.report.colours import LINES, part_pens
from tests.builders import hvide_sande, small_case
from tests.report.folders import Folder, column_of, figures_of, table_of, text_of

BOILER = {"kind": "boiler", "capacity_mw": 20, "cost_per_mwh_heat": 400, "feeds": ["network"]}
BARE_PLANT = Plant(currency="EUR", units={"B": BOILER})


def bare_case(first_day=date(2024, 3, 12), last_day=None, plant=BARE_PLANT):
    return small_case(first_day, last_day, plant, policy="perfect-information", balancing=False)


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def bare(tmp_path):
    return Folder(tmp_path / "bare", bare_case()).add().finish()


def test_one_day_of_a_plant_with_no_wind_solar_or_tank(tmp_path):
    case = small_case(plant=BARE_PLANT, balancing=False)
    text = text_of(write_report(Folder(tmp_path, case).add().finish()))
    assert "an operating result of \N{MINUS SIGN}876,000 EUR a year" in text
    assert "won no bid" in text
    assert "tanks" not in text
    assert not {"nan", "inf", "None"} & set(text.split())
    assert figures_of(tmp_path / "report") == {
        "day-busiest-prices",
        "day-busiest-heat",
        "price-fan",
    }


def test_a_plant_with_no_units_and_no_bids(tmp_path):
    plant = Plant(currency="EUR", generators={"wind": {"capacity_mw": 9, "column": "wind_power"}})
    bids = pd.DataFrame(columns=["market", "price", "volume"], index=pd.DatetimeIndex([]))
    write_report(Folder(tmp_path, bare_case(plant=plant)).add(bids=bids).finish())
    assert column_of(tmp_path / "report", "units", "Power (MWh)") == [72, None, 72]


def test_months_are_local_and_in_mwh_at_15_minutes(tmp_path):
    case = bare_case(date(2024, 2, 1), date(2024, 3, 31), hvide_sande())
    write_report(Folder(tmp_path, case, period_minutes=15).add().finish())
    home, hours = tmp_path / "report", np.array([29 * 24, 31 * 24 - 1])
    assert column_of(home, "by-month-cost", "Net cost (DKK)") == list(100 * hours)
    assert column_of(home, "by-month-heat", "Demand (MWh)") == list(5 * hours)
    assert column_of(home, "by-month-power", "CHP1 (MWh)") == pytest.approx(5 / 6 / 1.28 * hours)
    assert column_of(home, "by-month-power", "EB (MWh)") == pytest.approx(-5 / 6 * hours)


@pytest.mark.parametrize(
    ("day", "periods", "thirteenth"),
    [(date(2024, 3, 31), 92, "04:00"), (date(2024, 10, 27), 100, "02:00 CET")],
)
def test_a_day_of_a_clock_change_is_whole(tmp_path, day, periods, thirteenth):
    page = write_day(Folder(tmp_path, bare_case(day), period_minutes=15).add().finish(), day)
    times = [row["Local time"] for row in table_of(page.parent, "day")]
    assert (len(set(times)), times[0], times[12], times[-1]) == (
        periods,
        "00:00",
        thirteenth,
        "23:45",
    )


def test_the_busiest_days_are_picked(tmp_path):
    case = small_case(date(2024, 3, 1), date(2024, 3, 3), BARE_PLANT, policy="perfect-information")
    won = {"up": np.repeat([1.0, 2.0, 0.0], 24), "down": np.repeat([0.0, 0.5, 3.0], 24)}
    text = text_of(write_report(Folder(tmp_path, case).add(columns=won).finish()))
    assert "Busiest up-regulation day: 2 March 2024 The plant won 48.0 MWh of up" in text
    assert "Busiest down-regulation day: 3 March 2024 The plant won 72.0 MWh of down" in text
    assert {"day-up-up-bids", "day-down-down-bids"} < figures_of(tmp_path / "report")


def test_starts_and_dumped_heat_are_shown(tmp_path):
    plant = Plant(currency="EUR", units={"B": BOILER | {"minimum_mw": 4}})
    on = np.zeros(48)
    on[[0, 1, 5, 23, 24, 30]] = 1
    folder = Folder(tmp_path, bare_case(date(2024, 3, 1), date(2024, 3, 2), plant))
    folder.add(columns={"on.B": on, "dumped_heat.B": 0.5 * on}, dumped_heat_mwh=3.0)
    text = text_of(write_report(folder.finish()))
    assert "dumped 3.00 MWh of heat" in text
    assert column_of(tmp_path / "report", "by-day-starts", "B (count)") == [3, 1]
    assert column_of(tmp_path / "report", "by-day-heat", "Dumped (MWh)") == [-2, -1]


def test_a_trifle_does_not_fill_a_chart_and_close_points_share_a_tag():
    points = [(100.0, 20_000.0, "a"), (200.0, 20_001.0, "b"), (201.0, 20_002.0, "c")]
    chart = Chart(Axis("x"), Axis("y"))
    chart.line([x for x, _, _ in points], [y for _, y, _ in points], LINES[0])
    chart.tags(points)
    assert np.ptp(chart.axes.get_ylim()) == pytest.approx(200.01)
    assert [each.get_text() for each in chart.axes.texts] == ["a", "b, c"]


def test_names_stay_text_in_figures_and_spreadsheets(tmp_path):
    names = ["=1+1", "_hidden", r"$\frac{a$", "<b>&amp;", "锅炉"]
    plant = Plant(currency="EUR", units=dict.fromkeys(names, BOILER))
    write_report(Folder(tmp_path, bare_case(plant=plant)).add().finish())
    figure = ElementTree.parse(tmp_path / "report" / "figures" / "day-busiest-heat.svg")
    assert set(names) < {each.text for each in figure.iterfind(".//{*}text")}
    assert table_of(tmp_path / "report", "plant")[0]["Part"] == "'=1+1"
    assert "'=1+1 (MWh)" in table_of(tmp_path / "report", "by-day-heat")[0]


def test_every_part_of_a_large_plant_has_its_own_pen():
    units = {f"B{number}": BOILER for number in range(30)}
    pens = part_pens(Plant.model_validate(hvide_sande().model_dump() | {"units": units}))
    assert len(set(pens.values())) == len(pens) == 33


def test_the_same_results_give_the_same_bytes_anywhere(bare, tmp_path):
    elsewhere = shutil.copytree(bare, tmp_path / "elsewhere")
    for folder in (bare, elsewhere):
        write_report(folder, ["png", "pdf"])
    assert files_in(bare) == files_in(elsewhere)
    assert (bare / "report" / "figures" / "day-busiest-heat.png").read_bytes()[1:4] == b"PNG"


def test_the_command_draws_a_day_or_a_case_and_keeps_other_files(bare):
    (bare / "report" / "figures").mkdir(parents=True)
    (bare / "report" / "figures" / "mine.svg").write_text("mine")
    before = files_in(bare)
    for options, page in [
        ([], "report.html"),
        (["--day", "2024-03-12"], "report/cases/case-1/2024-03-12/day.html"),
        (["--case", "case-1"], "report/cases/case-1/case.html"),
    ]:
        result = CliRunner().invoke(app, ["report", str(bare), *options])
        assert result.stdout == f"{bare / page}\n"
        assert "12 March 2024" in text_of(bare / page)
    assert before.items() < files_in(bare).items()


def test_an_unknown_day_or_case_is_refused(bare):
    with pytest.raises(InputError, match="2024-03-13 is not in case case-1, which runs from"):
        write_day(bare, date(2024, 3, 13))
    with pytest.raises(InputError, match='"other" is not a case'):
        write_day(bare, date(2024, 3, 12), "other")


def _edit(path, change):
    path.write_text(change(path.read_text()))


def _without_last_row(text):
    return "".join(text.splitlines(keepends=True)[:-1])


def _renamed(text):
    manifest = json.loads(text)
    manifest["study"]["cases"][0]["name"] = "../case-1"
    return json.dumps(manifest)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("manifest.json", None, "give the folder that `heatbid run`"),
        ("manifest.json", lambda text: text[:40], "is not a manifest"),
        ("manifest.json", lambda text: '{"format_version": 2}', "reads only 1"),
        ("manifest.json", _renamed, "names a path"),
        (
            "summary.csv",
            lambda text: text.replace("2400.0", "much"),
            'row 2: "cost" is not a number',
        ),
        ("summary.csv", _without_last_row, "no finished case"),
        ("cases/case-1/ledger.csv", _without_last_row, "23 rows do not cover"),
        (
            "cases/case-1/ledger.csv",
            lambda text: text.replace("heat.B", "x"),
            '"heat.B" is missing',
        ),
        (
            "cases/case-1/ledger.csv",
            lambda text: text.replace("up_price", "fees").replace("\n2024-03-12T01", "x\n", 1),
            'row 3: ".*" is not a number',
        ),
        ("cases/case-1/bids.csv", None, "No such file"),
    ],
)
def test_a_damaged_folder_is_refused_by_file_and_cause(bare, name, change, cause):
    _edit(bare / name, change) if change else (bare / name).unlink()
    with pytest.raises(InputError, match=cause) as refusal:
        write_report(bare)
    assert name in str(refusal.value)
    assert not (bare / "report.html").exists()


def test_a_user_s_own_workbook_is_not_replaced(bare):
    Workbook().save(bare / "report.xlsx")
    before = files_in(bare)
    with pytest.raises(InputError, match=r"report\.xlsx: heatbid did not write this"):
        write_report(bare)
    assert files_in(bare) == before


def test_nothing_is_written_through_a_link(bare, tmp_path):
    (tmp_path / "mine").mkdir()
    (bare / "report").symlink_to(tmp_path / "mine")
    with pytest.raises(InputError, match="is a link"):
        write_report(bare)
    assert not list((tmp_path / "mine").iterdir())
