"""What the benchmarks share: the days to measure, the clock, and the form of a result."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from heatbid.data.series import Series
from heatbid.settings.case import Case
from heatbid.settings.method import Method
from heatbid.simulation.jobs import day_job
from heatbid.state import State
from tests.reference.scenarios import Scenarios

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Bench:
    case: Case
    series: Series
    day_count: int
    literal_day_count: int
    study_file: Path | None = None

    def days(self, count: int) -> list[date]:
        """The middle day of each of `count` equal parts of the study."""
        days = self.case.days
        return sorted({days[(2 * part + 1) * len(days) // (2 * count)] for part in range(count)})

    def case_with(self, policy: str, **method: Any) -> Case:
        """The study's plant and market, with the policy's own defaults."""
        return self.case.model_copy(update={"method": Method(policy=policy, **method)})

    @property
    def hourly(self) -> Series:
        if self.series.period_minutes == 60:
            return self.series
        return Series.from_frame(self.series.to_frame().resample("h").mean())

    def future(self, start: int, periods: int) -> Scenarios:
        """What really happened in those hours, as the only scenario."""
        series = self.hourly
        columns = {name: series[name][None, start : start + periods] for name in series.columns}
        for field in self.case.plant.solar_fields.values():
            if field.column not in columns:
                weather = columns["radiation"], columns["temperature"]
                columns[field.column] = field.collector.heat_mw(*weather)
        return Scenarios(series.time(start), 60, np.ones(1), columns)


def timed(work: Callable[..., Answer], *arguments: Any) -> tuple[Answer, float]:
    """The answer, and the CPU seconds that it took."""
    began = time.process_time()
    answer = work(*arguments)
    return answer, time.process_time() - began


def run_day(case: Case, series: Series, day: date) -> None:
    """All of a back-tested day: forecasts, scenarios, bids, clearing and re-plans."""
    day_job(case, series, day).run(State.initial(case.plant))


def seconds_a_day(days: list[date], *rivals: tuple[Case, Series]) -> list[float]:
    """Rivals take turns, after one untimed day each that compiles their models as a year would."""
    for rival in rivals:
        run_day(*rival, days[0])
    return np.mean(
        [[timed(run_day, *rival, day)[1] for rival in rivals] for day in days], 0
    ).tolist()


def ratio(what: str, seconds: float, base_seconds: float) -> str:
    return f"{what}: {seconds / base_seconds:.3g}x ({seconds:.3g} s, {base_seconds:.3g} s)"


def require_same_cost(what: str, ours: float, theirs: float) -> None:
    if abs(ours - theirs) > 1e-6 * max(abs(theirs), 1):
        raise SystemExit(f"{what}: the objectives differ: {ours} against {theirs}")
