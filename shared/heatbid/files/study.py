"""The study file: from a path to every case, checked and ready to run."""

from collections.abc import Sequence
from pathlib import Path

from pydantic_core import to_jsonable_python

from heatbid.data.series import Series
from heatbid.errors import InputError
from heatbid.files.case_names import case_names
from heatbid.files.cases import CaseReader
from heatbid.files.keys import Change, changed, dotted
from heatbid.files.overrides import Overrides, as_texts, parse_overrides
from heatbid.files.study_series import SeriesShelf
from heatbid.files.sweeps import Point, expand_sweeps
from heatbid.files.toml import read_toml
from heatbid.problems import Problems
from heatbid.settings.case import Case
from heatbid.study import Outline, Study, StudyCase

# A study's sweeps and its span of days belong to its back-test.
FOR_ANY_DAY = ("sweep=[]", "first_day=2000-01-01", "last_day=2000-01-01")
# Further cases would only repeat the faults of these, and keep the user waiting.
_MOST_FAILED_CASES = 200


def load_study(path: Path | str, overrides: Overrides = (), *, check_series: bool = True) -> Study:
    """Reads a study, or raises one InputError with all that is wrong in it and its files.

    Each of `overrides` is a `KEY=VALUE` of `--set`, or they are a dict. Without
    `check_series`, the series comes whole, blanks and all, and need not cover the study's days.
    """
    file, problems = read_toml(Path(path)), Problems()
    changes = parse_overrides(as_texts(overrides), problems)
    blocks = changed(file.keys, [c for c in changes if c.key[0] == "sweep"]).get("sweep", [])
    points = expand_sweeps(blocks, changes, file.path, problems)
    reader, shelf = CaseReader(file), SeriesShelf(file.path, check=check_series)

    fitted: list[tuple[Case, Series]] = []
    for tried, point in enumerate(points):
        if tried - len(fitted) == _MOST_FAILED_CASES:
            break
        with problems.gathering():
            keys = reader.read([*point.changes, *changes])
            fitted.append(shelf.fit(keys))
    problems.raise_any()

    named = zip(case_names(points), points, fitted, strict=True)
    outline = Outline(
        name=keys.name or file.path.stem,
        synthetic=keys.synthetic,
        notes=(*keys.notes, *shelf.notes),
        input_hashes={file.path.name: file.sha256, **reader.plant_hashes, **shelf.hashes},
        cases=tuple(_study_case(name, point, *pair) for name, point, pair in named),
        base=_unswept(reader, shelf, changes),
    )
    return Study(outline, {series.digest: series for _, series in fitted})


def _study_case(name: str, point: Point, case: Case, series: Series) -> StudyCase:
    swept = {dotted(change.key): to_jsonable_python(change.value) for change in point.changes}
    return StudyCase(
        name=name, sweep=point.sweep, swept=swept, settings=case, series_digest=series.digest
    )


def _unswept(reader: CaseReader, shelf: SeriesShelf, changes: Sequence[Change]) -> Case | None:
    """None where the study is whole only with its sweeps, as when they give the days."""
    try:
        return shelf.fit(reader.read(changes))[0]
    except InputError:
        return None
