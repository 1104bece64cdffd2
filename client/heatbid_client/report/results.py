"""A results folder, read back. It is all that a report is made from."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from heatbid.arrays import Floats
from heatbid.data.calendar import TIME_FORMAT, day_bounds, local_time
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, Series
from heatbid.errors import InputError
from heatbid.settings.case import Case
from heatbid.study import Outline, StudyCase

FORMAT_VERSION = 1
_HOUR = timedelta(hours=1)
_TOTALS = ("cost", "heat_mwh", "unmet_heat_mwh", "stored_heat_change_mwh", "imbalance_mwh")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is kept in memory of each finished case."""

    case: StudyCase
    totals: Mapping[str, float]
    daily_cost: Floats
    production_cost: float
    conditions: str
    """Equal for cases that met the same days, prices and demand: only those can be paired."""

    @property
    def settings(self) -> Case:
        return self.case.settings

    @property
    def cost(self) -> float:
        return self.totals["cost"]


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.outline, unfinished = _read_manifest(folder / "manifest.json")
        summary = _read_csv(folder / "summary.csv", ("case", *_TOTALS))
        numbers = summary.set_index("case").select_dtypes("number")
        totals = {name: row.dropna().to_dict() for name, row in numbers.iterrows()}
        self.outcomes = [
            self._outcome(case, totals[case.name])
            for case in self.outline.cases
            if case.name in totals
        ]
        missing = [case.name for case in self.outline.cases if case.name not in totals]
        self.unfinished = unfinished + missing
        if not self.outcomes:
            raise InputError(f"{folder / 'summary.csv'}: holds no finished case of the study")

    def named(self, name: str) -> Outcome:
        for outcome in self.outcomes:
            if outcome.case.name == name:
                return outcome
        raise InputError(f'--case: "{name}" is not a case in {self.folder / "summary.csv"}')

    def ledger(self, case: StudyCase, columns: tuple[str, ...] = ()) -> pd.DataFrame:
        """The case's ledger, or just these columns of it, indexed by local time."""
        path = self.folder / "cases" / case.name / "ledger.csv"
        settings, zone = case.settings, case.settings.market.timezone
        start, end = local_time(settings.first_day, zone), day_bounds(settings.last_day, zone)[1]
        ledger = _read_csv(path, columns or _ledger_columns(settings), only_those=bool(columns))
        # The rows are an even grid over the span, and making it is far quicker than parsing it.
        times = pd.date_range(start, end, periods=len(ledger) + 1)[:-1]
        if not len(times) or _HOUR % ((end - start) / len(times)):
            raise InputError(f"{path}: its {len(ledger)} rows do not cover the case's days")
        return ledger.drop(columns="time", errors="ignore").set_axis(times.tz_convert(zone))

    def bids(self, case: StudyCase) -> pd.DataFrame:
        path = self.folder / "cases" / case.name / "bids.csv"
        return _read_csv(path, ("time", "market", "price", "volume"))

    def series(self, case: StudyCase) -> Series:
        frame = _read_csv(self.folder / "series" / f"{case.series_digest}.csv", ("time",))
        times = pd.to_datetime(frame.pop("time"), format=TIME_FORMAT, utc=True)
        return Series.from_frame(frame.set_axis(pd.DatetimeIndex(times)))

    def _outcome(self, case: StudyCase, totals: Mapping[Any, float]) -> Outcome:
        met, costs = (HEAT_DEMAND, DAY_AHEAD_PRICE), ("cost", "production_cost")
        ledger = self.ledger(case, (*met, *costs))
        settings = case.settings
        span = (settings.first_day, settings.last_day, settings.market.timezone)
        conditions = hashlib.sha256(
            repr((span, settings.plant.currency, case.swept.get("series"))).encode()
            + ledger[list(met)].to_numpy(np.float64).tobytes()
        )
        daily_cost = np.asarray(by_day(ledger["cost"]), np.float64)
        production_cost = ledger["production_cost"].sum()
        return Outcome(case, totals, daily_cost, production_cost, conditions.hexdigest())


def by_day(values: "pd.Series[float]") -> "pd.Series[float]":
    """Sums over local days, which may have 23 or 25 hours."""
    return values.groupby(wall_clock(values).normalize()).sum()


def wall_clock(rows: "pd.DataFrame | pd.Series[float]") -> pd.DatetimeIndex:
    return pd.DatetimeIndex(rows.index).tz_localize(None)


def _ledger_columns(case: Case) -> tuple[str, ...]:
    plant = case.plant
    return (
        *("day_ahead", "up", "down", "imbalance", "unmet_heat", "production_cost"),
        *("day_ahead_income", "balancing_income", "imbalance_income"),
        *(f"heat.{name}" for name in plant.units),
        *(f"on.{name}" for name in plant.on_off_units),
        *(f"power.{name}" for name in plant.generators),
        *(f"level.{name}" for name in plant.storages),
    )


def _read_manifest(path: Path) -> tuple[Outline, list[str]]:
    """The study, and the names of the cases that failed."""
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] != FORMAT_VERSION:
            raise InputError(f"{path}: format_version: this heatbid reads only {FORMAT_VERSION}")
        outline = Outline.model_validate(manifest["study"])
    except OSError as error:
        hint = "give the folder that `heatbid run` or `heatbid collect` wrote"
        raise InputError(f"{path}: {error.strerror}; {hint}") from None
    except (ValidationError, ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is not a manifest that heatbid wrote") from None
    names = [name for case in outline.cases for name in (case.name, case.series_digest)]
    if any(Path(name).name != name or name == ".." for name in names):
        raise InputError(f"{path}: study.cases: a case names a path, not a folder of its own")
    return outline, manifest.get("unfinished", [])


def _read_csv(path: Path, required: tuple[str, ...], only_those: bool = False) -> pd.DataFrame:
    wanted = required.__contains__ if only_those else None
    try:
        frame = pd.read_csv(
            path, usecols=wanted, dtype={"case": str}, keep_default_na=False, na_values=[""]
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: is not the CSV that heatbid wrote ({error})") from None
    _require(path, frame, required)
    return frame


def _require(path: Path, frame: pd.DataFrame, columns: tuple[str, ...]) -> None:
    problems = []
    for column in columns:
        if column not in frame:
            problems.append(f'{path}: the column "{column}" is missing')
        elif column not in ("time", "case", "market"):
            bad = np.flatnonzero(~np.isfinite(pd.to_numeric(frame[column], errors="coerce")))
            problems += [f'{path}, row {row + 2}: "{column}" is not a number' for row in bad[:1]]
    if problems:
        raise InputError(*problems)
