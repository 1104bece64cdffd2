"""The real scheduler, Redis, store and Celery, with jobs that do nothing.

Run as a module, this is the one real worker. It reports what a real job would have, at once, and
adds the heartbeats of enough others that the scheduler plans, queues and checks for 1,000.
"""

import secrets
import sys
import threading
import time
from collections.abc import Iterator
from unittest import mock

import psutil

from benchmarks.workload import Workload, running_redis
from heatbid.simulation.jobs import day_job
from heatbid.simulation.keys import installed_versions
from heatbid.state import State
from heatbid_scheduler.service.registry import Registry
from heatbid_scheduler.service.submission import submit
from heatbid_worker.jobs import Job, Report
from heatbid_worker.service import worker
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.heartbeat import BEAT_SECONDS, Heartbeat
from heatbid_worker.service.stores import open_store
from heatbid_worker.store import Store
from tests.service.servers import wait_until

WORKERS = 1000
DAY_SECONDS = 0.4
"""What a day of Billund takes on one core."""
_SLOTS = 2


def scheduler_load(work: Workload, days: int) -> Iterator[str]:
    """A case for each worker. They share nothing, so each needs its own scenario sets."""
    case = work.case
    end = day_job(case, work.series, case.first_day).run(State.initial(case.plant)).end
    with running_redis(with_s3=True) as stack:
        redis = Connection.open()
        registry = Registry(redis)
        scheduler = psutil.Process(stack.start("scheduler").pid)
        stack.spawn([sys.executable, "-m", __name__, end.model_dump_json()], "worker")
        [study_id] = submit(redis, [work.study(days, WORKERS)])

        def sample() -> tuple[float, float]:
            return time.perf_counter(), sum(scheduler.cpu_times()[:2])

        wait_until(lambda: registry.get(study_id).progress.days_done, "the first day", 600)
        began, cpu_before = sample()
        wait_until(lambda: not registry.get(study_id).is_open, "the study", 3600)
        ended, cpu = sample()
        progress, memory = registry.get(study_id).progress, redis.info("memory")
    peak, after = memory["used_memory_peak"], memory["used_memory"]
    if progress.failures:
        raise SystemExit(str(progress.failures[0]))
    rate, cpu_rate = progress.days_done / (ended - began), progress.days_done / (cpu - cpu_before)
    yield (
        f"one scheduler, {WORKERS} cases of {days} days: {rate:.0f} days a second by the clock, "
        f"which feeds {rate * DAY_SECONDS:.0f} workers at {DAY_SECONDS} s a day"
    )
    yield f"  {cpu_rate:.0f} days a second of its CPU time: {cpu_rate * DAY_SECONDS:.0f} workers"
    yield (
        f"  Redis, for these {progress.days_done / 365:.0f} case-years with an object store: "
        f"{peak / 1e6:.0f} MB at most, {after / 1e6:.0f} MB at the end"
    )


def _idle_worker(end: State) -> None:
    def do_nothing(job: Job, store: Store, limit_seconds: float) -> Report:
        days = 0 if job.kind == "case" else job.days
        solved = days if job.kind == "day" else 0
        return Report(
            key=job.key,
            outcome="done",
            days=days,
            end=end if solved else None,
            solved=solved,
            used=[secrets.token_hex(32) for _ in range(days + 2 * solved)],
            seconds=solved * DAY_SECONDS,
        )

    threading.Thread(target=_beat_for_the_others, daemon=True).start()
    with mock.patch.object(worker, "execute", do_nothing):
        worker.work(_SLOTS)


def _beat_for_the_others() -> None:
    redis = Connection.open()
    has = installed_versions() | {"store": open_store(redis).location}
    others = [
        Heartbeat(role="worker", host=f"pod-{n}", has=has, slots=1, task_ids=[f"{n:064}-0-0"])
        for n in range(WORKERS - _SLOTS)
    ]
    while True:
        with redis.atomically() as transaction:
            for beat in others:
                beat.send(transaction)
        time.sleep(BEAT_SECONDS)


if __name__ == "__main__":
    _idle_worker(State.model_validate_json(sys.argv[1]))
