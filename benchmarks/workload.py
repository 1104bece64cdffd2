"""Studies of any size made from one case, and a Redis to run them on."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Self

from heatbid.data.series import Series
from heatbid.examples.series import synthetic_series
from heatbid.files.study import load_study
from heatbid.settings.case import Case
from heatbid.settings.market import MarketRules
from heatbid.study import Outline, Study, StudyCase
from tests.builders import hvide_sande
from tests.service.servers import Stack


@dataclass(frozen=True)
class Workload:
    case: Case
    series: Series

    @classmethod
    def load(cls, study_file: Path | None, overrides: Sequence[str] = ()) -> Self:
        if study_file:
            study = load_study(study_file, overrides)
            first = study.outline.cases[0]
            return cls(first.settings, study.series_of(first))
        if overrides:
            raise SystemExit("--set needs a study")
        case = Case(
            plant=hvide_sande(),
            first_day=date(2024, 1, 1),
            last_day=date(2024, 12, 31),
            market=MarketRules(settlement="single-price"),
        )
        return cls(case, synthetic_series(date(2023, 11, 1), date(2025, 1, 3)))

    def with_units_split(self, parts: int) -> Self:
        """Each unit as that many small ones. Their costs differ, so that none can be merged."""
        keys = self.case.model_dump(exclude_unset=True)
        keys["plant"]["units"] = {
            f"{name}-{part}": _share_of(unit, 1 / parts, dearer_by=1 + part / 100)
            for name, unit in keys["plant"]["units"].items()
            for part in range(parts)
        }
        return replace(self, case=Case.model_validate(keys))

    def study(self, days: int, cases: int = 1, **method: int) -> Study:
        """The case's first days. Cases differ by seed, so that they share no job."""
        if days > len(self.case.days):
            raise SystemExit(f"this needs a study of {days} days, not {len(self.case.days)}")
        changes = {
            "last_day": self.case.first_day + timedelta(days=days - 1),
            "method": self.case.method.model_copy(update=method),
        }
        seeded = tuple(
            StudyCase(
                name=f"seed-{seed}",
                sweep="seed",
                swept={"seed": seed},
                settings=self.case.model_copy(update=changes | {"seed": seed}),
                series_digest=self.series.digest,
            )
            for seed in range(self.case.seed, self.case.seed + cases)
        )
        outline = Outline(name="scaling", synthetic=False, notes=(), input_hashes={}, cases=seeded)
        return Study(outline, {self.series.digest: self.series})


def _share_of(unit: dict[str, Any], share: float, dearer_by: float) -> dict[str, Any]:
    factors = dict.fromkeys(("capacity_mw", "minimum_mw", "start_cost"), share)
    factors |= dict.fromkeys(("cost_per_mwh_heat", "cost_per_mwh_power"), dearer_by)
    return unit | {
        key: factor * unit[key]
        for key, factor in factors.items()
        if isinstance(unit.get(key), float)
    }


@contextmanager
def running_redis(with_s3: bool = False) -> Iterator[Stack]:
    """An empty Redis on loopback, which this process's environment names meanwhile."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder), with_s3) as stack,
    ):
        yield stack
