"""The service's worker: thin tasks and a heartbeat."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import entry_points
from typing import Any

from billiard.exceptions import WorkerLostError
from celery import current_task, signals
from celery.worker import state
from pydantic import TypeAdapter, ValidationError

from heatbid.errors import HeatbidError
from heatbid.simulation.keys import PLUG_IN_GROUPS, installed_versions
from heatbid_worker.execute import execute
from heatbid_worker.inputs import MISMATCH
from heatbid_worker.jobs import JOB_KINDS, Job, Report
from heatbid_worker.service import keys
from heatbid_worker.service.app import celery_app, key_of, task_name
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.heartbeat import BEAT_SECONDS, Heartbeat, Troubles
from heatbid_worker.service.stores import PatientStore, open_store
from heatbid_worker.store import Store, StoreError
from heatbid_worker.time_limit import death_report, import_libraries, job_seconds

_STAND_BACK_SECONDS = 2
_WATCH_SECONDS = 0.1
_JOBS: TypeAdapter[Job] = TypeAdapter(Job)
_log = logging.getLogger(__name__)


def work(concurrency: int) -> int:
    """Until SIGTERM or Ctrl-C, after which the jobs in hand are finished. Gives the exit code."""
    app, redis = celery_app(), Connection.open()
    store = open_store(redis)
    has = installed_versions() | {"store": store.location}
    heartbeat = Heartbeat(role="worker", has=has, slots=concurrency)
    tasks = _Tasks(redis, store, heartbeat)
    _log.info("%s: %d slots, %s", heartbeat.name, concurrency, has)
    _wait_for(redis.checked, redis)
    _import_code()
    for kind in JOB_KINDS:
        app.task(name=task_name(kind), throws=(HeatbidError,))(tasks.run)
    signals.task_failure.connect(tasks.on_failure)
    # Keeps Celery from replacing the command's logging with its own.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    worker = app.Worker(
        hostname=heartbeat.name,
        pool_cls="prefork",
        concurrency=concurrency,
        without_gossip=True,
        without_mingle=True,
        redirect_stdouts=False,
        quiet=True,
    )
    stop = threading.Event()
    pulse = threading.Thread(target=_beat, args=(heartbeat, stop), daemon=True)
    pulse.start()
    # Celery cannot begin on a full Redis, and would fill the log with its attempts.
    _wait_for(redis.check_room, redis)
    worker.start()
    stop.set()
    pulse.join()
    return int(worker.exitcode or 0)


def _wait_for(check: Callable[[], object], redis: Connection) -> None:
    troubles = Troubles(redis)
    while True:
        try:
            check()
            return
        except StoreError as error:
            troubles.tell(error)
            time.sleep(1)


def _import_code() -> None:
    """Now, so that a plug-in edited later cannot run under the version that it had at the start."""
    import_libraries()
    for group in PLUG_IN_GROUPS.values():
        for entry in entry_points(group=group):
            # A broken one fails the cases that use it, with the cause.
            with suppress(Exception):
                entry.load()


def _is_draining() -> bool:
    return state.should_stop is not None or state.should_terminate is not None


def _beat(heartbeat: Heartbeat, stop: threading.Event) -> None:
    """From a thread of its own, so that it lasts through a drain. A change is sent at once."""
    redis, due = Connection.open(), 0.0
    while not stop.wait(_WATCH_SECONDS):
        now = {"task_ids": list(state.requests), "draining": _is_draining()}
        if (fresh := heartbeat.model_copy(update=now)) != heartbeat or time.monotonic() >= due:
            heartbeat, due = fresh, time.monotonic() + BEAT_SECONDS
            with suppress(StoreError):
                heartbeat.send(redis)
    with suppress(StoreError):
        heartbeat.withdraw(redis)


class _Tasks:
    def __init__(self, redis: Connection, store: Store, heartbeat: Heartbeat) -> None:
        self._redis = redis
        self._heartbeat = heartbeat
        self._troubles = Troubles(redis)
        self._store = PatientStore(store, self._troubles.tell)
        self._limit_seconds = job_seconds()

    def run(self, order: dict[str, Any], method_version: int) -> None:
        key = key_of(current_task.request.id)
        needs = order.get("needs") or {"the code of": f"method version {method_version}"}
        if lacking := self._heartbeat.lacks(needs):
            cause = f"handed back: this worker lacks {', '.join(lacking)}"
            _log.warning(cause)
            self._report(Report(key=key, outcome="returned"))
            # Holding the slot lets a worker with the right code take the job first.
            time.sleep(_STAND_BACK_SECONDS)
            raise HeatbidError(cause)
        try:
            report = execute(_JOBS.validate_python(order), self._store, self._limit_seconds)
        except ValidationError:
            report = Report(key=key, outcome="failed", cause=MISMATCH)
        except StoreError as error:
            self._troubles.tell(error)
            time.sleep(_STAND_BACK_SECONDS)
            self._report(Report(key=key, outcome="returned"))
            raise
        self._troubles.clear()
        self._report(report)
        if report.outcome == "failed":
            raise HeatbidError(report.cause)

    def on_failure(self, task_id: str, exception: BaseException, **_: Any) -> None:
        """Runs in the parent where a job's process died, which spares waiting for a lease."""
        if isinstance(exception, WorkerLostError):
            how = str(exception).partition(": ")[2].partition(" Job")[0].rstrip(".")
            report = death_report(key_of(task_id), how, self._limit_seconds)
            if report.outcome == "lost" and _is_draining():
                report = Report(key=report.key, outcome="returned")
            self._report(report)

    def _report(self, report: Report) -> None:
        # Without the report, the scheduler sends the job again, which finds its results stored.
        with suppress(StoreError):
            self._redis.rpush(keys.REPORTS, report.model_dump_json())
