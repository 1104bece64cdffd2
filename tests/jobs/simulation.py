"""The planner on a simulated clock, with days that only move a tank's level."""

import heapq
from collections import Counter
from datetime import timedelta

from heatbid.simulation.records import DayResult
from heatbid.state import State
from heatbid.study import Outline, Study, StudyCase
from heatbid_scheduler.planning.planner import Planner
from heatbid_worker.execute import execute
from heatbid_worker.orders import Report
from heatbid_worker.store import Store
from tests.builders import DAY, series_for, small_case

MERGE_DAYS = 4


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
    """A day takes one unit of time, and other jobs none. `outcome` may spoil an order."""

    def __init__(self, workers, store=None, outcome=lambda order: "done"):
        self.store = store or MemoryStore()
        self.planner = Planner(self.store)
        self.workers = workers
        self.outcome = outcome
        self.now = 0
        self.orders = []
        self.started = {}
        self._running = []

    @property
    def counts(self):
        return Counter(order.kind for order in self.orders)

    def run(self, plan):
        while True:
            self.send_due()
            if plan.progress().finished:
                return plan.progress()
            assert self._running, "the planner is stuck"
            self.step()

    def step(self):
        self.send_due()
        self.now, _, order = heapq.heappop(self._running)
        outcome = self.outcome(order)
        if outcome == "done":
            self.store.put(order.key, self._result(order))
        self.planner.take_report(Report(key=order.key, outcome=outcome, cause="it broke"))

    def send_due(self):
        while True:
            for order in self.planner.due(self.workers):
                self.orders.append(order)
                self.started[order.key] = self.now
                ends = self.now + (order.kind == "day")
                heapq.heappush(self._running, (ends, len(self.orders), order))
            assert len(self._running) <= self.workers
            if not self.planner.has_more:
                return

    def _result(self, order):
        if order.kind != "day":
            return b"result"
        end = next_state(order.start)
        day = DayResult(day=order.day, start=order.start, end=end, fallbacks=0, rows={}, curves={})
        return day.to_bytes()


class Solving(Simulation):
    """The same clock with real jobs, so that what gets guessed does not depend on timing."""

    def _result(self, order):
        assert execute(order, self.store).outcome == "done"
        return self.store.get(order.key)
