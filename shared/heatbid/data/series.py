"""Columns of numbers on one even UTC time grid."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heatbid.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

DAY_AHEAD_PRICE = "day_ahead_price"
UP_PRICE = "up_price"
DOWN_PRICE = "down_price"
IMBALANCE_PRICE = "imbalance_price"
HEAT_DEMAND = "heat_demand"
WIND_SPEED = "wind_speed"
RADIATION = "radiation"
TEMPERATURE = "temperature"
PRICES = (DAY_AHEAD_PRICE, UP_PRICE, DOWN_PRICE, IMBALANCE_PRICE)
WEATHER = (WIND_SPEED, RADIATION, TEMPERATURE)
FORECAST_SUFFIX = "_forecast"

RESERVE_PRODUCTS = ("mfrr_up", "mfrr_down", "afrr_up", "afrr_down", "fcr")
# The mFRR that the whole price area delivered, in MW.
UP_ACTIVATED, DOWN_ACTIVATED = "up_activated", "down_activated"
# The area's aFRR: its energy price per MWh, and mean MW, all positive.
AFRR_UP_PRICE, AFRR_DOWN_PRICE = "afrr_up_price", "afrr_down_price"
AFRR_UP_ACTIVATED, AFRR_DOWN_ACTIVATED = "afrr_up_activated", "afrr_down_activated"
AFRR_UP_PROCURED, AFRR_DOWN_PROCURED = "afrr_up_procured", "afrr_down_procured"


def capacity_price_of(product: str) -> str:
    """The column of what a reserve product pays per MW and hour."""
    return f"{product}_capacity_price"


CAPACITY_PRICES = tuple(map(capacity_price_of, RESERVE_PRODUCTS))
RESERVE_PRICES = (*CAPACITY_PRICES, AFRR_UP_PRICE, AFRR_DOWN_PRICE)
RESERVE_VOLUMES = (
    UP_ACTIVATED,
    DOWN_ACTIVATED,
    AFRR_UP_ACTIVATED,
    AFRR_DOWN_ACTIVATED,
    AFRR_UP_PROCURED,
    AFRR_DOWN_PROCURED,
)


def forecast_of(column: str) -> str:
    return column + FORECAST_SUFFIX


@dataclass(frozen=True, eq=False)
class Series:
    """Read-only columns of equal length. NaN marks a value that is missing or not yet known."""

    start: datetime
    period_minutes: int
    columns: Mapping[str, Floats]

    def __post_init__(self) -> None:
        for values in self.columns.values():
            values.flags.writeable = False

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> Floats:
        return self.columns[column]

    @property
    def period(self) -> timedelta:
        return timedelta(minutes=self.period_minutes)

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def end(self) -> datetime:
        return self.time(len(self))

    def periods_in(self, hours: float) -> int:
        return round(hours / self.period_hours)

    def time(self, index: int) -> datetime:
        return self.start + index * self.period

    def index(self, instant: datetime) -> int:
        """The period that holds `instant`, which is also how many have ended by then."""
        return (instant - self.start) // self.period

    def between(self, start: datetime, end: datetime) -> Series:
        """The periods from `start` up to `end`, as far as there are any."""
        first, stop = max(self.index(start), 0), max(self.index(end), 0)
        columns = {name: values[first:stop] for name, values in self.columns.items()}
        return Series(self.time(first), self.period_minutes, columns)

    def select(self, names: Iterable[str]) -> Series:
        """Those of the named columns that exist."""
        return replace(self, columns={name: self[name] for name in names if name in self})

    def with_columns(self, columns: Mapping[str, Floats]) -> Series:
        return replace(self, columns={**self.columns, **columns})

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.to_bytes()).hexdigest()

    def to_bytes(self) -> bytes:
        names = sorted(self.columns)
        header = json.dumps([self.start.isoformat(), self.period_minutes, names]).encode()
        return b"".join([header, b"\n", *(self[name].astype("<f8").tobytes() for name in names)])

    @classmethod
    def from_bytes(cls, packed: bytes) -> Series:
        header, _, body = packed.partition(b"\n")
        start, period_minutes, names = json.loads(header)
        table = np.frombuffer(body, "<f8").reshape(len(names), -1)
        columns = dict(zip(names, table, strict=True))
        return cls(datetime.fromisoformat(start), period_minutes, columns)

    def times(self) -> pd.DatetimeIndex:
        import pandas as pd

        return pd.date_range(self.start, periods=len(self), freq=self.period, name="time")

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(dict(self.columns), index=self.times())

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Series:
        """From a frame whose index is an even, zone-aware grid of at least two times."""
        first, second = frame.index[:2]
        columns = {str(name): frame[name].to_numpy(np.float64, copy=True) for name in frame}
        period_minutes = (second - first) // timedelta(minutes=1)
        return cls(first.to_pydatetime().astimezone(UTC), period_minutes, columns)
