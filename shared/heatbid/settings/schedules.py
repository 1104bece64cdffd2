"""Values that follow the clock or the temperature. A plant names them as it names a column."""

from __future__ import annotations

from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from heatbid.arrays import Floats
from heatbid.limits import MAX_MAGNITUDE
from heatbid.schema import Settings

if TYPE_CHECKING:
    import pandas as pd

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Number = Annotated[float, Field(strict=True, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
Month = Annotated[int, Field(strict=True, ge=1, le=12)]
Hour = Annotated[float, Field(strict=True, ge=0, le=24)]

_WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class Rate(Settings):
    per_mwh: Number
    months: tuple[Month, ...] = tuple(range(1, 13))
    weekdays: tuple[Weekday, ...] = _WEEKDAYS
    from_hour: Hour = 0.0
    to_hour: Hour = 24.0
    """If it is before `from_hour`, the rate holds over midnight."""

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.from_hour == self.to_hour:
            raise ValueError("from_hour and to_hour are the same; leave both out for a whole day")
        return self


class Tariff(Settings):
    """A price by season, weekday and hour, on the market's clock."""

    per_mwh: Number = 0.0
    """Paid at all times."""
    rates: tuple[Rate, ...] = Field(default=(), max_length=200)
    """The first one that applies is added."""
    holidays: tuple[date, ...] = ()
    """Days that count as Sundays."""

    def at(self, local_times: pd.DatetimeIndex) -> Floats:
        hour = np.asarray(local_times.hour + local_times.minute / 60)
        weekday = np.array(_WEEKDAYS)[local_times.day_of_week]
        days = local_times.tz_localize(None).to_numpy("datetime64[D]")
        weekday[np.isin(days, np.array(self.holidays, "datetime64[D]"))] = "sun"
        added = np.zeros(len(hour))
        for rate in reversed(self.rates):
            after, before = hour >= rate.from_hour, hour < rate.to_hour
            in_hours = after & before if rate.from_hour < rate.to_hour else after | before
            in_days = np.isin(local_times.month, rate.months) & np.isin(weekday, rate.weekdays)
            added[in_hours & in_days] = rate.per_mwh
        return self.per_mwh + added

    @property
    def extremes(self) -> tuple[float, ...]:
        return self.per_mwh, *(self.per_mwh + rate.per_mwh for rate in self.rates)


class TemperatureCurve(Settings):
    """Points joined by lines, and level beyond the outer ones."""

    celsius: tuple[Number, ...] = Field(min_length=2, max_length=200)
    values: tuple[Number, ...]

    def at(self, air_celsius: Floats) -> Floats:
        return np.interp(air_celsius, self.celsius, self.values)

    @property
    def extremes(self) -> tuple[float, ...]:
        return self.values

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.values) != len(self.celsius):
            raise ValueError(f"has {len(self.celsius)} celsius but {len(self.values)} values")
        if any(colder >= warmer for colder, warmer in pairwise(self.celsius)):
            raise ValueError("celsius must rise from each point to the next")
        return self
