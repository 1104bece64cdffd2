"""`heatbid series` on large files, beside pandas reading and writing the same file unchecked."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, ratio
from heatbid.limits import MAX_TABLE_BYTES

HEATBID = "from heatbid_client.cli import main; main()"
PANDAS = (
    "import sys, pandas; "
    "pandas.read_csv(sys.argv[2], index_col=0, parse_dates=True).to_csv(sys.argv[4])"
)
# A process inherits its parent's peak memory, so a small one starts it.
LAUNCHER = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); "
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
    "print(status, used.ru_utime + used.ru_stime, used.ru_maxrss)"
)
# Rows, columns of numbers, and the exit status that is due.
FILES = {
    "a year of quarters, 210 columns": (35_136, 210, 0),
    "a tenth of the size limit": (175_000, 13, 0),
    "at the size limit": (1_750_000, 13, 0),
    "past the limit of rows": (2_100_000, 10, 2),
}


def large_files(_: Bench) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.csv"
        for name, (rows, columns, status) in FILES.items():
            write(path, rows, columns)
            size = path.stat().st_size
            assert size <= MAX_TABLE_BYTES
            seconds, peak = measure(HEATBID, path, status)
            pandas_seconds, pandas_peak = measure(PANDAS, path, 0) if status == 0 else (0, 0)
            what = f"{name} ({size / 1e6:.0f} MB)"
            if status:
                yield f"{what}: refused in {seconds:.2g} s, with {peak / 1e6:.0f} MB at the peak"
            else:
                yield ratio(f"{what}, time against pandas", seconds, pandas_seconds)
                yield (
                    f"  peak memory: {peak / size:.1f}x the file "
                    f"({peak / 1e6:.0f} MB; pandas {pandas_peak / 1e6:.0f} MB)"
                )


def write(path: Path, rows: int, columns: int) -> None:
    rng, start = np.random.default_rng(0), np.datetime64("1975-01-01T00:00:00")
    numbers = np.array([f"{cents / 100:.2f}" for cents in range(10_000, 100_000)], object)
    with path.open("w") as file:
        print("time", "day_ahead_price", *map("c{}".format, range(1, columns)), sep=",", file=file)
        for block in np.array_split(np.arange(rows), 100):
            times = np.datetime_as_string(start + 900 * block, timezone="UTC")
            cells = np.c_[times.astype(object), rng.choice(numbers, (len(block), columns))]
            file.writelines(",".join(row) + "\n" for row in cells.tolist())


def measure(program: str, path: Path, status: int) -> tuple[float, int]:
    """The CPU seconds and peak bytes of a process of its own."""
    command = [sys.executable, "-c", program, "series", path, "--out", path.with_name("out.csv")]
    done = subprocess.run([sys.executable, "-c", LAUNCHER, *command], capture_output=True)
    outcome, seconds, peak = map(float, done.stdout.split())
    if outcome != status:
        raise SystemExit(f"{program}: exit status {outcome:g}, not {status}")
    return seconds, int(peak) * (1 if sys.platform == "darwin" else 1024)
