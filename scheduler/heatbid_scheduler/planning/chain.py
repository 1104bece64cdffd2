"""A study's cases as chains of days, and the cursors that move along them."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

from heatbid.data.series import Series
from heatbid.simulation.jobs import DayJob, day_job
from heatbid.state import State
from heatbid.study import Study, StudyCase
from heatbid_scheduler.planning.progress import Failure, Pace, Progress
from heatbid_worker.case_files import case_files_key
from heatbid_worker.inputs import inputs_of
from heatbid_worker.orders import CaseOrder, DayOrder, ScenariosOrder

# A guess takes a few days to join the true chain, so splitting a shorter stretch gains nothing.
SHORTEST_SPLIT_DAYS = 8
_UNREACHED = re.compile(b"\0+")


class StudyPlan:
    """One study in the planner: its chains, its two queues and its counts."""

    def __init__(self, name: str, study: Study, failures: Iterable[Failure] = ()) -> None:
        self.name = name
        self.failures = list(failures)
        failed = {failure.case for failure in self.failures}
        chains = [Chain(self, case, study.series_of(case)) for case in study.outline.cases]
        self.open_chains = {chain.name: chain for chain in chains if chain.name not in failed}
        self.movable = deque(chain.head for chain in self.open_chains.values())
        """Heads that wait for no job."""
        self.ready: deque[str] = deque()
        """Keys of the jobs that its heads wait for and no worker has been sent."""
        self.pace = Pace()
        self.days_done = 0
        self.days_unreached = sum(chain.length for chain in self.open_chains.values())
        self.cases_done = 0
        self._days_total = sum(chain.length for chain in chains)
        self._cases_total = len(chains)

    def progress(self) -> Progress:
        return Progress(
            days_done=self.days_done,
            days_total=self._days_total,
            cases_done=self.cases_done,
            cases_total=self._cases_total,
            seconds_left=self.pace.seconds_for(self.days_unreached) if self.open_chains else None,
            failures=tuple(self.failures),
        )


class Chain:
    """A case. Its head is the one cursor whose state is known to be true."""

    def __init__(self, plan: StudyPlan, case: StudyCase, series: Series) -> None:
        self.plan = plan
        self.name = case.name
        self.settings = case.settings
        self.length = (case.settings.last_day - case.settings.first_day).days + 1
        self.head = Cursor(self, 0, State.initial(case.settings.plant))
        self.drawn_until = 0
        """The scenario sets of days before this one have been asked for."""
        self.may_guess = True
        self.trails: dict[str, Cursor] = {}
        """The guess that first came to each day key."""
        self._case = case
        self._series = series
        self._reached = bytearray(self.length)

    @property
    def is_open(self) -> bool:
        return self.name in self.plan.open_chains

    def day(self, index: int) -> date:
        return self.settings.first_day + timedelta(days=index)

    def job(self, index: int) -> DayJob:
        return day_job(self.settings, self._series, self.day(index))

    @cached_property
    def case_order(self) -> CaseOrder:
        return CaseOrder(
            key=case_files_key(self.settings, self._series),
            inputs=inputs_of(self._case),
            study=self.plan.name,
            case=self.name,
        )

    def day_order(self, key: str, index: int, start: State) -> DayOrder:
        return DayOrder(
            key=key,
            inputs=self.case_order.inputs,
            study=self.plan.name,
            case=self.name,
            day=self.day(index),
            start=start,
        )

    def scenarios_order(self, key: str, index: int, source: str) -> ScenariosOrder:
        return ScenariosOrder(
            key=key,
            inputs=self.case_order.inputs,
            study=self.plan.name,
            case=self.name,
            day=self.day(index),
            source=source,
        )

    def reach(self, index: int) -> None:
        """Notes that some cursor, true or guessed, has got to this day."""
        if not self._reached[index]:
            self._reached[index] = 1
            self.plan.days_unreached -= 1

    def new_guess(self) -> Cursor | None:
        """A cursor halfway along the longest stretch that none has reached."""
        stretches = (found.span() for found in _UNREACHED.finditer(self._reached))
        first, stop = max(stretches, key=lambda span: span[1] - span[0], default=(0, 0))
        if stop - first < SHORTEST_SPLIT_DAYS:
            return None
        return Cursor(self, (first + stop) // 2, State.initial(self.settings.plant))

    def finish(self) -> None:
        self.plan.days_done += self.length - self.head.index
        self.plan.cases_done += 1
        self._close()

    def fail(self, cause: str) -> None:
        day = self.day(self.head.index) if self.head.index < self.length else None
        self.plan.failures.append(Failure(case=self.name, day=day, cause=cause))
        self._close()

    def _close(self) -> None:
        self.plan.days_unreached -= self._reached.count(0)
        self.trails.clear()
        del self.plan.open_chains[self.name]


@dataclass(eq=False)
class Cursor:
    """A midnight in a chain, and the plant's state at it."""

    chain: Chain
    index: int
    state: State
    _job: DayJob | None = field(default=None, init=False)

    @property
    def is_head(self) -> bool:
        return self is self.chain.head

    @property
    def job(self) -> DayJob:
        if self._job is None:
            self._job = self.chain.job(self.index)
        return self._job

    def advance(self, state: State) -> None:
        self.index, self.state, self._job = self.index + 1, state, None
        if self.is_head:
            self.chain.plan.days_done += 1
