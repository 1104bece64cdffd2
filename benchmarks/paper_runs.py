"""Runs the sweeps of the example `paper-study.toml` on any study, whole or on sample weeks."""

import io
import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from heatbid.errors import HeatbidError
from heatbid.files.study import load_study
from heatbid.settings.case import Case
from heatbid.study import Study
from heatbid_client.report.cases import BALANCING, POLICY, SETTLEMENT, STEPS, UNCERTAIN
from heatbid_client.report.results import Results, wall_clock
from heatbid_client.results.collector import collect
from heatbid_client.results.folder import OutFolder
from heatbid_client.terminal import progress_display
from heatbid_scheduler.local import run_locally
from heatbid_worker.case_files import CaseFiles, result_keys
from heatbid_worker.store import FolderStore

Block: TypeAlias = dict[str, Any]

PAPER_SETTINGS = {POLICY: "paper", SETTLEMENT: "two-price"}
WEEK_DAYS = 7


@dataclass(frozen=True)
class Run:
    sweep: str
    settings: Case
    days: pd.DataFrame
    """A row per local day, in the columns of `daily`."""


def paper_blocks(*names: str) -> list[Block]:
    text = (files("heatbid.examples") / "data" / "paper-study.toml").read_text("utf-8")
    return [
        PAPER_SETTINGS | block for block in tomllib.loads(text)["sweep"] if block["name"] in names
    ]


def thinned(blocks: Sequence[Block], steps: Sequence[int]) -> list[Block]:
    """The set-ups with one source uncertain get only these step counts."""
    result = []
    for block in blocks:
        if UNCERTAIN not in block:
            result.append(block)
            continue
        for sources in block[UNCERTAIN]:
            counts = list(steps) if len(sources) == 1 else block[STEPS]
            result.append(block | {UNCERTAIN: [sources], STEPS: counts})
    return result


def sample_weeks(case: Case, count: int) -> list[tuple[date, date]]:
    """The first and last of the seven days in the middle of each of `count` equal parts."""
    days = case.days
    length = min(WEEK_DAYS, len(days) // count)
    if not length:
        raise HeatbidError(f"{len(days)} days cannot be cut into {count} parts")
    firsts = [int((part + 0.5) * len(days) / count - length / 2) for part in range(count)]
    return [(days[first], days[first + length - 1]) for first in firsts]


def daily(ledger: pd.DataFrame, case: Case) -> pd.DataFrame:
    """Money and MWh by local day, from a ledger indexed by local time."""
    hours = (ledger.index[1] - ledger.index[0]) / timedelta(hours=1)
    stored = ledger.filter(regex=r"^level\.").sum(axis=1)
    initial_mwh = sum(tank.initial_mwh for tank in case.plant.storages.values())
    rows = pd.DataFrame(
        {
            "cost": ledger["cost"],
            "stored_change": stored - stored.shift(fill_value=initial_mwh),
            "heat": hours * ledger["heat_demand"],
            "unmet": hours * ledger["unmet_heat"],
            "imbalance": hours * ledger["imbalance"].abs(),
            "generated": hours * ledger.filter(regex=r"^power\.").sum(axis=1),
            "own_power": hours * ledger.filter(regex=r"^own_power\.").sum(axis=1),
        }
    )
    return rows.groupby(wall_clock(rows).normalize()).sum()


@dataclass(frozen=True)
class Runner:
    """All runs share one store, so nothing is solved twice and a stopped run resumes."""

    study_file: Path
    overrides: Sequence[str]
    out: Path
    workers: int

    def whole_span(self, blocks: Sequence[Block]) -> Results:
        """Also leaves an ordinary results folder, with its report."""
        study, folder = self._solve(blocks, []), OutFolder(self.out / "whole-span")
        folder.check_free([])
        collect(study, result_keys(study), FolderStore(self._store_folder), folder)
        return Results(folder.path)

    def weeks(self, blocks: Sequence[Block], count: int, whole: Results) -> list[Run]:
        """Each case over all the sample weeks.

        The paper's plans end no lower than they began, so the tank levels remember months. Each
        week therefore starts from those of the whole span's day-ahead-only case.
        """
        guide = next(
            case
            for case in whole.outline.cases
            if case.swept.get(POLICY) == "paper" and not case.swept[BALANCING]
        )
        ledger = whole.ledger(guide)
        weeks = []
        for first, last in sample_weeks(guide.settings, count):
            before = ledger[wall_clock(ledger) < pd.Timestamp(first)]
            levels = [
                f'plant.storages."{tank}".initial_mwh={before[f"level.{tank}"].iloc[-1]}'
                for tank in guide.settings.plant.storages
                if len(before)
            ]
            span = [f"first_day={first}", f"last_day={last}"]
            weeks.append(self._read(self._solve(blocks, [*span, *levels])))
        return [
            Run(runs[0].sweep, runs[0].settings, pd.concat([run.days for run in runs]))
            for runs in zip(*weeks, strict=True)
        ]

    @property
    def _store_folder(self) -> Path:
        return self.out / "store"

    def _solve(self, blocks: Sequence[Mapping[str, Any]], overrides: Sequence[str]) -> Study:
        # JSON with "=" for ":" is inline TOML.
        sweep = json.dumps(blocks, separators=(",", "="))
        study = load_study(self.study_file, [*self.overrides, *overrides, f"sweep={sweep}"])
        with progress_display() as show:
            progress = run_locally(study, self._store_folder, self.workers, show)
        if progress.failures:
            raise HeatbidError("\n".join(map(str, progress.failures)))
        return study

    def _read(self, study: Study) -> list[Run]:
        store, keys, runs = FolderStore(self._store_folder), result_keys(study), []
        for case in study.outline.cases:
            packed = store.get(keys[case.name])
            assert packed is not None
            ledger = pd.read_csv(io.BytesIO(CaseFiles.from_bytes(packed).ledger_csv))
            times = pd.DatetimeIndex(ledger.pop("time")).tz_convert(case.settings.market.timezone)
            runs.append(
                Run(case.sweep, case.settings, daily(ledger.set_axis(times), case.settings))
            )
        return runs
