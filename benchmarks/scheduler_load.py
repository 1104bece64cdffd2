"""The real scheduler, Redis and Celery worker, with jobs that solve nothing.

Run as a module, this is that worker. Its days store a real day's result, so that the scheduler
has as much to read as ever.
"""

import sys
import time
from collections.abc import Iterator
from unittest import mock

import psutil

from benchmarks.workload import Workload, running_redis
from heatbid.simulation.jobs import day_job
from heatbid.state import State
from heatbid_scheduler.service.parcel import submit
from heatbid_scheduler.service.registry import Registry
from heatbid_worker.orders import DayOrder, Order, Report
from heatbid_worker.service import keys, worker
from heatbid_worker.service.connection import Connection, RedisStore
from heatbid_worker.store import Store
from tests.service.servers import wait_until

_SLOTS = 4
_SECONDS = 15
_DAY_KEY = "benchmark-day"


def scheduler_load(work: Workload, days: int) -> Iterator[str]:
    case = work.case
    day = day_job(case, work.series, case.first_day).run(State.initial(case.plant)).to_bytes()
    cpu_ms = {}
    for cases in (20, 1000):
        rate, cpu_ms[cases] = _measure(work, cases, days, day)
        yield (
            f"one scheduler, {cases} cases of {days} days: {rate:.0f} jobs a second, "
            f"{cpu_ms[cases]:.2f} ms of its CPU a job"
        )
    yield f"its work per job with 50 times the cases: {cpu_ms[1000] / cpu_ms[20]:.2f}x"


def _measure(work: Workload, cases: int, days: int, day: bytes) -> tuple[float, float]:
    with running_redis() as stack:
        redis = Connection.open()
        RedisStore(redis).put(_DAY_KEY, day)
        [study_id] = submit(redis, [work.study(days, cases)])
        scheduler = psutil.Process(stack.start("scheduler").pid)
        stack.spawn([sys.executable, "-m", __name__], "worker")

        def sample() -> tuple[float, float, int]:
            # Each job stores one key.
            return time.perf_counter(), sum(scheduler.cpu_times()[:2]), redis.dbsize()

        # Past each case's first day, so that jobs of both kinds come in their usual mix.
        wait_until(lambda: Registry(redis).get(study_id).progress.days_done >= cases, "a day each")
        began, cpu_before, jobs_before = sample()
        while time.perf_counter() < began + _SECONDS and Registry(redis).get(study_id).is_open:
            time.sleep(0.5)
        ended, cpu, jobs = sample()
    jobs -= jobs_before
    return jobs / (ended - began), 1000 * (cpu - cpu_before) / jobs


def _idle_worker() -> None:
    redis = Connection.open()
    packed_day = redis.get(keys.STORED + _DAY_KEY)

    def do_nothing(order: Order, store: Store) -> Report:
        if isinstance(order, DayOrder):
            redis.set(keys.STORED + order.key, packed_day)
        else:
            store.put(order.key, b"")
        return Report(key=order.key, outcome="done")

    with mock.patch.object(worker, "execute", do_nothing):
        worker.work(_SLOTS)


if __name__ == "__main__":
    _idle_worker()
