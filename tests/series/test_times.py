"""Dates, zones, clock changes, and stamps at the end of their period."""

from datetime import timedelta

import pytest

from tests.series.saving import DENMARK, assert_series, instants, local, noted, table

ZONE = DENMARK.key
SPRING, AUTUMN = "2024-03-30T22:00", "2024-10-26T22:00"
changes = pytest.mark.parametrize("first", [SPRING, AUTUMN])
periods = pytest.mark.parametrize("minutes", [60, 15])


def counting(stamps, heading="time"):
    """A file whose values are 0, 1, 2 and so on."""
    return table(f"{heading};heat_demand", [(stamp, at) for at, stamp in enumerate(stamps)], ";")


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y-%m-%dT%H:%M%z",
        "%Y-%m-%d %H:%M %Z",
        "%Y/%m/%d %H:%M",
        "%d-%m-%Y %H:%M",
        "%d.%m.%Y %H.%M",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M",
        "%d. %b %Y kl. %H.%M",
        "%B %d, %Y %I:%M %p",
    ],
)
def test_ways_to_write_a_time(read, form):
    stamps = [local(at, form) for at in instants("2024-07-20T09:00", 16)]
    assert_series(read(counting(stamps), timezone=ZONE), "2024-07-20T09:00", heat_demand=range(16))


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("time", ["1704067200", "1704070800"]),
        ("HourUTC", ["2024-01-01 00:00", "2024-01-01 01:00"]),
        ("Time (UTC+2)", ["2024-01-01 02:00", "2024-01-01 03:00"]),
        ("Time (CET/CEST)", ["2024-01-01 01:00", "2024-01-01 02:00"]),
        ("Dato;Time UTC", ["2024-01-01;00:00 - 01:00", "2024-01-01;01:00 - 02:00"]),
    ],
)
def test_a_zone_that_the_file_names_needs_no_option(read, heading, stamps):
    assert_series(read(counting(stamps, heading)), "2024-01-01T00:00", heat_demand=[0, 1])


def test_a_spreadsheet_s_day_numbers(read):
    found = read(counting(["45292,5", "45292,541667"]), timezone="UTC")
    assert_series(found, "2024-01-01T12:00", heat_demand=[0, 1])


@changes
@periods
@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_local_time_through_a_clock_change(read, first, minutes, order):
    rows = [(local(at), value) for value, at in enumerate(instants(first, 24, minutes))]
    found = read(table("time,heat_demand", rows[::order]), timezone=ZONE)
    assert_series(found, first, minutes, heat_demand=range(24))


def test_a_doubled_hour_that_a_spreadsheet_has_sorted(read):
    rows = [(local(at), value) for value, at in enumerate(instants(AUTUMN, 24, 15))]
    found = read(table("time,heat_demand", sorted(rows)), timezone=ZONE)
    assert_series(found, AUTUMN, 15, heat_demand=range(24))


def test_downloads_that_meet_inside_the_doubled_hour(read):
    rows = [(local(at), value) for value, at in enumerate(instants(AUTUMN, 6))]
    halves = table("time,heat_demand", rows[:3]), table("time,heat_demand", rows[3:])
    assert_series(read(*halves, timezone=ZONE), AUTUMN, heat_demand=range(6))


@changes
@periods
@pytest.mark.parametrize("clock", ["new", "old"])
def test_stamps_at_the_end_through_a_clock_change(read, first, minutes, clock):
    step = timedelta(minutes=minutes)
    ends = [
        (at + step).astimezone(DENMARK) if clock == "new" else at.astimezone(DENMARK) + step
        for at in instants(first, 24, minutes)
    ]
    found = read(counting(f"{end:%d-%m-%Y %H:%M}" for end in ends), timezone=ZONE, stamps="end")
    assert_series(found, first, minutes, heat_demand=range(24))


def test_a_day_that_ends_at_24(read):
    stamps = ["20-01-2024 23:00", "20-01-2024 24:00", "21-01-2024 01:00"]
    found = read(counting(stamps), timezone=ZONE, stamps="end")
    assert_series(found, "2024-01-20T21:00", heat_demand=range(3))


def test_stamps_are_ends_only_when_told(read):
    found = read(counting(["2024-01-20T01:00Z", "2024-01-20T02:00Z"], "Period end"))
    assert_series(found, "2024-01-20T01:00", heat_demand=[0, 1])
    assert noted(found, '"Period end" is read as the start', "--end-stamped")


def test_a_daily_total_is_spread_over_the_hours_of_its_local_day(read):
    days = table("Dato,heat_demand (MWh)", [("30-03-2024", 48), ("31-03-2024", 69)])
    assert_series(read(days, timezone=ZONE), "2024-03-29T23:00", heat_demand=[2] * 24 + [3] * 23)


def test_times_with_no_zone_are_refused(refusal):
    message = refusal(counting(["2024-01-20 01:00", "2024-01-20 02:00"]))
    assert 'a.csv, row 2, column "time": "2024-01-20 01:00" names no time zone' in message
    assert "--timezone" in message


def test_the_missing_hour_may_be_blank_but_hold_no_value(read, refusal):
    text = "time,heat_demand\n31-03-2024 01:00,1\n31-03-2024 02:00,{}\n31-03-2024 03:00,2\n"
    assert_series(read(text.format(""), timezone=ZONE), "2024-03-31T00:00", heat_demand=[1, 2])
    assert f'"31-03-2024 02:00" does not exist in {ZONE}' in refusal(text.format(5), timezone=ZONE)


def test_a_doubled_hour_given_once_is_not_guessed(read, refusal):
    rows = [(0, 1), (1, 2), (2, 99), (3, 5), (4, 6)]
    text = table("time,heat_demand", [(f"27-10-2024 0{hour}:00", value) for hour, value in rows])
    message = refusal(text, timezone=ZONE)
    assert 'row 4, column "time": "27-10-2024 02:00" comes twice' in message
    assert "--fill-gaps" in message
    filled = read(text, timezone=ZONE, fill_gaps_hours=2)
    assert_series(filled, AUTUMN, heat_demand=[1, 2, 3, 4, 5, 6])
    assert noted(filled, "left out 1 row in the doubled hour")


def test_03_04_needs_the_order_of_day_and_month(read, refusal):
    text = counting(["03/04/2024 00:00Z", "03/04/2024 01:00Z"])
    message = refusal(text)
    assert 'row 2, column "time": "03/04/2024 00:00Z" is ambiguous' in message
    assert "--dates day-first or --dates month-first" in message
    assert_series(read(text, dates="day-first"), "2024-04-03T00:00", heat_demand=[0, 1])
    assert_series(read(text, dates="month-first"), "2024-03-04T00:00", heat_demand=[0, 1])


@pytest.mark.parametrize(("form", "order"), [("%d/%m/%Y", "day"), ("%m/%d/%Y", "month")])
def test_days_that_follow_each_other_show_the_order(read, form, order):
    found = read(counting(f"{at:{form} %H:%MZ}" for at in instants("2024-04-02T22:00", 4)))
    assert_series(found, "2024-04-02T22:00", heat_demand=range(4))
    assert noted(found, f"dates are read {order} first")


def test_of_two_columns_of_times_the_start_is_taken_or_else_asked_for(read, refusal):
    stamps = ["2024-01-20T01:00Z;2024-01-20T00:00Z", "2024-01-20T02:00Z;2024-01-20T01:00Z"]
    assert_series(read(counting(stamps, "Til;Fra")), "2024-01-20T00:00", heat_demand=[0, 1])
    text = counting(stamps, "Sent;Read")
    assert '"Sent" and "Read" each hold times; pick one with --column HEADER=time' in refusal(text)
    assert_series(read(text, columns={"Read": "time"}), "2024-01-20T00:00", heat_demand=[0, 1])
