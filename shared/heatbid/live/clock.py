"""Days and times as users give them, and as they are shown again."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from heatbid.data.calendar import local_day
from heatbid.errors import InputError

_YEARS = range(1970, 2200)
_DAYS_FROM_TODAY = {"yesterday": -1, "today": 0, "tomorrow": 1}


def now() -> datetime:
    return datetime.now(UTC)


def day_of(given: date | str, timezone: str, option: str) -> date:
    if isinstance(given, str) and given in _DAYS_FROM_TODAY:
        return local_day(now(), timezone) + timedelta(days=_DAYS_FROM_TODAY[given])
    try:
        day = given.date() if isinstance(given, datetime) else date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f"{option}: {given!r} is not a date such as 2026-01-15") from None
    _check_year(day, option)
    return day


def instant_of(given: datetime | str, timezone: str, option: str) -> datetime:
    """In UTC. A time that names no zone is on the market's clock."""
    if given == "now":
        return now().replace(microsecond=0)
    try:
        time = datetime.fromisoformat(str(given)) if ":" in str(given) else None
    except ValueError:
        time = None
    if time is None:
        raise InputError(f"{option}: {given!r} is not a time such as 2026-01-15T14:15")
    _check_year(time, option)
    return (time if time.tzinfo else _on_clock(time, timezone, option)).astimezone(UTC)


def shown(instant: datetime, timezone: str) -> str:
    return f"{instant.astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M %Z}"


def shown_span(start: datetime, end: datetime, timezone: str) -> str:
    """What the two ends share is said once."""
    (day, time, zone), (end_day, end_time, end_zone) = (
        shown(each, timezone).split() for each in (start, end)
    )
    first = f"{day} {time}" if zone == end_zone else f"{day} {time} {zone}"
    return f"{first} to {end_time if day == end_day else f'{end_day} {end_time}'} {end_zone}"


def _check_year(given: date, option: str) -> None:
    if given.year not in _YEARS:
        raise InputError(f"{option}: the year must be from {_YEARS[0]} to {_YEARS[-1]}")


def _on_clock(wall: datetime, timezone: str, option: str) -> datetime:
    first, second = (wall.replace(tzinfo=ZoneInfo(timezone), fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() > second.timestamp():
        raise InputError(f"{option}: the clocks of {timezone} skip {wall:%Y-%m-%d %H:%M}")
    raise InputError(
        f"{option}: the clocks of {timezone} show {wall:%Y-%m-%d %H:%M} twice; write "
        f"{first.isoformat(timespec='minutes')} or {second.isoformat(timespec='minutes')}"
    )
