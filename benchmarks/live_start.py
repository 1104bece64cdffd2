"""`heatbid bid balancing` as a whole process, the second time, against another checkout's.

    python -m benchmarks.live_start BASELINE [STUDY]

BASELINE is a folder with the source of release 6304276. The plant is Hvide Sande on 60 days of
synthetic quarter-hours, unless a study is given. The figure is CPU time, the least of three runs.
"""

import os
import resource
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from heatbid.data.calendar import local_time
from heatbid.files.study import load_study
from tests.builders import write_study

HERE = Path(__file__).resolve().parents[1]
PACKAGES = ("shared", "worker", "scheduler", "client")


def cpu_seconds(checkout, arguments, scratch):
    cli = "heatbid_client" if (checkout / "client").is_dir() else "heatbid_scheduler"
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(checkout / package) for package in PACKAGES),
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
        "HEATBID_CACHE": str(scratch / "cache"),
    }
    command = [sys.executable, "-c", f"from {cli}.cli import main; main()", *map(str, arguments)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, env=environment, check=True, capture_output=True, cwd=scratch)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(baseline, study=None):
    with TemporaryDirectory() as name:
        scratch = Path(name)
        example = {"period_minutes": 15, "market": {"preset": "DK1"}, "history_days": 60}
        study = (
            Path(study).resolve()
            if study
            else write_study(
                scratch, **example, steps=20, renewable_scenarios=10, monte_carlo_paths=1000
            )
        )
        case = load_study(study).outline.cases[0].settings
        midnight = local_time(case.last_day, case.market.timezone)
        hours = [(midnight + timedelta(hours=hour)).isoformat() for hour in range(24)]
        (scratch / "won.csv").write_text("time,volume\n" + "".join(f"{hour},0\n" for hour in hours))
        arguments = ["bid", "balancing", study, "--period", hours[14], "--won", "won.csv"]
        checkouts = Path(baseline).resolve(), HERE
        runs = [[cpu_seconds(each, arguments, scratch) for each in checkouts] for _ in range(4)]
    then, now = map(min, zip(*runs[1:], strict=True))
    print(f"{case.plant.name}: {then:.2f} s in the baseline, {now:.2f} s here: {then / now:.2f}x")


if __name__ == "__main__":
    main(*sys.argv[1:])
