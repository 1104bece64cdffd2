"""The executor behind `heatbid run`: child processes and a folder, with no server."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from pathlib import Path

from heatbid.simulation.keys import plug_in_versions
from heatbid.study import Study
from heatbid_scheduler.planning.planner import Planner
from heatbid_scheduler.planning.progress import Progress
from heatbid_worker.child import serve
from heatbid_worker.inputs import store_inputs
from heatbid_worker.jobs import Job, Report
from heatbid_worker.store import FolderStore
from heatbid_worker.time_limit import death_report, job_seconds

_TICK_SECONDS = 0.5


def run_locally(
    study: Study,
    store_folder: Path,
    workers: int,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> Progress:
    """Solves what the store lacks, until each case is done or has failed."""
    pool = _Pool(store_folder, job_seconds())
    # The new processes will import plug-ins as they are now, which a notebook may have edited.
    plug_in_versions.cache_clear()
    store = FolderStore(store_folder)
    store_inputs(study, store)
    planner = Planner(store)
    plan = planner.add(study.outline.name, study)
    try:
        while True:
            for job in planner.due(workers):
                pool.send(job)
            progress = plan.progress()
            on_progress(progress)
            if progress.finished:
                return progress
            for report in pool.reports(0 if planner.has_more else _TICK_SECONDS):
                planner.take_report(report)
    finally:
        pool.stop()


class _Child:
    def __init__(self, store_folder: Path, limit_seconds: float) -> None:
        # Spawning works on every platform, and inherits no threads or solver state.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        arguments = far_end, store_folder, limit_seconds
        self.process = context.Process(target=serve, args=arguments, daemon=True)
        with _ignoring_ctrl_c():
            self.process.start()
        far_end.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()

    @property
    def ending(self) -> str:
        code = self.process.exitcode or 0
        with suppress(ValueError):
            return signal.Signals(-code).name
        return f"exit code {code}"


class _Pool:
    """Unlike the standard pools, it survives a killed process and knows which job that held.

    Processes start only when there is a job for them.
    """

    def __init__(self, store_folder: Path, limit_seconds: float) -> None:
        self._store_folder = store_folder
        self._limit_seconds = limit_seconds
        self._idle: list[_Child] = []
        self._busy: dict[_Child, str] = {}

    def send(self, job: Job) -> None:
        child = self._idle.pop() if self._idle else _Child(self._store_folder, self._limit_seconds)
        self._busy[child] = job.key
        # A process that died while idle shows up in `reports`, like any other.
        with suppress(ConnectionError):
            child.pipe.send_bytes(job.model_dump_json().encode())

    def reports(self, timeout: float) -> Iterator[Report]:
        answered = wait([child.pipe for child in self._busy], timeout)
        for child in [child for child in self._busy if child.pipe in answered]:
            key = self._busy.pop(child)
            try:
                report = Report.model_validate_json(child.pipe.recv_bytes())
                self._idle.append(child)
            except (EOFError, ConnectionError):
                child.process.join(_TICK_SECONDS)
                child.stop()
                report = death_report(key, child.ending, self._limit_seconds)
            yield report

    def stop(self) -> None:
        for child in [*self._idle, *self._busy]:
            child.stop()


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A child inherits this, so Ctrl-C cannot interrupt its imports with a traceback."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
