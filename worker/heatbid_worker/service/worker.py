"""The service's worker: three thin tasks and a heartbeat."""

import logging
import time
from contextlib import suppress
from typing import Any

from billiard.exceptions import WorkerLostError
from celery import bootsteps, current_task, signals
from celery.exceptions import Reject
from celery.worker import state
from pydantic import TypeAdapter, ValidationError

from heatbid.errors import HeatbidError
from heatbid.version import METHOD_VERSION
from heatbid_worker.execute import MISMATCH, execute
from heatbid_worker.orders import Order, Report
from heatbid_worker.service import keys
from heatbid_worker.service.app import celery_app, key_of, task_name
from heatbid_worker.service.connection import Connection, RedisStore
from heatbid_worker.service.heartbeat import BEAT_SECONDS, Heartbeat
from heatbid_worker.store import StoreError

_WRITE_PATIENCE_SECONDS = 30
_STAND_BACK_SECONDS = 2
_ORDERS: TypeAdapter[Order] = TypeAdapter(Order)
_log = logging.getLogger(__name__)


def work(concurrency: int) -> int:
    """Until SIGTERM or Ctrl-C, after which the jobs in hand are finished. Gives the exit code."""
    app, redis = celery_app(), Connection.open()
    tasks = _Tasks(redis)
    for kind in ("scenarios", "day", "case"):
        app.task(name=task_name(kind), throws=(HeatbidError,))(tasks.run)
    signals.task_failure.connect(tasks.on_failure)
    # Keeps Celery from replacing the command's logging with its own.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    app.steps["consumer"].add(_Pulse)
    heartbeat = Heartbeat(role="worker")
    _log.info("%s: %d slots, method version %d", heartbeat.name, concurrency, METHOD_VERSION)
    worker = app.Worker(
        hostname=heartbeat.name,
        pool_cls="prefork",
        concurrency=concurrency,
        without_gossip=True,
        without_mingle=True,
        redirect_stdouts=False,
        quiet=True,
    )
    worker.start()
    with suppress(StoreError):
        heartbeat.withdraw(redis)
    return int(worker.exitcode or 0)


class _Tasks:
    def __init__(self, redis: Connection) -> None:
        self._redis = redis
        self._store = _PatientStore(redis)

    def run(self, order: dict[str, Any], method_version: int) -> None:
        key = key_of(current_task.request.id)
        if method_version != METHOD_VERSION:
            self._report(Report(key=key, outcome="returned"))
            # Holding the slot lets a worker of the right version take the job first.
            time.sleep(_STAND_BACK_SECONDS)
            raise Reject(f"method version {method_version} is not this worker's {METHOD_VERSION}")
        try:
            report = execute(_ORDERS.validate_python(order), self._store)
        except ValidationError:
            report = Report(key=key, outcome="failed", cause=MISMATCH)
        except StoreError:
            self._report(Report(key=key, outcome="returned"))
            raise
        self._report(report)
        if report.outcome == "failed":
            raise HeatbidError(report.cause)

    def on_failure(self, task_id: str, exception: BaseException, **_: Any) -> None:
        """Runs in the parent where a job killed its process, which spares waiting for a lease."""
        if isinstance(exception, WorkerLostError):
            how = str(exception).partition(": ")[2].partition(" Job")[0].rstrip(".")
            cause = f"its process died with {how}"
            self._report(Report(key=key_of(task_id), outcome="lost", cause=cause))

    def _report(self, report: Report) -> None:
        # Without the report, the scheduler still finds the result or misses the lease.
        with suppress(StoreError):
            self._redis.rpush(keys.REPORTS, report.model_dump_json())


class _PatientStore(RedisStore):
    """Holds on to a finished result while Redis restarts or is given room."""

    def _write(self, key: str, packed: bytes) -> None:
        for _ in range(_WRITE_PATIENCE_SECONDS):
            with suppress(StoreError):
                return super()._write(key, packed)
            time.sleep(1)
        return super()._write(key, packed)


class _Pulse(bootsteps.StartStopStep):  # type: ignore[misc]
    """Beats from the parent's event loop, so a long solve cannot cost a job its lease."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._redis = Connection.open()
        self._timer: Any = None

    def start(self, consumer: Any) -> None:
        self._beat(consumer)
        self._timer = consumer.timer.call_repeatedly(BEAT_SECONDS, self._beat, (consumer,))

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()

    def _beat(self, consumer: Any) -> None:
        task_ids = [request.id for request in {*state.reserved_requests, *state.active_requests}]
        heartbeat = Heartbeat(role="worker", slots=consumer.pool.num_processes, task_ids=task_ids)
        with suppress(StoreError):
            heartbeat.send(self._redis)
