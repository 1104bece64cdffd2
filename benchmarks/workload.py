"""Studies of any size made from one case, and a Redis to run them on."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Self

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


@contextmanager
def running_redis(with_s3: bool = False) -> Iterator[Stack]:
    """An empty Redis on loopback, which this process's environment names meanwhile."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder), with_s3) as stack,
    ):
        yield stack
