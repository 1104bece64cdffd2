"""Writing small files, and reading them as a study would."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from heatbid.data.calendar import TIME_FORMAT

DENMARK = ZoneInfo("Europe/Copenhagen")


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def instants(first, count, minutes=60):
    return [utc(first) + timedelta(minutes=minutes * step) for step in range(count)]


def local(instant, form="%d-%m-%Y %H:%M"):
    return instant.astimezone(DENMARK).strftime(form)


def table(header, rows, delimiter=","):
    lines = [header, *(delimiter.join(map(str, row)) for row in rows)]
    return "\n".join(lines) + "\n"


def tidy(first, minutes=60, **columns):
    """A clean file. A value of None leaves its whole row out."""
    records = list(zip(*columns.values(), strict=True))
    rows = [
        (instant.strftime(TIME_FORMAT), *record)
        for instant, record in zip(instants(first, len(records), minutes), records, strict=True)
        if None not in record
    ]
    return table(",".join(["time", *columns]), rows)


def assert_series(read, first, minutes=60, **columns):
    """The series is exactly this: its start, its period, its columns and their values."""
    series = read.series
    assert (series.start, series.period_minutes) == (utc(first), minutes)
    assert set(series.columns) == set(columns)
    for name, values in columns.items():
        np.testing.assert_allclose(series[name], np.array(values, float), rtol=0, atol=1e-9)


def noted(read, *words):
    return any(all(word in note for word in words) for note in read.notes)
