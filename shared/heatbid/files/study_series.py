"""The series that a study's cases use, each read, checked and trimmed once."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from heatbid.data.readers import ReadSeries, read_series
from heatbid.data.series import IMBALANCE_PRICE, Series
from heatbid.errors import InputError
from heatbid.files.cases import StudyKeys
from heatbid.files.columns import as_metered, own_columns
from heatbid.files.coverage import Needs, usable_stretch
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant

Result = TypeVar("Result")


class SeriesShelf:
    def __init__(self, study: Path, *, check: bool) -> None:
        self._study = study
        self._check = check
        self._outcomes: dict[Hashable, Any] = {}
        self.hashes: dict[str, str] = {}
        self.notes: dict[str, None] = {}

    def fit(self, keys: StudyKeys) -> tuple[Case, Series]:
        """The case with its settlement rule decided, and the series that it runs on."""
        plant, market = keys.plant, keys.market
        reserves = bool(dict(keys.method).get("reserves"))
        files = repr(
            (keys.series, plant.currency, market.timezone, market.exchange_rate, reserves)
        ) + repr(own_columns(plant))
        as_written = self._once(files, lambda: self._read(keys, reserves))
        mended = list(as_metered(plant, as_written.series.columns))
        self.notes |= dict.fromkeys(note for _, _, note in mended)
        columns = {name: values for name, values, _ in mended}
        read = replace(as_written, series=as_written.series.with_columns(columns))
        source = files, read.series.select(columns).digest
        case = _with_settlement(keys.case(), read.series)
        span = read.series.start, read.series.end
        self.notes |= dict.fromkeys(_oversized(case.plant, read.series))
        if self._check:
            needs = Needs.of(case, read.series)
            span = self._once(
                (source, needs), lambda: usable_stretch(read, needs, str(self._study))
            )
        return case, self._once((source, span), lambda: _canonical(read.series.between(*span)))

    def _read(self, keys: StudyKeys, reserves: bool) -> ReadSeries:
        read = read_series(
            keys.series,
            self._study.parent,
            keys.plant.currency,
            keys.market.timezone,
            wanted=own_columns(keys.plant),
            reserves=reserves,
            exchange_rate=keys.market.exchange_rate,
        )
        self.hashes |= read.hashes
        self.notes |= dict.fromkeys(read.notes)
        return read

    def _once(self, key: Hashable, work: Callable[[], Result]) -> Result:
        """Remembers failures too: a thousand cases must not each read a bad file again."""
        if key not in self._outcomes:
            try:
                self._outcomes[key] = work()
            except InputError as error:
                self._outcomes[key] = error
        if isinstance(outcome := self._outcomes[key], InputError):
            raise InputError(*outcome.problems)
        return cast("Result", outcome)


def _oversized(plant: Plant, series: Series) -> Iterator[str]:
    """Meters overshoot a little. Much more than that is likelier a column in the wrong unit."""
    for name, generator in plant.generators.items():
        if generator.column in series:
            peak_mw = np.nanmax(series[generator.column], initial=0)
            if peak_mw > 1.5 * generator.capacity_mw:
                yield (
                    f"{generator.column} reaches {peak_mw:g} MW, far above the capacity of {name}. "
                    "Check its unit; capacity_mw does not scale it."
                )


def _with_settlement(case: Case, series: Series) -> Case:
    if case.market.settlement:
        return case
    rule = "single-price" if IMBALANCE_PRICE in series else "two-price"
    return case.model_copy(update={"market": case.market.model_copy(update={"settlement": rule})})


def _canonical(series: Series) -> Series:
    """One bit pattern for zero and one for a blank, so that equal values have equal digests."""
    columns = {
        name: np.where(np.isnan(series[name]), np.nan, series[name] + 0.0)
        for name in sorted(series.columns)
    }
    return replace(series, columns=columns)
