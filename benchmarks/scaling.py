"""How time and memory grow with a study, and shrink with workers.

It uses a study's first case, or else the example plant on a synthetic year. Times include starting
the processes, and leave out the report. Give it two cores that are doing nothing else; only
`memory`, `drift` and `stretch` take no times.
"""

import argparse
import multiprocessing
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil

from benchmarks.scheduler_load import scheduler_load
from benchmarks.workload import Workload, running_redis
from heatbid import limits
from heatbid.simulation.jobs import converges
from heatbid.study import Study
from heatbid_scheduler.local import run_locally
from heatbid_scheduler.planning.planner import Planner
from heatbid_scheduler.planning.progress import Progress
from heatbid_scheduler.service.status import wait_for
from heatbid_scheduler.service.submission import submit
from heatbid_worker.case_files import result_keys
from heatbid_worker.cores import usable_cores, use_one_thread
from heatbid_worker.execute import execute
from heatbid_worker.inputs import store_inputs
from heatbid_worker.jobs import Job
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.stores import RedisStore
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


class SizedRun(TimedRun):
    """On one worker, which leaves a core for watching its memory."""

    def __init__(self, study: Study, watch: Callable[[Progress], None] = lambda _: None) -> None:
        with _peak_of(_largest_child_bytes) as peak:
            super().__init__(study, 1, watch)
        self.peak_bytes = peak[0]


def growth(work: Workload, days: int) -> Iterator[str]:
    few, steps = max(days // 10, 2), limits.MAX_STEPS // 10
    base = work.study(few)
    pairs = {
        "days": (base, work.study(10 * few)),
        "cases": (base, work.study(few, cases=10)),
        "units": (base, work.with_units_split(10).study(few)),
        "price scenarios": (work.study(few, steps=steps), work.study(few, steps=10 * steps)),
    }
    for what, studies in pairs.items():
        small, large = map(SizedRun, studies)
        per_day = large.seconds_per_later_day / small.seconds_per_later_day
        yield _ratio(f"ten times the {what}, from {few} days", large.seconds, small.seconds)
        yield (
            f"  {per_day:.2f}x a day without start-up; a worker's peak goes "
            f"from {small.peak_bytes / MB:.0f} to {large.peak_bytes / MB:.0f} MB"
        )


def memory(work: Workload, days: int) -> Iterator[str]:
    yield f"a worker at 62 x 10: {_worker_sizes(work, days, steps=62, renewable_scenarios=10)}"


def drift(work: Workload, days: int) -> Iterator[str]:
    """Few scenarios make a whole year quick. `--part memory --days 365` is the slow way."""
    yield f"a worker at 3 x 2: {_worker_sizes(work, days, steps=3, renewable_scenarios=2)}"


def sweep(work: Workload, days: int) -> Iterator[str]:
    study, what = work.study(days, SWEEP_CASES), f"{SWEEP_CASES} cases of {days} days"
    one, two = TimedRun(study, 1), TimedRun(study, 2)
    with running_redis() as stack:
        redis = Connection.open()
        began = time.perf_counter()
        stack.start("scheduler")
        stack.start("worker", "--concurrency", 2)
        _check(wait_for(redis, submit(redis, [study])[0], lambda _: None).progress)
        seconds = time.perf_counter() - began
        _same_bytes(one.results, two.results, _results(study, RedisStore(redis)))
        yield _ratio(f"one worker against two, {what}", one.seconds, two.seconds)
        yield _ratio(f"the service against run on two workers, {what}", seconds, two.seconds)
        yield _redis_size(redis, study)


def guesses(work: Workload, days: int) -> Iterator[str]:
    if not converges(work.case):
        yield f"policy {work.case.method.policy} never guesses, so expect no gain"
    study = work.study(days)
    one, two = TimedRun(study, 1), TimedRun(study, 2)
    _same_bytes(one.results, two.results)
    yield _ratio(f"one worker against two, one case of {days} days", one.seconds, two.seconds)


def stretch(work: Workload, days: int) -> Iterator[str]:
    """The real planner and jobs with a worker for every day, each solved day taking one step."""
    study, steps, solved = work.study(days), 0, 0
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(usable_cores(), multiprocessing.get_context("spawn")) as pool,
    ):
        store = FolderStore(Path(folder))
        store_inputs(study, store)
        planner = Planner(store)
        plan = planner.add("stretch", study)
        this_step: list[Job] = []
        while not plan.progress().finished:
            jobs = planner.due(workers=days)
            this_step += [job for job in jobs if job.kind == "day"]
            batch = [job for job in jobs if job.kind != "day"]
            if this_step and not jobs and not planner.has_more:
                batch, this_step = this_step, []
                steps, solved = steps + 1, solved + len(batch)
            for report in pool.map(partial(execute, store=store), batch):
                planner.take_report(report)
        _check(plan.progress())
    yield (
        f"longest serial stretch in {days} days: {steps} days ({days / steps:.0f}x), "
        f"for {solved} days solved"
    )


# With the days in each case, unless --days says otherwise.
PARTS = {
    "growth": (growth, 60),
    "sweep": (sweep, 25),
    "guesses": (guesses, 120),
    "scheduler": (scheduler_load, 365),
    "memory": (memory, 12),
    "drift": (drift, 365),
    "stretch": (stretch, 365),
}


def _worker_sizes(work: Workload, days: int, **method: int) -> str:
    at_midnight: dict[int, int] = {}

    def watch(progress: Progress) -> None:
        if progress.days_done not in at_midnight:
            at_midnight[progress.days_done] = _largest_child_bytes()

    peak_bytes = SizedRun(work.study(days, **method), watch).peak_bytes
    marks = sorted({max(days * quarter // 4, 1) for quarter in range(5)} & at_midnight.keys())
    sizes = ", ".join(f"{at_midnight[day] / MB:.0f} MB after day {day}" for day in marks)
    return f"peak {peak_bytes / MB:.0f} MB; {sizes}"


def _redis_size(redis: Connection, study: Study) -> str:
    names = [name.decode() for name in redis.scan_iter("heatbid:*")]
    sizes = {name: redis.memory_usage(name, samples=0) or 0 for name in names}
    of_series = sum(sizes.pop(keys.STORED + digest) for digest in study.series_by_digest)
    years = sum(len(case.settings.days) for case in study.outline.cases) / 365
    return (
        f"Redis: {sum(sizes.values()) / years / MB:.1f} MB for a case-year that shares nothing, "
        f"and {of_series / MB:.1f} MB for the series"
    )


def _ratio(what: str, seconds: float, base_seconds: float) -> str:
    return f"{what}: {seconds / base_seconds:.2f}x the time ({seconds:.1f} s, {base_seconds:.1f} s)"


def _results(study: Study, store: Store) -> list[bytes | None]:
    return [store.get(key) for key in result_keys(study).values()]


def _same_bytes(first: list[bytes | None], *others: list[bytes | None]) -> None:
    if any(other != first for other in others):
        raise SystemExit("the runs gave different results")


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
    parser.add_argument("study", nargs="?", type=Path)
    parser.add_argument("--part", action="append", choices=PARTS, help="all, if none is named")
    parser.add_argument("--days", type=int, help="in each case, in place of the part's own")
    parser.add_argument("--set", action="append", default=[], help="as for `heatbid run`")
    options = parser.parse_args(arguments)
    use_one_thread()
    work = Workload.load(options.study, options.set)
    for name in options.part or PARTS:
        part, days = PARTS[name]
        for line in part(work, options.days or min(days, len(work.case.days))):
            print(line, flush=True)


if __name__ == "__main__":
    main()
