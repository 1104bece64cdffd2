"""Overlaps, gaps, and periods of different lengths."""

from datetime import timedelta
from math import nan

import pytest

from tests.series.saving import assert_series, instants, noted, table, tidy, utc

FIRST = "2024-01-20T00:00"


def test_files_are_joined_on_time_and_are_blank_where_they_do_not_reach(read):
    found = read(tidy(FIRST, heat_demand=[1, 2]), tidy("2024-01-20T01:00", temperature=[7, 8]))
    assert_series(found, FIRST, heat_demand=[1, 2, nan], temperature=[nan, 7, 8])
    assert found.locate("temperature", utc("2024-01-20T02:00")) == "b.csv, row 3"


def test_overlaps_that_agree_are_counted_and_fill_each_other_s_blanks(read):
    later = tidy("2024-01-20T01:00", day_ahead_price=[2, 3.004, 4, 5])
    found = read(tidy(FIRST, day_ahead_price=[1, "", 3, 4]), later)
    assert_series(found, FIRST, day_ahead_price=[1, 2, 3, 4, 5])
    assert noted(found, "Dropped 2 repeated values")


def test_repeated_times_that_disagree_name_both_rows(refusal):
    one, other = tidy(FIRST, heat_demand=[1, 2]), tidy("2024-01-20T01:00", heat_demand=[2.001, 3])
    for contents, place in (([one, other], "b.csv, row 2"), ([one + other], "a.csv, row 5")):
        message = refusal(*contents)
        assert message.startswith(
            f"{place}: the time 2024-01-20T01:00:00Z is repeated, and its heat_demand of 2.001 "
            "disagrees with 2 in a.csv, row 3"
        )
        assert "--ignore" in message


def test_missing_rows_are_refused_unless_they_are_to_be_kept(read, refusal):
    text = tidy(FIRST, heat_demand=[1, 2, None, None, 8, 9])
    message = refusal(text)
    assert "a.csv, row 4: times are missing next to this row: 2 hours from 2024-01-20T02" in message
    assert "--fill-gaps" in message
    assert_series(read(text, keep_gaps=True), FIRST, heat_demand=[1, 2, nan, nan, 8, 9])


@pytest.mark.parametrize("hole", [None, ""], ids=["missing rows", "blank cells"])
def test_a_short_gap_is_filled_on_request_and_counted(read, hole):
    found = read(tidy(FIRST, heat_demand=[1, 2, hole, hole, 8, 9, hole, 5, 5]), fill_gaps_hours=2)
    assert_series(found, FIRST, heat_demand=[1, 2, 4, 6, 8, 9, 7, 5, 5])
    assert found.lasting_notes == ("heat_demand: 3 periods filled by a straight line.",)


def test_longer_gaps_and_open_ends_are_not_filled(read, refusal):
    found = read(tidy(FIRST, heat_demand=["", 1, "", "", 4, "", 6, ""]), fill_gaps_hours=1)
    assert_series(found, FIRST, heat_demand=[nan, 1, nan, nan, 4, 5, 6, nan])
    assert "2 hours" in refusal(tidy(FIRST, heat_demand=[1, 2, None, None, 8]), fill_gaps_hours=1)


def test_hourly_columns_hold_for_four_quarters(read):
    found = read(tidy(FIRST, heat_demand=[4, 6]), tidy(FIRST, 15, day_ahead_price=range(8)))
    assert_series(found, FIRST, 15, heat_demand=[4] * 4 + [6] * 4, day_ahead_price=range(8))


def test_an_hourly_gap_is_filled_by_the_hour_on_a_finer_grid(read):
    hourly, quarterly = tidy(FIRST, heat_demand=[4, "", 8]), tidy(FIRST, 15, temperature=range(12))
    found = read(hourly, quarterly, fill_gaps_hours=1)
    assert_series(found, FIRST, 15, heat_demand=[4] * 4 + [6] * 4 + [8] * 4, temperature=range(12))


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_a_meter_that_changes_from_hours_to_quarters(read, stamps):
    lengths = [(at, 60) for at in instants("2025-09-30T18:00", 4)]
    lengths += [(at, 15) for at in instants("2025-09-30T22:00", 8, 15)]
    rows = [(at + timedelta(minutes=minutes * (stamps == "end")), 1000) for at, minutes in lengths]
    found = read(table("time,heat_demand (kWh)", rows), stamps=stamps)
    assert_series(found, "2025-09-30T18:00", 15, heat_demand=[1] * 16 + [4] * 8)
    assert noted(found, "mixes 4 hourly rows with rows of 15 minutes")


def test_an_outage_in_quarters_is_not_taken_for_hourly_rows(refusal):
    values = [1] * 8 + [1, None, None, None] * 3 + [1] * 8
    assert "45 minutes from 2024-01-20T02:15" in refusal(tidy(FIRST, 15, heat_demand=values))


def test_periods_that_do_not_divide_an_hour_are_refused(refusal):
    assert "row 2: times lie 120 minutes apart" in refusal(tidy(FIRST, 120, heat_demand=[1, 2, 3]))


def test_a_stray_time_is_named(refusal):
    message = refusal(tidy(FIRST, heat_demand=range(8)).replace("T03:00", "T03:07"))
    assert 'row 5, column "time": "2024-01-20T03:07:00Z" does not fit periods of 60' in message


def test_a_span_too_long_to_hold_is_refused_before_it_is_laid_out(refusal):
    files = tidy(FIRST, 1, heat_demand=[1, 2]), tidy("2190-01-20T00:00", heat_demand=[1, 2])
    assert "is more than the limit of 2,000,000 periods" in refusal(*files)
