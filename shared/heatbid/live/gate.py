"""The auction being bid in: when it closes, and what stretch of time its plan covers."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo

from heatbid.data.calendar import day_bounds, local_day, local_time
from heatbid.errors import InputError
from heatbid.settings.case import Case

_YEARS = range(1970, 2200)


@dataclass(frozen=True)
class Gate:
    """Times are UTC."""

    day: date
    closes: datetime
    start: datetime
    """Of the first period being bid."""
    day_end: datetime
    prices_until: datetime
    """Day-ahead prices are known up to here."""
    horizon_end: datetime

    @classmethod
    def day_ahead(cls, case: Case, day: date) -> Self:
        _check_year(day, "--day")
        market = case.market
        midnight, day_end = day_bounds(day, market.timezone)
        closes = local_time(day - timedelta(days=1), market.timezone, market.day_ahead_gate)
        horizon = timedelta(hours=case.method.day_ahead_horizon_hours)
        return cls(day, closes, midnight, day_end, midnight, midnight + horizon)

    @classmethod
    def balancing(cls, case: Case, period: datetime) -> Self:
        """A `period` that names no zone is on the market's clock."""
        _check_year(period, "--period")
        market = case.market
        start = (period if period.tzinfo else _on_clock(period, market.timezone)).astimezone(UTC)
        day = local_day(start, market.timezone)
        day_end = day_bounds(day, market.timezone)[1]
        closes = start - timedelta(minutes=market.balancing_gate_minutes)
        horizon = timedelta(hours=case.method.balancing_horizon_hours)
        return cls(day, closes, start, day_end, day_end, start + horizon)


def _check_year(given: date, option: str) -> None:
    if given.year not in _YEARS:
        raise InputError(f"{option}: the year must be from {_YEARS[0]} to {_YEARS[-1]}")


def _on_clock(wall: datetime, timezone: str) -> datetime:
    first, second = (wall.replace(tzinfo=ZoneInfo(timezone), fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() > second.timestamp():
        raise InputError(f"--period: the clocks of {timezone} skip {wall:%Y-%m-%d %H:%M}")
    raise InputError(
        f"--period: the clocks of {timezone} show {wall:%Y-%m-%d %H:%M} twice; write "
        f"{first.isoformat(timespec='minutes')} or {second.isoformat(timespec='minutes')}"
    )
