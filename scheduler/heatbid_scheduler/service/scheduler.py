"""The scheduler's loop. It keeps nothing of its own, so after any trouble it starts afresh."""

import logging
import secrets
import threading
import time
from collections import defaultdict
from contextlib import suppress

from celery import Celery

from heatbid.errors import HeatbidError
from heatbid.version import METHOD_VERSION
from heatbid_scheduler.planning.chain import StudyPlan
from heatbid_scheduler.planning.planner import Planner
from heatbid_scheduler.planning.progress import Failure, Progress
from heatbid_scheduler.service.dispatcher import Dispatcher
from heatbid_scheduler.service.parcel import Parcel
from heatbid_scheduler.service.registry import Record, Registry, StudyState
from heatbid_worker.service import keys
from heatbid_worker.service.app import celery_app
from heatbid_worker.service.connection import Connection, RedisStore
from heatbid_worker.service.heartbeat import Heartbeat
from heatbid_worker.store import StoreError

_TICK_SECONDS = 0.25
_LEAD_SECONDS = 10
# Enough waiting jobs to wake a cluster that has scaled to zero.
_LEAST_BACKLOG = 4
_LEAD = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'EX', ARGV[2])
return 1
"""
_RESIGN = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end"
_log = logging.getLogger(__name__)


def schedule(stop: threading.Event) -> None:
    """Leads, or stands by while another scheduler does, until `stop` is set.

    Leading only saves work: were two to lead at once, jobs would run twice to the same end.
    """
    redis, app = Connection.open(), celery_app()
    heartbeat, token = Heartbeat(role="scheduler"), secrets.token_hex(8)
    _log.info("%s: method version %d", heartbeat.name, METHOD_VERSION)
    term: _Term | None = None
    trouble = ""
    while not stop.is_set():
        try:
            heartbeat.send(redis)
            if redis.eval(_LEAD, 1, keys.LEADER, token, _LEAD_SECONDS):
                term = term or _Term(redis.held(), app)
                term.tick()
            else:
                term = None
            trouble = ""
        except StoreError as error:
            if str(error) != trouble:
                _log.warning("%s; trying again every second", error)
            term, trouble = None, str(error)
        if term is None:
            stop.wait(1)
    with suppress(StoreError):
        heartbeat.withdraw(redis)
        redis.eval(_RESIGN, 1, keys.LEADER, token)


class _Term:
    """An unbroken spell as the leader."""

    def __init__(self, redis: Connection, app: Celery) -> None:
        self._redis = redis
        self._store = RedisStore(redis)
        self._registry = Registry(redis)
        self._dispatcher = Dispatcher(redis, app)
        self._claims: defaultdict[str, set[str]] = defaultdict(set)
        self._planner = Planner(self._store, lambda study, key: self._claims[study].add(key))
        self._plans: dict[str, StudyPlan] = {}
        self._saved: dict[str, tuple[StudyState, Progress]] = {}
        self._active = redis.members(keys.ACTIVE)
        _log.info("leading")
        _warn_of_unsafe_settings(redis)

    def tick(self) -> None:
        """The bookkeeping that grows with the number of cases is done by the clock, not per job."""
        self._follow_registry()
        for report in self._dispatcher.unreported(self._planner.sent):
            self._planner.take_report(report)
        deadline = time.monotonic() + _TICK_SECONDS
        while (seconds_left := deadline - time.monotonic()) > 0.01:
            workers = self._dispatcher.workers
            # A short queue lets a new study's jobs through soon.
            for order in self._planner.due(workers, backlog=max(workers, _LEAST_BACKLOG)):
                self._dispatcher.send(order)
            for report in self._dispatcher.reports(0 if self._planner.has_more else seconds_left):
                self._planner.take_report(report)
        for plan in self._plans.values():
            self._save(plan)
        self._show_demand()

    def _follow_registry(self) -> None:
        open_ids = self._registry.open_ids()
        for study_id in self._plans.keys() - open_ids:
            self._planner.remove(self._plans.pop(study_id))
            self._claims.pop(study_id, None)
            del self._saved[study_id]
        for study_id in sorted(open_ids - self._plans.keys()):
            record = self._registry.find(study_id)
            if record and record.submission.method_version == METHOD_VERSION:
                self._take_up(record)

    def _take_up(self, record: Record) -> None:
        study_id = record.submission.id
        try:
            study = Parcel.load(self._store, record.submission).study_to_run(self._store)
        except StoreError:
            raise
        except HeatbidError as error:
            failures = (Failure(case="*", day=None, cause=str(error)),)
            progress = record.progress.model_copy(update={"failures": failures})
            self._registry.update(study_id, "failed", progress)
            return
        self._plans[study_id] = self._planner.add(study_id, study, record.progress.failures)
        self._saved[study_id] = record.state, record.progress

    def _save(self, plan: StudyPlan) -> None:
        old_state, old = self._saved[plan.name]
        progress = plan.progress()
        # A new leader retraces the stored chains, which must not look like going backwards.
        counts = {
            "days_done": max(progress.days_done, old.days_done),
            "cases_done": max(progress.cases_done, old.cases_done),
        }
        state: StudyState = old_state
        if progress.finished:
            state = "failed" if progress.failures else "done"
        elif self._dispatcher.workers:
            state = "running"
        progress = progress.model_copy(update=counts)
        claims = self._claims.pop(plan.name, set())
        if claims or (state, progress) != (old_state, old):
            self._registry.update(plan.name, state, progress, claims)
            self._saved[plan.name] = state, progress
        for failure in progress.failures[len(old.failures) :]:
            _log.warning("%s: %s", plan.name, failure)
        if state != old_state:
            _log.info("%s: %s", plan.name, state)

    def _show_demand(self) -> None:
        plans = self._plans.values()
        active = {f"{plan.name}/{case}" for plan in plans for case in plan.open_chains}
        if begun := active - self._active:
            self._redis.sadd(keys.ACTIVE, *begun)
        if ended := self._active - active:
            self._redis.srem(keys.ACTIVE, *ended)
        self._active = active


def _warn_of_unsafe_settings(redis: Connection) -> None:
    info = redis.info()
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        _log.warning("Redis may evict studies: set its maxmemory-policy to noeviction")
    if not info.get("aof_enabled", True):
        _log.warning("Redis may lose studies when it restarts: set its appendonly to yes")
