"""The `[market]` table of a study."""

from datetime import date, time
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from heatbid.settings.base import Settings

Settlement = Literal["single-price", "two-price"]


class Market(Settings):
    timezone: str = "Europe/Copenhagen"
    settlement: Settlement | None = None
    """Left out, it is single-price where the series has `imbalance_price`."""
    day_ahead_gate: time = time(12)
    """Local time, on the day before delivery."""
    balancing_gate_minutes: int = Field(default=45, strict=True, ge=0, le=720)
    """How long before its period a balancing bid closes."""

    def day_ahead_minutes(self, day: date) -> int | None:
        """The length of a day-ahead contract on `day`, or None for the series' own period."""
        return None

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("is not a time zone such as Europe/Copenhagen") from None
        return name
