"""The planner on a simulated clock, with days that only move a tank's level."""

import heapq
from collections import Counter
from datetime import timedelta

from heatbid.settings.case import Case
from heatbid.simulation.jobs import day_job
from heatbid.state import State
from heatbid.study import Outline, Study, StudyCase
from heatbid_scheduler.planning.planner import Planner
from heatbid_worker.execute import execute
from heatbid_worker.jobs import Report
from heatbid_worker.store import Store
from tests.builders import DAY, series_for, small_case

MERGE_DAYS = 4
SERIES = {}


class MemoryStore(Store):
    def __init__(self):
        self.entries = {}
        self.reads = 0

    def has(self, key):
        self.reads += 1
        return key in self.entries

    def _read(self, key):
        self.reads += 1
        return self.entries.get(key)

    def _write(self, key, packed):
        self.entries[key] = packed


def case_of(days, tariff=50.0, **method):
    case = small_case(DAY, DAY + timedelta(days=days - 1), **method).model_dump()
    case["plant"]["units"]["EB"]["own_power_tariff"]["WF"] = float(tariff)
    return type(small_case()).model_validate(case)


def study_of(*cases, series=None):
    series = series or series_for(max(cases, key=lambda case: case.last_day))
    SERIES[series.digest] = series
    named = [
        StudyCase(name=f"case{n}", sweep="", swept={}, settings=case, series_digest=series.digest)
        for n, case in enumerate(cases)
    ]
    outline = Outline(name="test", synthetic=True, notes=(), input_hashes={}, cases=tuple(named))
    return Study(outline, {series.digest: series})


def next_state(state):
    """Counts the days since the start in every tank's level, and forgets after a few."""
    age = min(state.levels_mwh.values())
    age = 0.001 if not 0 < age < 0.01 else min(round(age + 0.001, 3), MERGE_DAYS / 1000)
    return State(levels_mwh=dict.fromkeys(state.levels_mwh, age))


class Simulation:
    """A day takes one unit of time, and other jobs none. `outcome` may spoil a job."""

    def __init__(self, workers, store=None, outcome=lambda job: "done", days_per_job=1):
        self.store = store or MemoryStore()
        self.planner = Planner(self.store)
        self.workers = workers
        self.outcome = outcome
        self.days_per_job = days_per_job
        self.now = 0
        self.jobs = []
        self.started = {}
        self.solved = 0
        self._running = []

    @property
    def counts(self):
        return Counter(job.kind for job in self.jobs)

    def run(self, plan):
        while True:
            self.send_due()
            if plan.progress().finished:
                return plan.progress()
            assert self._running, "the planner is stuck"
            self.step()

    def step(self):
        self.send_due()
        self.now, _, job = heapq.heappop(self._running)
        outcome = self.outcome(job)
        spoiled = Report(key=job.key, outcome=outcome, cause="it broke")
        report = self._execute(job) if outcome == "done" else spoiled
        self.solved += report.solved
        self.planner.take_report(report)

    def send_due(self):
        while True:
            for job in self.planner.due(self.workers, days_per_job=self.days_per_job):
                self.jobs.append(job)
                self.started[job.key] = self.now
                ends = self.now + (job.days if job.kind == "day" else 0)
                heapq.heappush(self._running, (ends, len(self.jobs), job))
            assert len(self._running) <= self.workers
            if not self.planner.has_more:
                return

    def _execute(self, job):
        if job.kind == "case":
            self.store.put(job.inputs.result_key, b"result")
            return Report(key=job.key, outcome="done")
        if job.kind == "scenarios":
            return Report(key=job.key, outcome="done", days=job.days)
        case, series = Case.model_validate_json(job.inputs.settings), SERIES[job.inputs.series_key]
        state, days, solved = job.start, 0, 0
        while days < job.days:
            key = day_job(case, series, job.day + timedelta(days=days)).key(state)
            if key not in self.store.entries:
                if job.kind == "resume":
                    break
                self.store.entries[key], solved = b"", solved + 1
            state, days = next_state(state), days + 1
        return Report(key=job.key, outcome="done", days=days, end=state, solved=solved)


class Solving(Simulation):
    """The same clock with real jobs, so that what gets guessed does not depend on timing."""

    def _execute(self, job):
        report = execute(job, self.store)
        assert report.outcome == "done"
        return report
