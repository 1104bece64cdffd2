"""The scheduler's loop. It keeps nothing of its own, so after any trouble it starts afresh."""

import logging
import secrets
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from celery import Celery

from heatbid.errors import HeatbidError
from heatbid.simulation.keys import Versions, installed_versions, method_versions
from heatbid.study import Study
from heatbid.version import METHOD_VERSION
from heatbid_scheduler.planning.chain import StudyPlan
from heatbid_scheduler.planning.planner import Planner
from heatbid_scheduler.planning.progress import Failure, Progress
from heatbid_scheduler.service import metrics
from heatbid_scheduler.service.dispatcher import Dispatcher
from heatbid_scheduler.service.registry import Record, Registry, StudyState
from heatbid_scheduler.service.submission import Submission, own_code, plug_ins_used, store_study
from heatbid_worker.case_files import result_keys
from heatbid_worker.jobs import Report
from heatbid_worker.service import keys
from heatbid_worker.service.app import celery_app
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.heartbeat import Heartbeat, Troubles
from heatbid_worker.service.stores import IN_REDIS, RedisStore, SharedStore, open_store
from heatbid_worker.store import MissingInputError, StoreError

_TICK_SECONDS = 0.25
_ROLL_CALL_SECONDS = 1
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
    store, troubles, token = open_store(redis), Troubles(redis), secrets.token_hex(8)
    heartbeat = Heartbeat(role="scheduler", has=installed_versions() | {"store": store.location})
    _log.info("%s: %s", heartbeat.name, heartbeat.has)
    term: _Term | None = None
    while not stop.is_set():
        try:
            heartbeat.send(redis if term else redis.checked())
            if redis.eval(_LEAD, 1, keys.LEADER, token, _LEAD_SECONDS):
                is_new, term = term is None, term or _Term(redis.held(), app, store)
                term.tick()
                if is_new:
                    _log.info("leading")
                    _warn_of_unsafe_settings(redis)
            else:
                term = None
            troubles.clear()
        except StoreError as error:
            troubles.tell(error)
            term = None
        if term is None:
            metrics.stand_by()
            stop.wait(1)
    with suppress(StoreError):
        heartbeat.withdraw(redis)
        redis.eval(_RESIGN, 1, keys.LEADER, token)


@dataclass
class _Running:
    """A study that has been taken up, and what the registry and the store last heard of it."""

    plan: StudyPlan
    needs: Versions
    result_keys: dict[str, str]
    state: StudyState
    progress: Progress
    unclaimed: set[str] = field(default_factory=set)
    claimed_at: float = 0.0


class _Term:
    """An unbroken spell as the leader."""

    def __init__(self, redis: Connection, app: Celery, store: SharedStore) -> None:
        self._redis = redis
        self._store = store
        self._registry = Registry(redis)
        self._needs = method_versions() | {"store": store.location}
        self._dispatcher = Dispatcher(redis, app, self._needs)
        self._planner = Planner(store, self._note_use)
        self._running: dict[str, _Running] = {}
        self._active = redis.members(keys.ACTIVE)
        self._roll_call_due = 0.0

    def tick(self) -> None:
        """Bookkeeping that grows with the cases or the workers goes by the clock, not per job."""
        planner, dispatcher = self._planner, self._dispatcher
        self._follow_registry()
        if time.monotonic() >= self._roll_call_due:
            self._take(dispatcher.unreported(planner.sent))
            self._roll_call_due = time.monotonic() + _ROLL_CALL_SECONDS
        deadline = time.monotonic() + _TICK_SECONDS
        while (seconds_left := deadline - time.monotonic()) > 0.01:
            workers, days_per_job = dispatcher.workers, dispatcher.days_per_job(len(planner.sent))
            # A short queue lets a new study's jobs through soon.
            for job in planner.due(workers, max(workers, _LEAST_BACKLOG), days_per_job):
                # A job outlives the study that it was made for, if another one shares it.
                study = self._running.get(job.study)
                dispatcher.send(job, study.needs if study else self._needs)
            self._take(dispatcher.reports(0 if planner.has_more else seconds_left))
        for study in self._running.values():
            self._save(study)
        self._show_demand()

    def _take(self, reports: list[Report]) -> None:
        for report in reports:
            if job := self._planner.sent.get(report.key):
                metrics.count(job, report)
                self._planner.take_report(report)

    def _note_use(self, study_id: str, entries: list[str]) -> None:
        if study_id in self._running:
            self._running[study_id].unclaimed.update(entries)

    def _follow_registry(self) -> None:
        open_ids = self._registry.open_ids()
        for study_id in self._running.keys() - open_ids:
            ended = self._running.pop(study_id)
            self._planner.remove(ended.plan)
            if self._registry.find(study_id):
                self._claim(ended)
        for study_id in sorted(open_ids - self._running.keys()):
            record = self._registry.find(study_id)
            if record and self._can_run(record):
                self._take_up(record)

    def _can_run(self, record: Record) -> bool:
        """A study from an earlier method is solved afresh under this one."""
        reachable = record.needs["store"] in (IN_REDIS, self._store.location)
        return reachable and record.method_version <= METHOD_VERSION

    def _take_up(self, record: Record) -> None:
        study_id, progress = record.header.id, record.progress
        try:
            study = self._load(record)
        except HeatbidError as error:
            if isinstance(error, StoreError) and not isinstance(error, MissingInputError):
                raise
            failures = (Failure(case="*", day=None, cause=str(error)),)
            self._registry.update(
                study_id, "failed", progress.model_copy(update={"failures": failures})
            )
            metrics.CASE_FAILURES.inc(progress.cases_total)
            _log.warning("%s: %s", study_id, error)
            return
        needs, results = self._needs | plug_ins_used(study), result_keys(study)
        if needs != record.needs or results != self._registry.result_keys(study_id):
            # Whatever other code has solved is of no use, so every case begins again.
            progress = Progress(days_total=progress.days_total, cases_total=progress.cases_total)
            self._store.claim(study_id, results.values())
            self._registry.update(
                study_id, record.state, progress, needs=needs, result_keys=results
            )
        plan = self._planner.add(study_id, study, progress.failures)
        self._running[study_id] = _Running(plan, needs, results, record.state, progress)

    def _load(self, record: Record) -> Study:
        kept_in = self._store
        if record.needs["store"] != kept_in.location:
            kept_in = RedisStore(self._redis)
        study = Submission.load(kept_in, record.header).study(kept_in)
        installed = installed_versions()
        for name, version in own_code(record.needs).items():
            if installed.get(name) != version:
                raise HeatbidError(
                    f"it was submitted with {name} {version}, and the scheduler has "
                    f"{installed.get(name, 'none')}; install the same on both, and submit it again"
                )
        if kept_in is not self._store:
            submission = kept_in.get(record.header.submission_key) or b""
            store_study(self._store, record.header, submission, study)
        return study

    def _save(self, study: _Running) -> None:
        plan, old = study.plan, study.progress
        progress, state, fields = plan.progress(), study.state, {}
        if progress.finished:
            state = "failed" if progress.failures else "done"
            # Written again, in case a scheduler with other code has led meanwhile.
            fields = {"needs": study.needs, "result_keys": study.result_keys}
        elif self._dispatcher.workers:
            state = "running"
        claim_due = study.claimed_at + self._store.claim_every_seconds
        if progress.finished or time.monotonic() >= claim_due:
            self._claim(study)
        # A new leader retraces the stored chains, which must not look like going backwards.
        counts = {
            "days_done": max(progress.days_done, old.days_done),
            "cases_done": max(progress.cases_done, old.cases_done),
        }
        progress = progress.model_copy(update=counts)
        if (state, progress) != (study.state, old):
            self._registry.update(plan.name, state, progress, **fields)
        for failure in progress.failures[len(old.failures) :]:
            metrics.CASE_FAILURES.inc()
            _log.warning("%s: %s", plan.name, failure)
        if state != study.state:
            _log.info("%s: %s", plan.name, state)
        study.state, study.progress = state, progress

    def _claim(self, study: _Running) -> None:
        if study.unclaimed:
            self._store.claim(study.plan.name, study.unclaimed)
            study.unclaimed, study.claimed_at = set(), time.monotonic()

    def _show_demand(self) -> None:
        plans = [study.plan for study in self._running.values()]
        active = {f"{plan.name}/{case}" for plan in plans for case in plan.open_chains}
        if begun := active - self._active:
            self._redis.sadd(keys.ACTIVE, *begun)
        if ended := self._active - active:
            self._redis.srem(keys.ACTIVE, *ended)
        self._active = active
        metrics.LEADING.set(1)
        metrics.OPEN_CASES.set(len(active))
        metrics.QUEUE_DEPTH.set(self._dispatcher.queued)
        metrics.WORKER_SLOTS.set(self._dispatcher.workers)


def _warn_of_unsafe_settings(redis: Connection) -> None:
    info = redis.info()
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        _log.warning("Redis may evict studies: set its maxmemory-policy to noeviction")
    if not info.get("aof_enabled", True):
        _log.warning("Redis may lose studies when it restarts: set its appendonly to yes")
