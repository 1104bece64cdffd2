"""The ways in which one cell spells a time or a period."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1}
_ZONE_HOURS |= {"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
_ENGLISH_MONTHS = (
    "jan",
    "feb",
    "mar",
    "apr",
    "may",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct",
    "nov",
    "dec",
)
_MONTHS = {name: number for number, name in enumerate(_ENGLISH_MONTHS, 1)}
_MONTHS |= {"mär": 3, "mrz": 3, "maj": 5, "mai": 5, "okt": 10, "dez": 12, "des": 12}
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
    r"|(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<last>\d{4}|\d\d)"
    rf"|(?P<day_before>\d\d?)\.?[- ]?(?P<name_after>{_MONTH})\.?,?[- ]?(?P<year_a>\d{{4}}|\d\d)"
    rf"|(?P<name_before>{_MONTH})\.? (?P<day_after>\d\d?),? (?P<year_b>\d{{4}}))"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|man|tir|ons|tor|fre|lør|søn)[a-z]*\.?,? )?"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.]?(?P<minute>\d\d)(?:[:.]?(?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r"\s?(?:(?P<half>[ap])\.?m\.?|uhr)?"
)
_ZONE = (
    rf"\s?\(?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>0?\d|1[0-4])(?::?(?P<zone_minutes>[0-5]\d))?)?\)?"
)
_FLAGS = re.IGNORECASE | re.ASCII
_DATE_FIRST = re.compile(rf"{_WEEKDAY}{_DATE}(?=[T,\s]|$)", _FLAGS)
_AFTER_DATE = re.compile(rf"(?:(?:T|,?\s+(?:kl\.?\s*)?){_CLOCK}{_ZONE})?", _FLAGS)
# As weather services write it: 2024011723 or 20240117T2300Z.
_COMPACT = re.compile(r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[T: ]?([0-2]\d.*))?", _FLAGS)
_UNIX_TIME = re.compile(r"(1\d{8}0)(?:000)?", _FLAGS)
_CLOCK_ALONE = re.compile(r"\d\d?(?:[:.]\d\d){0,2}(?:\s?(?:[ap]m|uhr))?", _FLAGS)
_DASH = re.compile(r"\s?[-\u2013\u2014]\s?")
# In 02-03 and 02:00-03:00 the dash is a range's; in T02:00-03:00 it is an offset's.
_RANGE_MARK = re.compile(
    r"\s[-\u2013\u2014]\s|[\u2013\u2014]|(?<=\s\d\d[:.]\d\d)-(?=\d\d[:.]\d\d$)|(?<=\s\d\d)-(?=\d\d$)"
)
_LONGEST_CELL = 100
_EPOCH_DAY = date(1970, 1, 1).toordinal()
DAY_SECONDS = 86_400
YEARS = range(1970, 2200)


class Date(NamedTuple):
    """A date as written. If `mark` is set, nothing in the cell says which part is the month."""

    year: int
    month: int
    day: int
    mark: str = ""

    def days_from_epoch(self, month_first: bool) -> int | None:
        month, day = (self.day, self.month) if month_first and self.mark else (self.month, self.day)
        try:
            days = date(self.year, month, day).toordinal() - _EPOCH_DAY
        except ValueError:
            return None
        return days if self.year in YEARS else None


class Clock(NamedTuple):
    seconds: int
    """Since midnight, by the clock on the wall."""
    utc_offset_seconds: int | None = None


Stamp = tuple[Date, Clock]


def parse_period(cell: str) -> tuple[Stamp, Stamp | None] | None:
    """The cell's time and, where it spells a whole period, that period's end."""
    if len(cell) > _LONGEST_CELL:
        return None
    if (start := _parse_stamp(cell)) and "-" not in cell[-6:]:
        return start, None
    first, *rest = _RANGE_MARK.split(" ".join(cell.split()), maxsplit=1)
    start = _parse_stamp(first.strip())
    if start is None or not rest:
        return start and (start, None)
    last = rest[0].strip()
    if not _CLOCK_ALONE.fullmatch(last):
        return (start, end) if (end := _parse_stamp(last)) else None
    if (clock := _clock(f" {last}")) is None:
        return None
    return start, (start[0], Clock(clock.seconds or DAY_SECONDS))


def is_time(cell: str) -> bool:
    return parse_period(cell) is not None


def clock_parts(cell: str) -> list[str]:
    """A time of day with no date, or the two ends of a span such as 00 - 01; else nothing."""
    parts = _DASH.split(" ".join(cell.split()).removeprefix("kl. "), maxsplit=1)
    if all(map(_CLOCK_ALONE.fullmatch, parts)):
        return parts
    return [cell] if ":" in cell and _clock(f" {cell}") else []


def _parse_stamp(text: str) -> Stamp | None:
    if match := _DATE_FIRST.match(text):
        clock = _clock(text[match.end() :])
        return (_date(match[0]), clock) if clock else None
    if match := _COMPACT.fullmatch(text):
        clock = _clock(f"T{match[4]}" if match[4] else "")
        return (Date(int(match[1]), int(match[2]), int(match[3])), clock) if clock else None
    if match := _UNIX_TIME.fullmatch(text):
        instant = datetime.fromtimestamp(int(match[1]), UTC)
        return Date(instant.year, instant.month, instant.day), Clock(int(match[1]) % DAY_SECONDS, 0)
    return None


# A file repeats each date and each time of day many times.
@lru_cache(maxsize=4096)
def _date(text: str) -> Date:
    match = _DATE_FIRST.match(text)
    assert match
    if match["year"]:
        return Date(int(match["year"]), int(match["month"]), int(match["day"]))
    written_year = match["last"] or match["year_a"] or match["year_b"]
    year = int(written_year) + (2000 if len(written_year) == 2 else 0)
    if match["mark"]:
        return Date(year, int(match["second"]), int(match["first"]), match["mark"])
    month = _MONTHS[(match["name_after"] or match["name_before"])[:3].casefold()]
    return Date(year, month, int(match["day_before"] or match["day_after"]))


@lru_cache(maxsize=4096)
def _clock(text: str) -> Clock | None:
    if (match := _AFTER_DATE.fullmatch(text)) is None:
        return None
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = round(float((match["seconds"] or "0").replace(",", ".")))
    if half := match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    is_real = minute < 60 and second <= 60 and seconds <= DAY_SECONDS
    return Clock(seconds, _utc_offset_seconds(match)) if is_real else None


def _utc_offset_seconds(match: re.Match[str]) -> int | None:
    if match["sign"]:
        size = 3600 * int(match["zone_hours"]) + 60 * int(match["zone_minutes"] or 0)
        return -size if match["sign"] == "-" else size
    return 3600 * _ZONE_HOURS[match["zone"].casefold()] if match["zone"] else None
