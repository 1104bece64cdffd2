"""Speed, as ratios of CPU time on one core, measured side by side in one run.

It uses a study's first case, or else the example plant on a synthetic year.
"""

import argparse
import sys
from pathlib import Path

from benchmarks import (
    against_literal,
    against_pypsa,
    against_release,
    between_days,
    reading,
    scaling,
    whole_span,
)
from benchmarks.bench import Bench
from benchmarks.workload import Workload
from heatbid.errors import InputError
from heatbid_worker.cores import use_one_thread

BENCHMARKS = {
    "release": against_release.days,
    "live": against_release.live_bid,
    "day-ahead": against_literal.without_balancing,
    "balancing": against_literal.with_balancing,
    "62-steps": against_literal.many_steps,
    "pypsa": against_pypsa.peer,
    "policies": between_days.policies,
    "quarter-hours": between_days.quarter_hours,
    "on-off": between_days.on_off,
    "gap": between_days.gap,
    "reading": reading.large_files,
}
# The literal model, and the rolling horizon, know the paper's plant and no further keys.
FOR_PLAIN_PLANTS = ("day-ahead", "balancing", "62-steps", "pypsa", "on-off")
FURTHER_KEYS = {"availability", "loss_per_hour", "charge_mw", "discharge_mw", "curtailable"}


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("study", nargs="?", type=Path)
    parser.add_argument(
        "--only",
        action="append",
        choices=[*BENCHMARKS, "span", "scaling"],
        help="may be repeated; if none is named, all but the long `span` and `scaling`",
    )
    parser.add_argument("--days", type=count, default=4, help="to average over (default 4)")
    parser.add_argument(
        "--literal-days", type=count, default=1, help="to solve literally (default 1)"
    )
    parser.add_argument("--set", action="append", default=[], help="as for `heatbid run`")
    return parser.parse_args(arguments)


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def is_plain(bench: Bench) -> bool:
    plant = bench.case.plant
    parts = [*plant.units.values(), *plant.storages.values(), *plant.generators.values()]
    keys = {key for part in parts for key in part.model_dump(exclude_defaults=True)}
    return not (plant.on_off_units or keys & FURTHER_KEYS)


def main(arguments: list[str] | None = None) -> None:
    options = parse(arguments)
    use_one_thread()
    work = Workload.load(options.study, options.set)
    bench = Bench(work.case, work.series, options.days, options.literal_days, options.study)
    for name in options.only or BENCHMARKS:
        print(f"[{name}]", flush=True)
        if name == "scaling":
            study = [str(options.study)] if options.study else []
            scaling.main([*study, *(f"--set={change}" for change in options.set)])
        elif name in FOR_PLAIN_PLANTS and not is_plain(bench):
            print("skipped: it needs a plant with none of the keys that go beyond the paper's")
        else:
            for line in BENCHMARKS.get(name, whole_span.every_day)(bench):
                print(line, flush=True)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
