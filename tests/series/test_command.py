"""`heatbid series`, and the same options in a study."""

from pathlib import Path

import numpy as np
import pytest

from heatbid import load_study
from tests.builders import hvide_sande, series_for, small_case, toml, write_study
from tests.series.saving import assert_series, local, table, tidy

FIRST = "2024-01-20T00:00"
METER = "Tidspunkt;Varme (kWh)\n20-01-2024 02:00;3.019,5\n20-01-2024 03:00;4.100\n"
METER_OPTIONS = ["--column", "Varme=heat_demand", "--timezone", "Europe/Copenhagen"]


def test_the_csv_goes_to_standard_output_and_the_account_to_standard_error(command, save):
    prices = save("prices.csv", tidy(FIRST, **{"day_ahead_price (EUR/MWh)": [10, 20, 30]}))
    meter = ["--end-stamped", save("meter.csv", METER), *METER_OPTIONS]
    finished = command("series", prices, *meter, "--currency", "DKK")
    assert (finished.status, finished.out) == (
        0,
        "time,day_ahead_price,heat_demand\n"
        "2024-01-20T00:00:00Z,74.6,3.0195\n"
        "2024-01-20T01:00:00Z,149.2,4.1\n"
        "2024-01-20T02:00:00Z,223.8,\n",
    )
    assert "note: prices.csv: prices are converted from EUR to DKK at 7.46" in finished.err
    assert "warning: heat_demand is blank in 1 of 3 periods" in finished.err


def test_the_output_reads_back_as_itself_with_its_count_of_filled_gaps(command, save):
    save("a.csv", tidy(FIRST, heat_demand=[0.1 + 0.2, 1, None, 3], **{"=cop": [3, 3, 3, 3]}))
    assert command("series", "a.csv", "--fill-gaps", 1, "--out", "new/b.csv").out == ""
    again = command("series", "new/b.csv")
    assert again.out == Path("new/b.csv").read_text()
    assert again.out.startswith("time,heat_demand,'=cop,data_note\n")
    assert ",0.30000000000000004," in again.out
    assert "heat_demand: 1 period filled" in again.err


def test_euros_that_were_not_asked_for_are_never_read_back_as_kroner(command, save, read):
    save("prices.csv", tidy(FIRST, **{"day_ahead_price (EUR/MWh)": [10, 20]}))
    euros = command("series", "prices.csv").out
    assert_series(read(euros, to="DKK"), FIRST, day_ahead_price=[74.6, 149.2])


def test_a_meter_replaces_an_estimate_and_its_note(command, save):
    marks = ["heat_demand: an estimate", ""]
    save("fetched.csv", tidy("2024-01-20T01:00", heat_demand=[9, 9], data_note=marks))
    files = ["fetched.csv", save("meter.csv", METER), *METER_OPTIONS]
    assert "disagrees" in command("series", *files).err
    replaced = command("series", *files, "--ignore", "heat_demand")
    assert replaced.out == tidy("2024-01-20T01:00", heat_demand=[3.0195, 4.1])
    assert "estimate" not in replaced.err


def test_averaging_leaves_a_part_hour_blank(command, save, read):
    save("q.csv", tidy("2024-01-20T00:45", 15, heat_demand=[9, 1, 2, 3, 6]))
    hourly = command("series", "q.csv", "--period-minutes", 60).out
    assert_series(read(hourly), FIRST, heat_demand=[np.nan, 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give at least one FILE"),
        (["none.csv"], "none.csv: no such file"),
        (["."], "is a folder"),
        (["a.csv", "--out", "./a.csv"], "is one of the files to read"),
        (["a.csv", "--out", "a.csv/b.csv"], "a.csv/b.csv: cannot be written"),
        (["a.csv", "--column", "heat_demand"], "is not of the form HEADER=NAME"),
        (["a.csv", "--column", "x=a", "--column", "x=b"], '"x" is given twice'),
        (["a.csv", "--timezone", "Denmark"], '--timezone: "Denmark" is not a time zone'),
        (["a.csv", "--dates", "dmy"], "--dates: "),
        (["a.csv", "--fill-gaps", "25"], "--fill-gaps: "),
        (["a.csv", "--exchange-rate", "nan"], "--exchange-rate: "),
        (["a.csv", "--period-minutes", "15"], "a multiple of the files' 60 minutes"),
        (["a.csv", "--ignore", "heat_demand"], "no column of values is left"),
    ],
)
def test_bad_use_exits_with_2_and_prints_no_series(command, save, arguments, message):
    save("a.csv", tidy(FIRST, heat_demand=[1, 2]))
    finished = command("series", *arguments)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err


def series_of(study, *entries):
    """The study's series and notes, with these entries for its files."""
    loaded = load_study(study, [toml({"series": entries}).strip()])
    return loaded.series_of(loaded.outline.cases[0]), loaded.outline.notes


def test_a_study_reads_a_meter_export_as_it_reads_the_tidy_file(tmp_path, save):
    study, made_up = write_study(tmp_path), series_for(small_case())
    rows = [
        (local(made_up.time(at + 1)), f"{mw * 1000:.3f}".replace(".", ","))
        for at, mw in enumerate(made_up["heat_demand"])
    ]
    save("måler.csv", table("Varme ab værk\nTid;Varme (kWh)", rows[::-1], ";").encode("cp1252"))
    found, notes = series_of(
        study,
        {"path": "series.csv", "ignore": ["heat_demand"]},
        {"path": "måler.csv", "columns": {"Varme": "heat_demand"}, "stamps": "end"},
    )
    assert found.digest == series_of(study, "series.csv")[0].digest
    assert "måler.csv: times that name no zone are read as Europe/Copenhagen." in notes


def test_a_plant_s_own_column_matches_its_heading_however_that_is_spelt(tmp_path):
    made_up = series_for(small_case())
    priced = made_up.with_columns({"GAS PRICE (EUR/MWh)": np.full(len(made_up), 10.0)})
    study = write_study(tmp_path, series=priced)
    loaded = load_study(study, ["plant.units.GB1.cost_per_mwh_heat=gas_price"])
    assert set(loaded.series_of(loaded.outline.cases[0])["gas_price"]) == {74.6}


def test_a_euro_plant_s_rate_of_1_is_not_applied_to_kroner(tmp_path):
    plant = hvide_sande().model_copy(update={"currency": "EUR"})
    study = write_study(tmp_path, plant=plant, market={"exchange_rate": 1.0})
    euros, _ = series_of(study, {"path": "series.csv", "currency": "DKK"})
    kroner, _ = series_of(study, "series.csv")
    np.testing.assert_allclose(
        euros["day_ahead_price"] * 7.46, kroner["day_ahead_price"], atol=1e-8
    )
