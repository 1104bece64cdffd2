"""Local days as spans of UTC time."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


def local_time(day: date, timezone: str, at: time = time.min) -> datetime:
    """The UTC instant at which the zone's clocks show `at` on `day`."""
    return datetime.combine(day, at, ZoneInfo(timezone)).astimezone(UTC)


def day_bounds(day: date, timezone: str) -> tuple[datetime, datetime]:
    """The local day's first instant and the next day's, in UTC."""
    return local_time(day, timezone), local_time(day + timedelta(days=1), timezone)


def local_day(instant: datetime, timezone: str) -> date:
    return instant.astimezone(ZoneInfo(timezone)).date()


def days_between(first: date, last: date) -> list[date]:
    """Every day from `first` to `last`, both included."""
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
