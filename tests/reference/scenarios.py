"""Scenario tables as the reference models read them."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Scenarios:
    """Every column is an array with a row per scenario and a column per period."""

    start: datetime
    period_minutes: int
    probabilities: np.ndarray
    columns: dict[str, np.ndarray]

    @classmethod
    def from_csv(cls, path):
        rows = pd.read_csv(path, parse_dates=["time"]).sort_values(["scenario", "time"])
        probabilities = rows.groupby("scenario")["probability"].first().to_numpy()
        times = rows["time"].drop_duplicates().tolist()
        names = rows.columns.difference(["scenario", "probability", "time"])
        return cls(
            start=times[0].to_pydatetime(),
            period_minutes=(times[1] - times[0]) // pd.Timedelta(minutes=1),
            probabilities=probabilities,
            columns={name: rows[name].to_numpy(float).reshape(-1, len(times)) for name in names},
        )

    @property
    def shape(self):
        return self.columns["heat_demand"].shape

    @property
    def hours(self):
        """The length of a period."""
        return self.period_minutes / 60

    def value(self, number_or_column):
        if isinstance(number_or_column, str):
            return self.columns[number_or_column]
        return np.full(self.shape, float(number_or_column))

    def periods_of_first_day(self, timezone):
        step = pd.Timedelta(minutes=self.period_minutes)
        dates = (
            pd.date_range(self.start, periods=self.shape[1], freq=step).tz_convert(timezone).date
        )
        return int(np.sum(dates == dates[0]))
