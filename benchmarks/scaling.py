"""How time and memory grow with a study, and shrink with workers.

    python -m benchmarks.scaling [STUDY] [--part NAME]... [--days N] [--seconds N] [--set KEY=VALUE]...

It uses a study's first case, or else the example plant on a synthetic year. Times include starting
the processes, and leave out the report. Give it a machine that is doing nothing else.
"""

import argparse
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from benchmarks.scheduler_load import scheduler_load
from benchmarks.workload import Workload, running_redis
from heatbid.study import Study
from heatbid_scheduler.local import run_locally
from heatbid_scheduler.planning.planner import Planner
from heatbid_scheduler.planning.progress import Progress
from heatbid_scheduler.service.parcel import submit
from heatbid_scheduler.service.status import wait_for
from heatbid_worker.case_files import result_keys
from heatbid_worker.cores import use_one_thread
from heatbid_worker.execute import execute
from heatbid_worker.inputs import store_inputs
from heatbid_worker.orders import DayOrder
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection, RedisStore
from heatbid_worker.store import FolderStore, Store

MB = 1e6
SWEEP_CASES = 4


class TimedRun:
    """`run`'s executor on an empty store."""

    def __init__(
        self, study: Study, workers: int, watch: Callable[[Progress], None] = lambda _: None
    ) -> None:
        self._reached: dict[int, float] = {}

        def note(progress: Progress) -> None:
            self._reached.setdefault(progress.days_done, time.perf_counter())
            watch(progress)

        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            _check(run_locally(study, Path(folder), workers, note))
            self.seconds = time.perf_counter() - began
            self.results = _results(study, FolderStore(Path(folder)))

    @property
    def seconds_per_later_day(self) -> float:
        first, *_, last = sorted(self._reached.keys() - {0})
        return (self._reached[last] - self._reached[first]) / (last - first)


def growth(work: Workload, days: int) -> Iterator[str]:
    few = max(days // 10, 1)
    base = TimedRun(work.study(few), 1)
    for what, study in (("days", work.study(10 * few)), ("cases", work.study(few, cases=10))):
        larger = TimedRun(study, 1)
        yield _ratio(f"ten times the {what}, from one case of {few} days", larger, base)
        if few > 1:
            per_day = larger.seconds_per_later_day / base.seconds_per_later_day
            yield f"  without start-up: {10 * per_day:.2f}x"


def memory(work: Workload, days: int) -> Iterator[str]:
    at_midnight: dict[int, int] = {}

    def watch(progress: Progress) -> None:
        if progress.days_done not in at_midnight:
            at_midnight[progress.days_done] = _largest_child_bytes()

    with _peak_of(_largest_child_bytes) as peak:
        TimedRun(work.study(days, steps=62, renewable_scenarios=10), 1, watch)
    marks = sorted({max(days * quarter // 4, 1) for quarter in range(5)} & at_midnight.keys())
    sizes = ", ".join(f"{at_midnight[day] / MB:.0f} MB after day {day}" for day in marks)
    yield f"a worker at 62 x 10: peak {peak[0] / MB:.0f} MB; {sizes}"


def workers(work: Workload, days: int) -> Iterator[str]:
    study = work.study(days, SWEEP_CASES)
    yield _speed_up(f"{SWEEP_CASES} cases of {days} days", study)


def guesses(work: Workload, days: int) -> Iterator[str]:
    yield _speed_up(f"one case of {days} days", work.study(days))


def service(work: Workload, days: int) -> Iterator[str]:
    study = work.study(days, SWEEP_CASES)
    local = TimedRun(study, 2)
    with _served(study) as (redis, seconds):
        _same_bytes(_results(study, RedisStore(redis)), local.results)
    yield (
        f"the service against run, {SWEEP_CASES} cases of {days} days on two workers: "
        f"{seconds / local.seconds:.2f}x the time ({seconds:.1f} s, {local.seconds:.1f} s)"
    )


def redis_size(work: Workload, days: int) -> Iterator[str]:
    study = work.study(days)
    with _served(study, slots=1) as (redis, _):
        series = {keys.STORED + digest for digest in study.series_by_digest}
        sizes = {key.decode(): redis.memory_usage(key, samples=0) for key in redis.scan_iter()}
    of_series = sum(sizes.pop(key) for key in series)
    yield (
        f"Redis, from {days} days: {sum(sizes.values()) * 365 / days / MB:.1f} MB for a case-year "
        f"that shares nothing, and {of_series / MB:.1f} MB for the series"
    )


def stretch(work: Workload, days: int) -> Iterator[str]:
    """The real planner and jobs with a worker for every day, each solved day taking one step."""
    study, steps, solved = work.study(days), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        store = FolderStore(Path(folder))
        store_inputs(study, store)
        planner = Planner(store)
        plan = planner.add("stretch", study)
        this_step: list[DayOrder] = []
        while not plan.progress().finished:
            orders = planner.due(workers=days)
            for order in orders:
                if isinstance(order, DayOrder):
                    this_step.append(order)
                else:
                    planner.take_report(execute(order, store))
            if this_step and not orders and not planner.has_more:
                steps, solved = steps + 1, solved + len(this_step)
                while this_step:
                    planner.take_report(execute(this_step.pop(), store))
        _check(plan.progress())
    yield (
        f"longest serial stretch in {days} days: {steps} days ({days / steps:.0f}x), "
        f"for {solved} days solved"
    )


PARTS = {
    "growth": growth,
    "memory": memory,
    "workers": workers,
    "service": service,
    "redis": redis_size,
    "guesses": guesses,
    "stretch": stretch,
}


@contextmanager
def _served(study: Study, slots: int = 2) -> Iterator[tuple[Connection, float]]:
    with running_redis() as stack:
        began = time.perf_counter()
        stack.start("scheduler")
        stack.start("worker", "--concurrency", slots)
        redis = Connection.open()
        _check(wait_for(redis, submit(redis, [study])[0], lambda _: None).progress)
        yield redis, time.perf_counter() - began


def _speed_up(what: str, study: Study) -> str:
    one, two = TimedRun(study, 1), TimedRun(study, 2)
    _same_bytes(one.results, two.results)
    return _ratio(f"one worker against two, {what}", one, two)


def _ratio(what: str, run: TimedRun, base: TimedRun) -> str:
    ratio = run.seconds / base.seconds
    return f"{what}: {ratio:.2f}x the time ({run.seconds:.1f} s, {base.seconds:.1f} s)"


def _results(study: Study, store: Store) -> list[bytes | None]:
    return [store.get(key) for key in result_keys(study).values()]


def _same_bytes(these: list[bytes | None], those: list[bytes | None]) -> None:
    if these != those:
        raise SystemExit("the two runs gave different results")


def _check(progress: Progress) -> None:
    if progress.failures:
        raise SystemExit(str(progress.failures[0]))


def _largest_child_bytes() -> int:
    with suppress(psutil.NoSuchProcess):
        return max((child.memory_info().rss for child in psutil.Process().children()), default=0)
    return 0


@contextmanager
def _peak_of(measure: Callable[[], int]) -> Iterator[list[int]]:
    peak, stop = [0], threading.Event()

    def sample() -> None:
        while not stop.wait(0.05):
            peak[0] = max(peak[0], measure())

    threading.Thread(target=sample, daemon=True).start()
    try:
        yield peak
    finally:
        stop.set()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = [*PARTS, "scheduler"]
    parser.add_argument("study", nargs="?", type=Path)
    parser.add_argument("--part", action="append", choices=names, help="all, if none is named")
    parser.add_argument("--days", type=int, default=30, help="of each case")
    parser.add_argument("--seconds", type=int, default=15, help="to load the scheduler for")
    parser.add_argument("--set", action="append", default=[], help="as for `heatbid run`")
    options = parser.parse_args(arguments)
    use_one_thread()
    work = Workload.load(options.study, options.set)
    for name in options.part or names:
        if name == "scheduler":
            lines = scheduler_load(work, options.seconds)
        else:
            lines = PARTS[name](work, options.days)
        for line in lines:
            print(line, flush=True)


if __name__ == "__main__":
    main()
