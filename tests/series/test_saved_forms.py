"""However a file was saved, it gives the series of the clean file."""

import io
from datetime import time, timedelta

import openpyxl
import pytest

from tests.series.saving import assert_series, instants, noted, table

FIRST = "2024-01-20T22:00"
TIMES = instants(FIRST, 4)
PRICES, TEMPERATURES = [1234.5, -20.25, 0, 987], [-1.5, 0, 2.25, 3]
HEADER = "time,day_ahead_price,temperature (°C)"
ROWS = [
    (f"{at:%Y-%m-%dT%H:%MZ}", *pair) for at, *pair in zip(TIMES, PRICES, TEMPERATURES, strict=True)
]
CLEAN = table(HEADER, ROWS)
DANISH = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines()
WINDOWS = CLEAN.replace("\n", "\r\n")

FORMS = {
    "clean": CLEAN,
    "utf-8 with a mark": WINDOWS.encode("utf-8-sig"),
    "utf-16 with a mark": WINDOWS.encode("utf-16"),
    "utf-16 big-endian with a mark": f"\ufeff{WINDOWS}".encode("utf-16-be"),
    "utf-16 with no mark": WINDOWS.encode("utf-16-le"),
    "windows-1252": WINDOWS.encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "excel's unicode text": DANISH.replace(";", "\t").encode("utf-16"),
    "a sep line": "sep=;\n" + DANISH,
    "decimal commas": DANISH,
    "quoted decimal commas": "".join(
        '"' + line.replace(";", '","') + '"\n' for line in DANISH.splitlines()
    ),
    "thousands points": DANISH.replace("1234", "1.234"),
    "thousands spaces": DANISH.replace("1234", "1\u00a0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "typeset minus": CLEAN.replace(",-", ",\u2212"),
    "an accountant's minus": CLEAN.replace("-20.25", "(20.25)").replace("-1.5", "1.5-"),
    "exponents": CLEAN.replace("1234.5", "1.2345E+03"),
    "spaces around cells": CLEAN.replace(",", " , "),
    "a delimiter after each row": CLEAN.replace("\n", ",\n"),
    "a title": "Værket, januar;;\nUdskrevet 21-01-2024 08:00;;\n;;\n" + DANISH,
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "remarks": "\n".join([*LINES[:2], "# checked", *LINES[2:]]),
    "a total": CLEAN + "Total,2201.25,3.75\n",
    "upper case": CLEAN.upper(),
    "headings as words": table("Time,Day-ahead price,Temperature [°C]", ROWS),
    "full-width brackets": CLEAN.replace("(", "\uff08").replace(")", "\uff09"),
    "a row of units": table("time,day_ahead_price,temperature\n,DKK/MWh,°C", ROWS),
    "a row of units with dashes": table("time,day_ahead_price,temperature\n-,-,°C", ROWS),
    "a row that repeats a unit": table(f"{HEADER}\n,,°C", ROWS),
    "time last": table("temperature,day_ahead_price,time", [row[::-1] for row in ROWS]),
    "newest first": table(HEADER, ROWS[::-1]),
    "any order": table(HEADER, [ROWS[at] for at in (2, 0, 3, 1)]),
    "downloads pasted together": table(HEADER, ROWS[:3]) + table(HEADER, ROWS[1:]),
}


def assert_clean(read):
    assert_series(read, FIRST, day_ahead_price=PRICES, temperature=TEMPERATURES)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_series(read, form):
    assert_clean(read(FORMS[form]))


def test_a_total_is_not_dropped_silently(read):
    assert noted(read(FORMS["a total"]), "a.csv", "row 6", "footer")


def test_a_workbook_with_a_cover_sheet_and_times_that_drift(read):
    drifted = [at.replace(tzinfo=None) - timedelta(milliseconds=4) for at in TIMES]
    rows = [["Januar"], [], HEADER.split(","), *zip(drifted, PRICES, TEMPERATURES, strict=True)]
    assert_clean(read(workbook(Cover=[["Made by", "Drift"]], Data=rows), timezone="UTC"))


def test_a_workbook_with_dates_and_times_of_day_apart(read):
    rows = [(at.date(), time(at.hour), *row[1:]) for at, row in zip(TIMES, ROWS, strict=True)]
    header = ["Dato", "Klokken", "day_ahead_price", "temperature"]
    assert_clean(read(workbook(Data=[header, *rows]), timezone="UTC"))


def test_a_workbook_s_numbers_are_never_in_doubt(read):
    rows = [["time", "heat_demand"], [ROWS[0][0], 4.857], [ROWS[1][0], 4.922]]
    assert_series(read(workbook(Data=rows)), FIRST, heat_demand=[4.857, 4.922])


def test_two_sheets_of_times_need_a_choice(read, refusal):
    header = HEADER.split(",")
    book = workbook(Old=[header, *ROWS[:2]], New=[header, *ROWS])
    assert 'holds several tables; pick one of "Old", "New" with --sheet' in refusal(book)
    assert 'has no sheet "Newer"' in refusal(book, sheet="Newer")
    assert_clean(read(book, sheet="new"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a.csv: is empty"),
        (HEADER, "a.csv: has no rows under its header in row 1"),
        ("\n".join(LINES[1:]), "a.csv: has no header row"),
        (table(HEADER, ROWS[:1]), "a.csv: needs two different times"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81\x8d", "a.csv: is not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx or CSV"),
        (b"PK\x03\x04 cut short", "a.csv: is not an xlsx workbook"),
        (CLEAN.replace("-20.25", '"-20.25'), "a.csv, row 3: a quotation mark is never closed"),
        (CLEAN.replace("-20.25", "-20,25"), "a.csv, row 3: has 4 cells under a header of 3"),
        (CLEAN.replace("987", "high"), 'row 5, column "day_ahead_price": "high" is not a'),
        (CLEAN.replace("987", "inf"), 'row 5, column "day_ahead_price": "inf" is infinite'),
        (CLEAN.replace("987", "1e12"), '"1e12" is beyond the limit'),
        (DANISH.replace("987", "9.87"), '"9.87" does not fit the decimal comma'),
        (CLEAN.replace("01-21T00", "02-30T00"), 'row 4, column "time": "2024-02-30T00:00Z" is not'),
        (CLEAN.replace("T00:00", "T00:07"), "a.csv, row 4: times lie 53 minutes apart here"),
        (CLEAN.replace("2024-01-21T01", "2190-01-21T01"), "times are missing"),
        (CLEAN.replace("temperature (°C)", "Day Ahead Price"), 'each give "day_ahead_price"'),
    ],
)
def test_a_broken_file_is_refused_with_its_place_and_cause(refusal, content, message):
    assert message in refusal(content)


def test_the_faults_of_all_files_come_together(refusal):
    message = refusal(CLEAN.replace("987", "x"), CLEAN.replace("2.25", "y"))
    assert [line.split(":")[0] for line in message.splitlines()] == [
        'a.csv, row 5, column "day_ahead_price"',
        'b.csv, row 4, column "temperature (°C)"',
    ]
