"""HEATBID_JOB_SECONDS. The limit ends the process, so it can never change a result."""

import faulthandler
import math
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from heatbid.errors import InputError
from heatbid_worker.jobs import Report

_DEFAULT_SECONDS = 3600
_MOST_SECONDS = 10_000_000
_SLOW_IMPORTS = ("cvxpy", "dask.array", "highspy", "pandas")


def job_seconds() -> float:
    text = os.environ.get("HEATBID_JOB_SECONDS", "").strip()
    try:
        seconds = float(text or _DEFAULT_SECONDS)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= _MOST_SECONDS:
        raise InputError(
            f"HEATBID_JOB_SECONDS: {text!r} must be a number of seconds, "
            f"above 0 and at most {_MOST_SECONDS}"
        )
    return seconds


def import_libraries() -> None:
    """Ahead of a process's first job, whose time they would otherwise take."""
    for name in _SLOW_IMPORTS:
        import_module(name)
    import_module("heatbid.solver.simplex.engine").prepare()


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """The system ends the process on SIGALRM, even deep inside a solver."""
    if seconds is None:
        yield
    elif sys.platform == "win32":
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
    else:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, seconds)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)


def death_report(key: str, how: str, seconds: float) -> Report:
    """For a job whose process ended `how`, which names any signal."""
    if "SIGALRM" in how:
        cause = f"its job ran past the time limit of {seconds:g} seconds (HEATBID_JOB_SECONDS)"
        return Report(key=key, outcome="timed out", cause=cause, seconds=seconds)
    return Report(key=key, outcome="lost", cause=f"its process died with {how}")
