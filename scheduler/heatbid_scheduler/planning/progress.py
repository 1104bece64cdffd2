"""How far a study has come, and how long it has to go."""

import time
from collections import deque
from datetime import date, timedelta

from pydantic import BaseModel, ConfigDict


class Failure(BaseModel):
    model_config = ConfigDict(frozen=True)

    case: str
    day: date | None
    """None where the days were solved and putting them together failed."""
    cause: str

    def __str__(self) -> str:
        when = f" on {self.day}" if self.day else ""
        return f"case {self.case} failed{when}: {self.cause}"


class Progress(BaseModel):
    model_config = ConfigDict(frozen=True)

    days_done: int = 0
    days_total: int
    cases_done: int = 0
    cases_total: int
    seconds_left: int | None = None
    failures: tuple[Failure, ...] = ()

    @property
    def finished(self) -> bool:
        return self.cases_done + len(self.failures) == self.cases_total

    @property
    def time_left(self) -> str:
        return "" if self.seconds_left is None else f"{timedelta(seconds=self.seconds_left)} left"


class Pace:
    """The recent rate of solved days. Days found in the store say nothing about it."""

    _WINDOW_SECONDS = 120

    def __init__(self) -> None:
        self._days = 0
        self._samples: deque[tuple[float, int]] = deque()

    def count(self, days: int) -> None:
        self._days += days
        now = time.monotonic()
        if not self._samples or now - self._samples[-1][0] >= 1:
            self._samples.append((now, self._days))
        while len(self._samples) > 2 and now - self._samples[0][0] > self._WINDOW_SECONDS:
            self._samples.popleft()

    def seconds_for(self, days: int) -> int | None:
        if len(self._samples) < 2:
            return None
        since, days_then = self._samples[0]
        return round(days * (time.monotonic() - since) / (self._days - days_then))
