"""Layouts of real downloads that were once misread or refused, and the hints that they get."""

import io
import re
import shlex
from math import nan

import numpy as np
import pandas as pd
import pytest

from tests.shared_data import SHARED, needs_shared

pytestmark = needs_shared

DANISH = "--timezone Europe/Copenhagen"
HEAT, SPOT = f"--column Mængde=heat_demand {DANISH}", f"--column DK1=day_ahead_price {DANISH}"
PAIR = f"--area DK1 --column Up=up_price --column Down=down_price {DANISH}"
MIDNIGHT, HOURS = "2024-01-17T23:00", np.arange(24)


@pytest.fixture
def series(command, monkeypatch):
    monkeypatch.chdir(SHARED / "faults" / "files")
    return lambda line: command("series", *shlex.split(line))


@pytest.mark.parametrize(
    ("line", "first", "values", "note"),
    [
        (f"unit-column.csv {HEAT}", MIDNIGHT, 0.44 + HOURS / 1000, "given in KWH"),
        (f"total-row.csv {HEAT}", MIDNIGHT, 0.44 + HOURS / 1000, "1 row of totals"),
        (f"currency-in-title.csv {SPOT} --currency DKK", MIDNIGHT, 7.46 * (20 + HOURS), "EUR"),
        ("zone-in-heading.csv --column 'DK1 Price=day_ahead_price'", MIDNIGHT, 50 + HOURS, "CET"),
        (f"hours-column.csv {SPOT}", "2018-10-27T22:00", range(200, 225), "DKK/MWh"),
        (f"two-row-header.csv {PAIR}", MIDNIGHT, np.c_[30 + HOURS, 10 + HOURS], "EUR"),
        (f"web-page.xls {SPOT}", MIDNIGHT, 200 + HOURS, "DKK/MWh"),
        ("two-sequences.csv", "2025-01-17T23:00", range(10, 18), "sequence 1"),
        (
            "hours-then-quarters.csv --currency EUR",
            "2025-09-30T18:00",
            [*np.repeat(range(80, 84), 4), *range(84, 92)],
            "4 hourly rows",
        ),
        (
            "zone-in-column.csv --column Preis=day_ahead_price --currency EUR",
            MIDNIGHT,
            250 + 10 * HOURS,
            "read as EUR",
        ),
        (f"date-start-end.csv --column Preis=day_ahead_price {DANISH}", MIDNIGHT, 60 + HOURS, "€"),
        (
            "date-in-parts.csv --column 'Air temperature=temperature'",
            MIDNIGHT,
            HOURS - 5.5 + (HOURS > 4),
            "°C",
        ),
        ("minus-999.csv", MIDNIGHT, [[0, 3.5]] * 22 + [[nan, nan]] * 2, "-999"),
        ("formatted-last-column.xlsx", "2024-01-01T00:00", [4.5] * 8784, "8,784 periods"),
    ],
)
def test_each_file_gives_its_values(series, line, first, values, note):
    done = series(line)
    assert (done.status, note in done.err) == (0, True), done.err
    frame = pd.read_csv(io.StringIO(done.out), index_col="time").filter(regex="^(?!data_note)")
    assert frame.index[0] == f"{first}:00Z"
    np.testing.assert_allclose(frame.squeeze(axis=1), values)


def test_a_weather_station_is_no_price_area(series):
    done = series("station-as-area.csv ../../exports/Elspotprices.csv --area DK1 --keep-gaps")
    counts = pd.read_csv(io.StringIO(done.out), index_col="time").count()
    assert counts.to_dict() == {"day_ahead_price": 288, "temperature": 24}


def test_a_running_total_is_refused_with_the_option_that_reads_it(series):
    line = f"running-total.csv --column Energi=heat_demand {DANISH}"
    hint = re.search('--running-total ".*?"', series(line).err)[0]
    assert list(pd.read_csv(io.StringIO(series(f"{line} {hint}").out))["heat_demand"]) == [5] * 23
