"""A back-tested day and a live bid against the same in a release that is taken from git."""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from benchmarks.bench import Bench, ratio
from heatbid.data.calendar import local_time
from heatbid.data.series import Series
from heatbid.files.study import load_study
from heatbid.settings.case import Case
from tests.builders import write_study

RELEASE = "6304276"
ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("shared", "worker", "scheduler", "client")
# With no study, the bid is the paper's plant's, on 60 days of synthetic quarter-hours.
_EXAMPLE = {"period_minutes": 15, "market": {"preset": "DK1"}, "history_days": 60}
# Both sides run this. It reads days from its input, and answers each with its CPU seconds.
_TIMER = """
import sys, time, datetime, importlib, pathlib
package, series_module, folder = sys.argv[1:]
day_job = importlib.import_module(f"heatbid.{package}.jobs").day_job
Series = importlib.import_module(series_module).Series
from heatbid.settings.case import Case
from heatbid.state import State
case = Case.model_validate_json(pathlib.Path(folder, "case.json").read_text())
series = Series.from_bytes(pathlib.Path(folder, "series").read_bytes())
for line in sys.stdin:
    day, state = datetime.date.fromisoformat(line.strip()), State.initial(case.plant)
    began = time.process_time()
    day_job(case, series, day).run(state)
    print(time.process_time() - began, flush=True)
"""


def days(bench: Bench) -> Iterator[str]:
    """The two take turns, after one untimed day each. Every day starts from the plant's file."""
    with _released() as folder:
        _write_inputs(folder, bench.case, bench.series)
        with (
            _timer(folder / "shared", "backtest", "heatbid.series", folder) as old,
            _timer(ROOT / "shared", "simulation", "heatbid.data.series", folder) as new,
        ):
            chosen = bench.days(bench.day_count)
            seconds = [[_ask(side, day) for side in (old, new)] for day in [chosen[0], *chosen]]
    totals = (sum(side) / len(chosen) for side in zip(*seconds[1:], strict=True))
    yield ratio(f"a day in release {RELEASE} against one now, over {len(chosen)} days", *totals)


def live_bid(bench: Bench) -> Iterator[str]:
    """`bid balancing` as a whole process. Each side has one untimed run, then its best of three."""
    with _released() as folder:
        study = bench.study_file or write_study(folder, **_EXAMPLE)
        case = load_study(study).outline.cases[0].settings
        midnight = local_time(case.last_day, case.market.timezone)
        hours = [(midnight + timedelta(hours=hour)).isoformat() for hour in range(24)]
        (folder / "won.csv").write_text("time,volume\n" + "".join(f"{hour},0\n" for hour in hours))
        arguments = ["bid", "balancing", study.resolve(), "--period", hours[14], "--won", "won.csv"]
        sides = (folder, "heatbid_scheduler"), (ROOT, "heatbid_client")
        runs = [[_process_seconds(*side, arguments, folder) for side in sides] for _ in range(4)]
    what = f"a repeated `bid balancing` in release {RELEASE} against one now"
    yield ratio(what, *map(min, zip(*runs[1:], strict=True)))


@contextmanager
def _released() -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as name, ZipFile(BytesIO(archive)) as source:
        source.extractall(name)
        yield Path(name)


def _process_seconds(checkout: Path, package: str, arguments: list[object], scratch: Path) -> float:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(checkout / each) for each in _PACKAGES),
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
        "HEATBID_CACHE": str(scratch / "cache"),
    }
    program = [sys.executable, "-c", f"from {package}.cli import main; main()"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [*program, *map(str, arguments)]
    subprocess.run(command, env=environment, check=True, capture_output=True, cwd=scratch)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _write_inputs(folder: Path, case: Case, series: Series) -> None:
    """Keys that were left at their defaults are left out, as the release may not know them."""
    newer = {
        "market": {"earlier_price_floors_eur", "balancing_price_limit_eur"}
        | {key for key in type(case.market).model_fields if "reserve" in key},
        "method": {"plan_in_balance"},
    }
    (folder / "case.json").write_text(case.model_dump_json(exclude_defaults=True, exclude=newer))
    (folder / "series").write_bytes(series.to_bytes())


def _timer(source: Path, *arguments: object) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", _TIMER, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(source)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _ask(timer: subprocess.Popen[str], day: object) -> float:
    print(day, file=timer.stdin, flush=True)
    if not (answer := timer.stdout.readline()):
        raise SystemExit(f"one side failed on {day}; the release knows only its own keys")
    return float(answer)
