"""Series as frames, and studies made from them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from heatbid.data import readers
from heatbid.data.readers import ReadSeries, SeriesSource
from heatbid.errors import InputError
from heatbid.files.cases import not_installed
from heatbid.files.coverage import Needs, usable_stretch
from heatbid.files.overrides import as_toml
from heatbid.files.plant import load_plant
from heatbid.files.study import FOR_ANY_DAY, load_study
from heatbid.files.validation import validate
from heatbid.settings.case import Case
from heatbid.settings.method import PAPER_DEFAULTS, PAPER_POLICIES
from heatbid.settings.plant import Plant
from heatbid.study import Study


def read_series(
    *files: Path | str | Mapping[str, Any], currency: str | None = None, **options: Any
) -> pd.DataFrame:
    """Joins files as `heatbid series` does. Its notes and currency are in the frame's `attrs`.

    `options` are the keys of a study's series entry. A file may be such an entry, as a dict.
    """
    sources = []
    for file in files:
        entry = options | (dict(file) if isinstance(file, Mapping) else {"path": file})
        source, faults = validate(SeriesSource, entry | {"path": str(entry.get("path", ""))})
        if source is None:
            raise InputError(*(f"read_series: {fault}" for fault in faults))
        sources.append(source)
    read = readers.read_series(sources, Path(), currency, None)
    read.check_is_physical()
    frame = read.series.to_frame()
    frame.attrs = {"notes": list(read.notes), "currency": read.currency}
    return frame


def make_study(
    plant: Plant | Mapping[str, Any] | Path | str, series: pd.DataFrame, **keys: Any
) -> Study:
    """`keys` are those of a study file. With no days, the study is for live bids."""
    if isinstance(plant, Path | str):
        plant = load_plant(plant)
    plant_keys = plant.model_dump(by_alias=True) if isinstance(plant, Plant) else plant
    if not isinstance(series, pd.DataFrame):
        raise InputError(f"series: must be a DataFrame, not a {type(series).__name__}")
    if isinstance(series.index, pd.DatetimeIndex):
        series = series.rename_axis("time").reset_index()
    elif "time" not in series:
        raise InputError('series: needs its times as the index, or in a column "time"')
    study_keys = {"plant": "plant", "series": "series", "notes": series.attrs.get("notes"), **keys}
    is_live = not keys.keys() & {"first_day", "last_day", "sweep"}
    # One reader for files and frames, so that both meet the same checks.
    with TemporaryDirectory() as name:
        folder = Path(name)
        series.to_csv(folder / "series", index=False)
        for file, table in (("plant", plant_keys), ("study", study_keys)):
            lines = (f"{as_toml(k)} = {as_toml(v)}\n" for k, v in table.items() if v is not None)
            (folder / file).write_text("".join(lines), "utf-8")
        try:
            return load_study(folder / "study", FOR_ANY_DAY * is_live, check_series=not is_live)
        except InputError as error:
            prefix = str(folder / "_")[:-1]
            raise InputError(*(each.replace(prefix, "") for each in error.problems)) from None


def with_method(study: Study, keys: Mapping[str, str]) -> Study:
    """With those keys of `[method]` changed in every case, and its series checked for them."""
    outline = study.outline
    cases = [
        case.model_copy(update={"settings": _changed(case.settings, keys)})
        for case in outline.cases
    ]
    asked = {(case.series_digest, Needs.of(case.settings, study.series_of(case))) for case in cases}
    for digest, needs in asked:
        read = ReadSeries(study.series_by_digest[digest], None, (), (), {}, ("series",))
        usable_stretch(read, needs, outline.name)
    base = outline.base and _changed(outline.base, keys)
    return replace(study, outline=outline.model_copy(update={"cases": tuple(cases), "base": base}))


def _changed(case: Case, keys: Mapping[str, str]) -> Case:
    if not keys:
        return case
    method = case.method.model_dump(exclude_unset=True)
    if case.method.policy in PAPER_POLICIES:
        method = {key: value for key, value in method.items() if PAPER_DEFAULTS.get(key) != value}
    method |= keys
    changed, faults = validate(Case, dict(case) | {"method": method})
    if (faults := [*faults, *not_installed(method)]) or changed is None:
        raise InputError(*map(str, faults))
    return changed
