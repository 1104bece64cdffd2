"""A results folder, read back. It is all that a report is made from."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping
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
from heatbid.plant.accounts import boiler_cost_per_mwh, own_power_column
from heatbid.plant.investment import DAYS_A_YEAR
from heatbid.settings.case import Case
from heatbid.study import Outline, StudyCase

FORMAT_VERSION = 1
_HOUR = timedelta(hours=1)
PRODUCTION, FEES, OTHER = "production_cost", "fees", "other"
_TOTALS = ("cost", "heat_mwh", "unmet_heat_mwh", "stored_heat_change_mwh", "imbalance_mwh")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is kept in memory of each finished case."""

    case: StudyCase
    totals: Mapping[str, float]
    daily_cost: Floats
    money: Mapping[str, float]
    """The sums of `money_parts`."""
    boiler_cost_per_mwh: float | None
    conditions: str
    """Equal for cases that met the same days, prices and demand: only those can be paired."""

    @property
    def settings(self) -> Case:
        return self.case.settings

    @property
    def cost(self) -> float:
        return self.totals["cost"]

    @property
    def production_cost(self) -> float:
        return -self.money[PRODUCTION]

    def yearly(self, amount: float) -> float:
        """An amount for the case's days, scaled to a year."""
        return amount * DAYS_A_YEAR / len(self.daily_cost)


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._series: dict[str, Series] = {}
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
        """The case's ledger, or just these columns and its money, indexed by local time."""
        path = self.folder / "cases" / case.name / "ledger.csv"
        settings, zone = case.settings, case.settings.market.timezone
        start, end = local_time(settings.first_day, zone), day_bounds(settings.last_day, zone)[1]
        wanted = (lambda name: name in columns or _is_money(name)) if columns else None
        ledger = _read_csv(path, columns or _ledger_columns(settings), wanted)
        text = ledger.select_dtypes(exclude="number")
        _require(path, ledger, [name for name in ledger.columns if _is_money(name) or name in text])
        # The rows are an even grid over the span, and making it is far quicker than parsing it.
        times = pd.date_range(start, end, periods=len(ledger) + 1)[:-1]
        if not len(times) or _HOUR % ((end - start) / len(times)):
            raise InputError(f"{path}: its {len(ledger)} rows do not cover the case's days")
        return ledger.drop(columns="time", errors="ignore").set_axis(times.tz_convert(zone))

    def bids(self, case: StudyCase) -> pd.DataFrame:
        path = self.folder / "cases" / case.name / "bids.csv"
        return _read_csv(path, ("time", "market", "price", "volume"))

    def series(self, case: StudyCase) -> Series:
        path = self.folder / "series" / f"{case.series_digest}.csv"
        if case.series_digest not in self._series:
            frame = _read_csv(path, ("time",))
            times = pd.to_datetime(frame.pop("time"), format=TIME_FORMAT, utc=True)
            frame = frame.set_axis(pd.DatetimeIndex(times))
            self._series[case.series_digest] = Series.from_frame(frame)
        series = self._series[case.series_digest]
        for column, _ in case.settings.plant.planned_columns():
            if column not in series:
                raise InputError(f'{path}: the column "{column}" is missing')
        return series

    def _outcome(self, case: StudyCase, totals: Mapping[Any, float]) -> Outcome:
        met = (HEAT_DEMAND, DAY_AHEAD_PRICE)
        ledger = self.ledger(case, (*met, "cost", PRODUCTION))
        settings = case.settings
        span = (settings.first_day, settings.last_day, settings.market.timezone)
        conditions = hashlib.sha256(
            repr((span, settings.plant.currency, case.swept.get("series"))).encode()
            + ledger[list(met)].to_numpy(np.float64).tobytes()
        )
        daily_cost = np.asarray(by_day(ledger["cost"]), np.float64)
        money = {name: float(part.sum()) for name, part in money_parts(ledger).items()}
        boiler_cost = boiler_cost_per_mwh(settings, self.series(case))
        return Outcome(case, totals, daily_cost, money, boiler_cost, conditions.hexdigest())


def money_parts(ledger: pd.DataFrame) -> dict[str, Floats]:
    """By ledger column, money to the plant in each period. They add up to minus the cost."""
    parts = {
        name: ledger[name].to_numpy(np.float64) * (-1 if name in (PRODUCTION, FEES) else 1)
        for name in filter(_is_money, ledger.columns)
    }
    rest = -ledger["cost"].to_numpy(np.float64) - sum(parts.values())
    return parts | ({OTHER: rest} if abs(rest.sum()) >= 0.5 else {})


def _is_money(column: str) -> bool:
    # What follows a dot is a user's name, which may end in anything.
    return column in (PRODUCTION, FEES) or (column.endswith("_income") and "." not in column)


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
        *(f"level.{name}" for name in plant.stores),
        *(
            own_power_column(name, unit, generator)
            for name, unit in plant.units.items()
            for generator in unit.conversion.own_power_tariff
        ),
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


def _read_csv(
    path: Path, required: Collection[str], wanted: Callable[[Any], bool] | None = None
) -> pd.DataFrame:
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


def _require(path: Path, frame: pd.DataFrame, columns: Collection[str]) -> None:
    problems = []
    for column in columns:
        if column not in frame:
            problems.append(f'{path}: the column "{column}" is missing')
        elif column not in ("time", "case", "market"):
            bad = np.flatnonzero(~np.isfinite(pd.to_numeric(frame[column], errors="coerce")))
            problems += [f'{path}, row {row + 2}: "{column}" is not a number' for row in bad[:1]]
    if problems:
        raise InputError(*problems)
