"""A study's cases as chains of days, and the cursors that move along them."""

from __future__ import annotations

import hashlib
import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

from heatbid.data.series import Series
from heatbid.simulation.jobs import DayJob, day_job
from heatbid.state import State
from heatbid.study import Study, StudyCase
from heatbid_scheduler.planning.progress import Failure, Pace, Progress
from heatbid_worker.inputs import inputs_of
from heatbid_worker.jobs import CaseJob, ChainJob, DrawJob, Inputs

# A guess takes a few days to join the true chain, so splitting a shorter stretch gains nothing.
SHORTEST_SPLIT_DAYS = 8
_UNMARKED = re.compile(b"\0+")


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
        self.days_unsolved = sum(chain.length for chain in self.open_chains.values())
        self.cases_done = 0
        self._days_total = sum(chain.length for chain in chains)
        self._cases_total = len(chains)

    def progress(self) -> Progress:
        return Progress(
            days_done=self.days_done,
            days_total=self._days_total,
            cases_done=self.cases_done,
            cases_total=self._cases_total,
            seconds_left=self.pace.seconds_for(self.days_unsolved) if self.open_chains else None,
            failures=tuple(self.failures),
        )


class Draws:
    """Which days of one source have been drawn, for all the cases that share its scenario sets."""

    def __init__(self, key: str, source: str) -> None:
        self.key = key
        self.source = source
        self._drawn = bytearray()

    def missing(self, days: range) -> range | None:
        """The first run of these days that has not been drawn."""
        self._drawn = self._drawn.ljust(days.stop, b"\0")
        found = _UNMARKED.search(self._drawn, days.start, days.stop)
        return range(*found.span()) if found else None

    def mark(self, first: int, count: int) -> None:
        self._drawn[first : first + count] = b"\1" * count


class Chain:
    """A case. Its head is the one cursor whose state is known to be true."""

    def __init__(self, plan: StudyPlan, case: StudyCase, series: Series) -> None:
        self.plan = plan
        self.name = case.name
        self.settings = case.settings
        self.length = (case.settings.last_day - case.settings.first_day).days + 1
        self.head = Cursor(self, 0, State.initial(case.settings.plant))
        self.next_is_stored: bool | None = None
        """Whether the head's next day is likely in the store; None until that has been asked."""
        self.draws: list[Draws] | None = None
        """None until it has a day to solve."""
        self.drawn_until = 0
        """The scenario sets of days before this one have been asked for."""
        self.single_days_until = 0
        """A job died somewhere before this day. Single days will show where."""
        self.may_guess = True
        self.trails: dict[str, Cursor] = {}
        """The guess that first came to each job key."""
        self.shortcuts: dict[str, tuple[int, State]] = {}
        """How many days each of the guesses' jobs covered, and the state after them."""
        self._series = series
        self._reached = bytearray(self.length)
        self._solved = bytearray(self.length)

    @property
    def is_open(self) -> bool:
        return self.name in self.plan.open_chains

    @cached_property
    def inputs(self) -> Inputs:
        return inputs_of(self.settings, self._series)

    @cached_property
    def first_keys(self) -> FirstKeys:
        return FirstKeys.of(day_job(self.settings, self._series, self.day(0)), self.head.state)

    def day(self, index: int) -> date:
        return self.settings.first_day + timedelta(days=index)

    def batch(self, index: int, days_per_job: int) -> range:
        """Batches end on multiples of their size, so that cursors that have met keep in step."""
        size = 1 if index < self.single_days_until else days_per_job
        return range(index, min(index - index % size + size, self.length))

    def key_of(self, *parts: object) -> str:
        """Names work that is the same for every case with this series and these first keys."""
        return hashlib.sha256(repr((self.inputs.series_key, parts)).encode()).hexdigest()

    def case_job(self) -> CaseJob:
        key = self.inputs.result_key
        return CaseJob(key=key, inputs=self.inputs, study=self.plan.name, case=self.name)

    def chain_job(self, kind: Literal["day", "resume"], days: range, start: State) -> ChainJob:
        return ChainJob(
            key=self.key_of(kind, self.first_keys.any_state, days.start, start.model_dump_json()),
            inputs=self.inputs,
            study=self.plan.name,
            case=self.name,
            kind=kind,
            day=self.day(days.start),
            days=len(days),
            start=start,
        )

    def draw_job(self, draws: Draws, days: range) -> DrawJob:
        return DrawJob(
            key=self.key_of(draws.key, days.start),
            inputs=self.inputs,
            study=self.plan.name,
            case=self.name,
            day=self.day(days.start),
            days=len(days),
            source=draws.source,
        )

    def reach(self, days: range) -> None:
        """Notes that some cursor, true or guessed, has got to these days."""
        self._reached[days.start : days.stop] = b"\1" * len(days)

    def solve(self, days: range) -> None:
        """Notes that some cursor has got past these days."""
        self.reach(days)
        self.plan.days_unsolved -= self._solved.count(0, days.start, days.stop)
        self._solved[days.start : days.stop] = b"\1" * len(days)

    def new_guess(self, days_per_job: int) -> Cursor | None:
        """A cursor halfway along the longest stretch that none has reached."""
        stretches = (found.span() for found in _UNMARKED.finditer(self._reached))
        first, stop = max(stretches, key=lambda span: span[1] - span[0], default=(0, 0))
        if stop - first < max(SHORTEST_SPLIT_DAYS, 2 * days_per_job):
            return None
        middle = (first + stop) // 2
        return Cursor(self, middle - middle % days_per_job, State.initial(self.settings.plant))

    def finish(self) -> None:
        self.plan.days_done += self.length - self.head.index
        self.plan.cases_done += 1
        self._close()

    def fail(self, cause: str) -> None:
        day = self.day(self.head.index) if self.head.index < self.length else None
        self.plan.failures.append(Failure(case=self.name, day=day, cause=cause))
        self._close()

    def _close(self) -> None:
        self.plan.days_unsolved -= self._solved.count(0)
        self.trails.clear()
        self.shortcuts.clear()
        del self.plan.open_chains[self.name]


@dataclass(frozen=True)
class FirstKeys:
    """The store's keys for a case's first day. Cases that agree on them agree on later days.

    Planning by these spares hashing each day's window of the series. Workers use the true keys.
    """

    day: str
    any_state: str
    scenarios: dict[str, str]

    @classmethod
    def of(cls, job: DayJob, start: State) -> FirstKeys:
        scenarios = {source: draw.key for source, draw in job.scenario_jobs.items()}
        return cls(job.key(start), job.key(State(levels_mwh={})), scenarios)


@dataclass(eq=False)
class Cursor:
    """A midnight in a chain, and the plant's state at it."""

    chain: Chain
    index: int
    state: State

    @property
    def is_head(self) -> bool:
        return self is self.chain.head

    def advance(self, days: int, state: State) -> None:
        # A job shared with a longer case may have gone past this one's end.
        passed = range(self.index, min(self.index + days, self.chain.length))
        self.chain.solve(passed)
        self.index, self.state = passed.stop, state
        if self.is_head:
            self.chain.plan.days_done += len(passed)
