"""Runs one job against a store. Both executors call this and nothing else."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta

from heatbid.errors import HeatbidError
from heatbid.scenarios.sets import ScenarioSet
from heatbid.simulation.jobs import DayJob, ScenarioJob, day_job
from heatbid.simulation.ledger import assemble
from heatbid.simulation.records import DayResult
from heatbid.state import State
from heatbid_worker.case_files import CaseFiles
from heatbid_worker.inputs import load_inputs
from heatbid_worker.jobs import CaseJob, ChainJob, DrawJob, Job, Outcome, Report
from heatbid_worker.store import Store, StoreError
from heatbid_worker.time_limit import time_limit

_log = logging.getLogger(__name__)


def execute(job: Job, store: Store, limit_seconds: float | None = None) -> Report:
    """Leaves the job's results in the store. Only trouble with the store itself is raised.

    The limit is on each scenario set, day or case, and does not run while the store is waited for.
    """
    work = _Work(job, store, limit_seconds)
    try:
        work.run()
    except StoreError:
        raise
    except HeatbidError as error:
        return work.report("failed", str(error))
    except Exception as error:
        _log.exception("unexpected error in case %s", job.case)
        return work.report("failed", f"{type(error).__name__}: {error}")
    return work.report("done")


@dataclass
class _Work:
    job: Job
    store: Store
    limit_seconds: float | None
    began: float = field(default_factory=time.monotonic)
    days: int = 0
    solved: int = 0
    end: State | None = None
    used: list[str] = field(default_factory=list)

    def run(self) -> None:
        match job := self.job:
            case DrawJob():
                for day in self._day_jobs(job):
                    draw = day.scenario_jobs[job.source]
                    if not self.store.has(draw.key):
                        self._scenarios(draw)
                    self.used.append(draw.key)
                    self.days += 1
            case ChainJob():
                self.end = job.start
                for day in self._day_jobs(job):
                    key = day.key(self.end)
                    if job.kind == "resume" and not self.store.has(key):
                        return
                    self.end = self._day(day, self.end).end
                    self.used += [key, *(draw.key for draw in day.scenario_jobs.values())]
                    self.days += 1
            case CaseJob():
                self._case(job)

    def report(self, outcome: Outcome, cause: str = "") -> Report:
        return Report(
            key=self.job.key,
            outcome=outcome,
            cause=cause,
            days=self.days,
            end=self.end,
            solved=self.solved,
            used=self.used,
            seconds=time.monotonic() - self.began,
        )

    def _day_jobs(self, job: DrawJob | ChainJob) -> Iterator[DayJob]:
        case, series = load_inputs(job.inputs, self.store)
        return (day_job(case, series, job.day + timedelta(days=n)) for n in range(job.days))

    def _scenarios(self, draw: ScenarioJob) -> ScenarioSet:
        packed = self.store.get(draw.key) or self._make(draw.key, lambda: draw.run().to_bytes())
        return ScenarioSet.from_bytes(packed)

    def _day(self, day: DayJob, start: State) -> DayResult:
        """Looking first makes a second delivery harmless, and a lost entry is simply made again."""
        key = day.key(start)
        packed = self.store.get(key)
        if packed is None:
            sets = {source: self._scenarios(draw) for source, draw in day.scenario_jobs.items()}
            packed = self._make(key, lambda: day.run(start, sets).to_bytes())
            self.solved += 1
        return DayResult.from_bytes(packed)

    def _case(self, job: CaseJob) -> None:
        """Follows the chain from the true start, so no guessed day can enter unless it is exact."""
        case, series = load_inputs(job.inputs, self.store)
        state, days = State.initial(case.plant), []
        for day in case.days:
            days.append(self._day(day_job(case, series, day), state))
            state = days[-1].end
        self._make(
            job.inputs.result_key, lambda: CaseFiles.of(assemble(case, series, days)).to_bytes()
        )

    def _make(self, key: str, compute: Callable[[], bytes]) -> bytes:
        with time_limit(self.limit_seconds):
            packed = compute()
        self.store.put(key, packed)
        return packed
