"""A back-tested day against the same day in an earlier release, which is taken from git."""

import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from benchmarks.bench import Bench, ratio
from heatbid.data.series import Series
from heatbid.settings.case import Case

RELEASE = "6304276"
ROOT = Path(__file__).resolve().parents[1]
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
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", RELEASE, "shared"], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as source:
            source.extractall(folder, filter="data")
        _write_inputs(folder, bench.case, bench.series)
        with (
            _timer(folder / "shared", "backtest", "heatbid.series", folder) as old,
            _timer(ROOT / "shared", "simulation", "heatbid.data.series", folder) as new,
        ):
            chosen = bench.days(bench.day_count)
            seconds = [[_ask(side, day) for side in (old, new)] for day in [chosen[0], *chosen]]
    totals = (sum(side) / len(chosen) for side in zip(*seconds[1:], strict=True))
    yield ratio(f"a day in release {RELEASE} against one now, over {len(chosen)} days", *totals)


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
