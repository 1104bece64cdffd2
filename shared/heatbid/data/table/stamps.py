"""The ways in which one cell spells a time or a period."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1}
_ZONE_HOURS |= {"cet": 1, "cest": 2, "eet": 2, "eest": 3}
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
_MONTHS = {name: number for number, name in enumerate(_ENGLISH_MONTHS, 1)} | {"maj": 5, "okt": 10}
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
    r"|(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<last>\d{4}|\d\d)"
    rf"|(?P<day_before>\d\d?)\.?[- ]?(?P<name_after>{_MONTH})\.?,?[- ]?(?P<year_a>\d{{4}}|\d\d)"
    rf"|(?P<name_before>{_MONTH})\.? (?P<day_after>\d\d?),? (?P<year_b>\d{{4}}))"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r"\s?(?P<half>[ap]m)?"
)
_ZONE = (
    rf"\s?\(?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>0?\d|1[0-4])(?::?(?P<zone_minutes>[0-5]\d))?)?\)?"
)
_STAMP = re.compile(
    rf"{_DATE}(?:(?:T|,?\s+(?:kl\.?\s*)?){_CLOCK}{_ZONE})?", re.IGNORECASE | re.ASCII
)
_CLOCK_ALONE = re.compile(r"\d\d?[:.]\d\d(?:[:.]\d\d)?(?:\s?[ap]m)?", re.IGNORECASE)
_RANGE_MARK = re.compile(r"\s[-\u2013]\s|(?<=\s\d\d:\d\d)-(?=\d\d:\d\d$)")
_UNIX_SECONDS = re.compile(r"1\d{8}0", re.ASCII)
_LONGEST_CELL = 100


class Stamp(NamedTuple):
    """A time as written. If `mark` is set, nothing in the cell says which part is the month."""

    year: int
    month: int
    day: int
    seconds: int
    """Since midnight, by the clock on the wall."""
    utc_offset: timedelta | None = None
    mark: str = ""

    def wall(self, month_first: bool) -> datetime:
        """The clock's reading, with no zone. ValueError if there is no such date."""
        month, day = (self.day, self.month) if month_first and self.mark else (self.month, self.day)
        return datetime(self.year, month, day) + timedelta(seconds=self.seconds)  # noqa: DTZ001


def parse_period(cell: str) -> tuple[Stamp, Stamp | None] | None:
    """The cell's time and, where it spells a whole period, that period's end."""
    if len(cell) > _LONGEST_CELL:
        return None
    first, *rest = _RANGE_MARK.split(" ".join(cell.split()), maxsplit=1)
    start = _parse_stamp(first.strip())
    if start is None or not rest:
        return start and (start, None)
    last = rest[0].strip()
    if not _CLOCK_ALONE.fullmatch(last):
        return (start, end) if (end := _parse_stamp(last)) else None
    if (clock := _parse_stamp(f"2000-01-01 {last}")) is None:
        return None
    past_midnight = 86_400 if clock.seconds == 0 else 0
    return start, start._replace(seconds=clock.seconds + past_midnight)


def is_time(cell: str) -> bool:
    return parse_period(cell) is not None


def is_clock(cell: str) -> bool:
    """Whether it is a time of day, or a span of two, with no date."""
    return all(_CLOCK_ALONE.fullmatch(part.strip()) for part in cell.split("-", 1))


def _parse_stamp(text: str) -> Stamp | None:
    match = _STAMP.fullmatch(text)
    if match is None:
        return _unix_stamp(text)
    seconds = _seconds_since_midnight(match)
    if seconds is None:
        return None
    year, month, day = _date_parts(match)
    return Stamp(year, month, day, seconds, _utc_offset(match), match["mark"] or "")


def _unix_stamp(text: str) -> Stamp | None:
    if not _UNIX_SECONDS.fullmatch(text):
        return None
    instant = datetime.fromtimestamp(int(text), UTC)
    return Stamp(instant.year, instant.month, instant.day, int(text) % 86_400, timedelta(0))


def _date_parts(match: re.Match[str]) -> tuple[int, int, int]:
    if match["year"]:
        return int(match["year"]), int(match["month"]), int(match["day"])
    written_year = match["last"] or match["year_a"] or match["year_b"]
    year = int(written_year) + (2000 if len(written_year) == 2 else 0)
    if match["mark"]:
        return year, int(match["second"]), int(match["first"])
    month = _MONTHS[(match["name_after"] or match["name_before"])[:3].casefold()]
    return year, month, int(match["day_before"] or match["day_after"])


def _seconds_since_midnight(match: re.Match[str]) -> int | None:
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = round(float((match["seconds"] or "0").replace(",", ".")))
    if half := match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second <= 60 and seconds <= 86_400 else None


def _utc_offset(match: re.Match[str]) -> timedelta | None:
    if match["sign"]:
        size = timedelta(hours=int(match["zone_hours"]), minutes=int(match["zone_minutes"] or 0))
        return -size if match["sign"] == "-" else size
    return timedelta(hours=_ZONE_HOURS[match["zone"].casefold()]) if match["zone"] else None
