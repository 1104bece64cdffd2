"""What a file says of itself, values that cannot be, and the hints of refusals."""

import io
import shlex
from math import nan

import numpy as np
import pandas as pd
import pytest

from heatbid.data.progress import showing_progress
from heatbid.data.table import parse_table
from heatbid.errors import InputError
from heatbid.files.scenario_table import scenario_table
from tests.builders import hvide_sande
from tests.series.saving import DENMARK, assert_series, instants, local, noted, table, tidy

FIRST = "2024-01-20T00:00"
T0, T1, T2 = (f"2024-01-20T0{hour}:00Z" for hour in range(3))
HEAT, PRICE = {"columns": {"Varme": "heat_demand"}}, {"columns": {"Pris": "day_ahead_price"}}


def two_rows(top, first, second):
    return f"{top}\n{T0};{first}\n{T1};{second}\n"


@pytest.mark.parametrize(
    ("top", "first", "second"),
    [
        ("Tid;Varme;Enhed", "500;kWh", "0,6;MWh"),
        ("Tid;Unit;Varme;Unit;Flow", "kW;500;m3/h;9", "kW;600;m3/h;9"),
        ("Tid;Varme;Vind;Vind unit;Varme unit", "500;1;MW;kW", "600;1;MW;kW"),
        ("Tid;Varme", "500 kWh", "600 kWh"),
        ("Tid;Varme\nlokal tid;kWh", "500", "600"),
        ("Enhed;kWh\nTid;Varme", "500", "600"),
        ("All values in kilowatt-hours\nTid;Varme", "500", "600"),
        ("Heat in MWh\nTid;Varme (kWh)", "500", "600"),
        ("Forbrug 2024 kWh\nTid;Varme (ab værk)", "500", "600"),
        ("Varme: heat sold (kWh)\nVind: power made (MWh)\nTid;Varme;Vind", "500;1", "600;1"),
        ("Boiler of 800 kW\nTid;Varme", "0,5", "0,6"),
        ("Tid;Varme;Unit", "0,5;Boiler 1", "0,6;Boiler 1"),
    ],
)
def test_a_unit_counts_wherever_it_stands(read, top, first, second):
    assert_series(read(two_rows(top, first, second), **HEAT), FIRST, heat_demand=[0.5, 0.6])


@pytest.mark.parametrize(
    ("top", "cell", "kroner"),
    [
        ("Tid;Pris;Valuta;Enhed", "2;EUR;kWh", 14_920),
        ("Tid;Pris (øre/kWh);Currency", "2;DKK", 20),
        ("Prices per kWh\nTid;Pris (EUR)", "2", 14_920),
        ("Currency: EUR\nTid;Pris [per MWh]", "2", 14.92),
        ("Tid;Pris EUR [MWh]", "2", 14.92),
        ("Tid;Pris", "€2", 14.92),
        ("Prices in euros\nTid;Pris", "2", 14.92),
    ],
)
def test_a_price_s_money_and_energy_may_stand_apart(read, top, cell, kroner):
    found = read(two_rows(top, cell, cell), to="DKK", **PRICE)
    assert_series(found, FIRST, day_ahead_price=[kroner] * 2)


@pytest.mark.parametrize(
    ("top", "cell", "options", "cause"),
    [
        ("Tid;Varme (MWh);Enhed", "5;kWh", HEAT, 'says "MWh", and the column "Enhed" says "kWh"'),
        ("Tid;Varme;Enhed", "5;m3", HEAT, '"m3" is not a unit that converts to MW'),
        ("In 1000 kWh\nTid;Varme", "5", HEAT, '"1000 kWh" is not a unit'),
        ("Prices in EUR and DKK\nTid;Pris", "5", PRICE, "the unit is in doubt"),
        ("In EUR/MWh\nTid;Pris", "5", PRICE | {"currency": "DKK"}, 'against currency = "DKK"'),
        ("In EUR/MW\nTid;Pris", "5", PRICE, "is no price of energy"),
        ("Tid;Varme", "5,25", HEAT | {"decimal": "point"}, "against --decimal point"),
        ("Tid;DK2", "5", {"columns": {"DK2": "up_price"}, "area": "DK1"}, "not for the price area"),
    ],
)
def test_a_contradiction_is_refused(refusal, top, cell, options, cause):
    assert cause in refusal(two_rows(top, cell, cell), to="DKK", **options)


def test_an_option_for_one_file_does_not_harm_another(read):
    meter = "Tid;heat_demand (kW)\n20-01-2024 01:00;3.019\n20-01-2024 02:00;4.100\n"
    weather = "Time (UTC),temperature\n2024-01-20 00:00,1.125\n2024-01-20 01:00,2.5\n"
    found = read(meter, weather, timezone=DENMARK.key, decimal="comma")
    assert_series(found, FIRST, heat_demand=[3.019, 4.1], temperature=[1.125, 2.5])


@pytest.mark.parametrize("first", ["2024-03-29T23:00", "2024-10-25T22:00"])
@pytest.mark.parametrize("layout", ["numbered", "zone by row", "winter time all year"])
def test_more_clocks_through_a_change(read, first, layout):
    times = instants(first, 71 if "-03-" in first else 73)
    days = [local(at, "%d-%m-%Y") for at in times]
    header, stamps = {
        "numbered": (
            "Dato;Time (CET)",
            [f"{d};{days[: n + 1].count(d)}" for n, d in enumerate(days)],
        ),
        "zone by row": ("Tid;Zone", [local(at, "%d-%m-%Y %H:%M;%Z") for at in times]),
        "winter time all year": ("Tid (CET)", [f"{at + pd.Timedelta('1h'):%F %R}" for at in times]),
    }[layout]
    rows = [(stamp, at % 7) for at, stamp in enumerate(stamps)]
    found = read(table(f"{header};heat_demand", rows, ";"))
    assert_series(found, first, heat_demand=np.arange(len(times)) % 7)


@pytest.mark.parametrize(
    "text",
    [
        "Jahr;Monat;Tag;Stunde (UTC);Varme\n24;1;20;0;1\n24;1;20;1;2",
        "In UTC\nDato;Fra;Til;Varme\n20-01-2024;0;1;1\n20-01-2024;1;2;2",
        "Date;Hour ending;Varme;UTC offset\n2024-01-20;2;1;1\n2024-01-20;3;2;1",
        "All hours are in CET. Updated 12:42 UTC.\nTid;Varme\n20240120:0100;1\n20240120:0200;2",
        "Zone;(UTC+01:00) Copenhagen\nTid;Varme\n20-01-2024 01:00;1\n20-01-2024 02:00;2",
        "Dato;Fra UTC;Til;Varme\n20-01-2024;00:00;00:59;1\n20-01-2024;01:00;01:59;2",
    ],
)
def test_more_ways_to_say_when(read, text):
    assert_series(read(text, **HEAT), FIRST, heat_demand=[1, 2])


def test_totals_among_the_rows_are_left_out(read):
    rows = ["20-01-2024;00-01;1", ";01-02;2", ";Sum;3", "20-01-2024;02-03;4", "I alt;;7"]
    found = read("\n".join(["Dato;Time UTC;heat_demand", *rows]))
    assert_series(found, FIRST, heat_demand=[1, 2, 4])
    assert noted(found, "1 row of totals, first row 4")


def test_excel_s_xml_and_cells_that_span(read):
    cells = [
        f'<Cell><Data>{at}</Data></Cell><Cell ss:Index="3"><Data ss:Type="Number">1.125</Data>'
        for at in (T0, T1)
    ]
    head = "<Cell>time</Cell><Cell></Cell><Cell>heat_demand</Cell>"
    xml = "<?xml version='1.0'?><Table>" + "".join(f"<Row>{row}</Row>" for row in [head, *cells])
    assert_series(read(xml), FIRST, heat_demand=[1.125] * 2)
    html = f"""<h1>In kW</h1><table><tr><th rowspan=2>Tid<th colspan=2>DK1<tr><th>Vind<th>Varme
        <tr><td>{T0}<td rowspan=2>9<td>500<tr><td>{T1}<td>600</table>"""
    assert_series(read(html, **HEAT), FIRST, heat_demand=[0.5, 0.6])


@pytest.mark.parametrize(
    ("heading", "usual", "code", "is_blank"),
    [
        ("temperature", 5, -99.9, True),
        ("temperature", 5, 999.9, True),
        ("wind_speed", 5, -9999, True),
        ("heat_demand (kW)", 3000, 99999, True),
        ("day_ahead_price", 300, -999, True),
        ("cop", 3, -999, True),
        ("cop", 3, "#DIV/0!", True),
        ("cop", 3, "#VÆRDI!", True),
        ("cop", 3, "#I/T", True),
        ("heat_demand (kW)", 9000, 9999, False),
        ("radiation", 400, 999, False),
        ("day_ahead_price", -800, -999, False),
        ("up_price", 300, 9999, False),
    ],
)
def test_a_code_is_blank_only_where_it_cannot_be_a_value(read, heading, usual, code, is_blank):
    found = read(tidy(FIRST, **{heading: [usual, code, usual]}))
    (values,) = found.series.columns.values()
    assert list(np.isnan(values)) == [False, is_blank, False]
    assert noted(found, "read as blank", "row 3") == is_blank


@pytest.mark.parametrize(
    ("totals", "heat_mw"),
    [
        ([100, 104, 110, 111], [4, 6, 1]),
        ([100, 104, 0, 0, 119, 121], [4, 5, 5, 5, 2]),
        ([100, 104, "", None, 119, 121], [4, 5, 5, 5, 2]),
        ([100, 104, -999, 114, 116], [4, 5, 5, 2]),
        ([100, 104, 5000, 114, 116], [4, 5, 5, 2]),
        ([9990, 9994, 3, 9, 15], [4, 5, 6, 6]),
        ([9990, 9994, 0, 6, 12], [4, 5, 6, 6]),
        ([10, 14, 18, 70_000, 70_006], [4, 4, 5, 6]),
        ([100, 104, 110, 0, 0], [4, 6]),
        ([0, 4, 8, 0, 4, 8, 12], [4] * 6),
    ],
)
def test_a_running_total_through_dropouts_and_resets(read, totals, heat_mw):
    found = read(tidy(FIRST, **{"heat_demand (MWh)": totals}), running_totals=["heat_demand"])
    assert_series(found, FIRST, heat_demand=heat_mw)


def test_a_total_in_kwh_by_the_quarter_read_at_each_period_s_end(read):
    text = tidy(FIRST, 15, Varme=[1000, 1500, 2500])
    options = HEAT | {"running_totals": ["Varme"], "units": {"Varme": "kWh"}}
    for stamps in ("start", "end"):
        assert_series(read(text, stamps=stamps, **options), FIRST, 15, heat_demand=[2, 4])


CAPACITY = "TimeUTC;UpProcuredMW;UpPriceEUR\n2024-01-20 00:00;9;1\n2024-01-20 01:00;9;2\n"
CLOCKS = "Dato;A;B;heat_demand\n20-01-2024;00:00;01:00;1\n20-01-2024;01:00;02:00;2\n"
NO_ZONE = "Tid;heat_demand\n20-01-2024 01:00;1\n20-01-2024 02:00;2\n"
SPRING = table("Tid;heat_demand", [(f"31-03-2024 0{h}:00", 1) for h in (0, 1, 3, 4)], ";")
METERS = table(
    "time;Meter;heat_demand", [(t, m, m * n) for n, t in ((1, T0), (2, T1)) for m in (1, 7)], ";"
)
RISING = tidy(FIRST, 15, **{"heat_demand (kWh)": range(5000, 5008)})
MAPPED_PRICE = "--column Pris=day_ahead_price"


@pytest.mark.parametrize(
    ("text", "given", "hint", "followed", "outcome"),
    [
        (
            two_rows("Tid;Varme", 1, 2),
            "",
            "--column HEADER=NAME",
            "--column Varme=heat_demand",
            [1, 2],
        ),
        (
            two_rows("Tid;up_price;Valuta", "1;EUR", "2;EUR") + f"{T2};9;DKK",
            "",
            "--where HEADER=VALUE",
            "--where Valuta=EUR",
            [1, 2],
        ),
        (
            "Dato;Nr;heat_demand\n20-01-2024;0;1\n20-01-2024;1;2",
            "--timezone UTC",
            '--column "Nr=time"',
            '--column "Nr=time"',
            [1, 2],
        ),
        (CLOCKS, "--timezone UTC", "--column HEADER=time", "--column A=time", [1, 2]),
        ("A;heat_demand\nx;1\ny;2", "", "--column HEADER=time", "--column A=time", "is not a time"),
        (NO_ZONE, "", "--timezone", "--timezone Europe/Copenhagen", [1, 2]),
        (SPRING, "--timezone UTC", "--timezone", "--timezone Europe/Copenhagen", [1] * 4),
        ("UTC or EET\n" + NO_ZONE, "", "--timezone", "--timezone UTC", [1, 2]),
        (METERS, "", '--where "Meter=1"', '--where "Meter=1"', [1, 2]),
        (
            METERS.replace("Meter", "PriceArea").replace("Z;", "Z;DK"),
            "",
            "--area",
            "--area DK1",
            [1, 2],
        ),
        (
            two_rows(";DK1;DK2\nTid;up_price;up_price", "1;9", "2;9"),
            "",
            "--area",
            "--area DK1",
            [1, 2],
        ),
        (
            two_rows(";A;B\nTid;up_price;up_price", "1;9", "2;9"),
            "",
            "--ignore",
            "--ignore 'B up_price'",
            [1, 2],
        ),
        (
            tidy(FIRST, heat_demand=[1, 2]) + f"{T1},3",
            "",
            "--ignore",
            "--ignore heat_demand",
            "no column",
        ),
        (
            CAPACITY,
            "--currency EUR",
            "--column UpPriceEUR=mfrr_up_capacity_price",
            "--column UpPriceEUR=mfrr_up_capacity_price",
            [1, 2],
        ),
        (
            CAPACITY,
            "--column UpPriceEUR=up_price",
            "capacity prices",
            "--ignore UpProcuredMW",
            "capacity prices",
        ),
        (
            RISING,
            "",
            '--running-total "heat_demand (kWh)"',
            '--running-total "heat_demand (kWh)"',
            [0.004] * 7,
        ),
        (RISING, "", "kWh/period", "--unit heat_demand=kWh/period", np.arange(5000, 5008) / 250),
        (tidy(FIRST, temperature=[274.15, 275.15]), "", "--unit", "--unit temperature=K", [1, 2]),
        (two_rows("Tid;heat_demand (Gcal)", 1, 2), "", "--unit", "--unit heat_demand=MW", [1, 2]),
        (
            two_rows("Tid;Pris (kr/kWh)", 1, 2),
            MAPPED_PRICE,
            "--currency DKK",
            "--currency DKK",
            [1000, 2000],
        ),
        (two_rows("Tid;Pris", 1, 2), MAPPED_PRICE, "DKK/kWh", "--unit Pris=DKK/kWh", [1000, 2000]),
        (
            two_rows("Tid;up_price (EUR)", 1, 2),
            "--currency SEK",
            "--exchange-rate",
            "--exchange-rate 11",
            [11, 22],
        ),
        (
            two_rows("Tid;up_price (SEK)", 1, 2),
            "--currency DKK",
            "--currency SEK",
            "--currency SEK",
            [1, 2],
        ),
        (
            two_rows("Tid;heat_demand", "1.000", "2.000"),
            "",
            "--decimal point",
            "--decimal point",
            [1, 2],
        ),
        (
            NO_ZONE.replace("20-01-", "03/04/"),
            "--timezone UTC",
            "--dates day-first",
            "--dates day-first",
            [1, 2],
        ),
        (
            tidy(FIRST, heat_demand=[1, 2, None, 4]),
            "",
            "--fill-gaps",
            "--fill-gaps 1",
            [1, 2, 3, 4],
        ),
        (
            tidy(FIRST, heat_demand=[1, 2, None, 4]),
            "",
            "--keep-gaps",
            "--keep-gaps",
            [1, 2, nan, 4],
        ),
    ],
)
def test_following_a_hint_gives_the_right_values_or_a_new_message(
    command, save, text, given, hint, followed, outcome
):
    line = ["series", save("a.csv", text), *shlex.split(given)]
    refused, again = command(*line), command(*line, *shlex.split(followed))
    assert (refused.status, hint in refused.err) == (2, True), refused.err
    if isinstance(outcome, str):
        assert (again.status, outcome in again.err) == (2, True), again.err
    else:
        assert again.status == 0, again.err
        np.testing.assert_allclose(pd.read_csv(io.StringIO(again.out)).iloc[:, 1], outcome)


def test_one_exchange_rate_does_not_serve_two_currencies(refusal):
    files = two_rows("Tid;up_price (SEK)", 1, 2), two_rows("Tid;down_price (DKK)", 1, 2)
    assert "one exchange rate cannot be both" in refusal(*files, to="EUR", exchange_rate=11.0)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "time,a\n" + "1,1\n" * 2_100_000, "limit of 2,000,000 rows"),
        (lambda: "time" + ",a" * 3000 + "\n", "limit of 1,000 columns"),
        (lambda: "time,a\n" + "a" * 12_000_000, "has a line past the limit"),
        (lambda: "time" + ",a" * 900 + "\n" + f"{T0},1\n" * 40_000, "limit of 30,000,000 cells"),
    ],
)
def test_a_file_past_a_limit_is_refused(refusal, make, cause):
    assert cause in refusal(make())


def test_a_table_of_many_blocks_is_read_whole_and_shows_progress(read, monkeypatch):
    monkeypatch.setattr("heatbid.data.progress._MANY_CELLS", 10_000)
    values, labels = np.arange(5000) % 97 / 8, []
    with showing_progress(lambda steps, label, count: labels.append(label) or steps):
        found = read(tidy(FIRST, heat_demand=values, temperature=values))
    assert_series(found, FIRST, heat_demand=values, temperature=values)
    assert labels == [f"Reading {part}a.csv" for part in ("", "the times of ", "the values of ")]


def test_a_table_of_scenarios_is_read_in_the_units_that_it_states():
    text = """Prices in EUR/MWh. Times in CET.
        scenario,probability,time,day_ahead_price,{},wind_power,solar_heat
        a,1,2024-01-20 01:00,10,500,1,0
        a,1,2024-01-20 01:15,20,750,1,0"""
    found = scenario_table(
        parse_table(text.format("heat_demand (kWh)").encode(), "a"), hvide_sande(), "day-ahead"
    )
    assert found.start == instants(FIRST, 1)[0]
    np.testing.assert_allclose(found.columns["day_ahead_price"], [[74.6, 149.2]])
    np.testing.assert_allclose(found.columns["heat_demand"], [[2, 3]])
    with pytest.raises(InputError, match=r"Gcal.*; write it in MW"):
        scenario_table(
            parse_table(text.format("heat_demand (Gcal)").encode(), "a"), hvide_sande(), "day-ahead"
        )
