"""Turns stored cases into a results folder. `run` and `collect` both end here."""

import json
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from heatbid.data.readers import series_csv
from heatbid.errors import HeatbidError
from heatbid.plant.investment import capital_cost, outlays
from heatbid.simulation.keys import LIBRARIES
from heatbid.study import Outline, Study, StudyCase
from heatbid.version import METHOD_VERSION
from heatbid_client.results.folder import OutFolder
from heatbid_client.results.summary import Totals, summary_csv, units_csv
from heatbid_worker.case_files import CaseFiles
from heatbid_worker.store import Store

FORMAT_VERSION = 1
_PACKAGES = ("heatbid", *sorted(("ecos", *LIBRARIES)))
_FOLDER_NAME = re.compile(r"[^./\\:][^/\\:]*")


@dataclass(frozen=True)
class Collected:
    cases: tuple[StudyCase, ...]
    """Those that finished."""
    totals: dict[str, Totals]
    report: Path


def result_names(outline: Outline) -> list[str]:
    """The files that are known, before any work, to be written."""
    names = ["summary.csv", "manifest.json", "report.html", "report.xlsx"]
    for case in outline.cases:
        names += [*_case_names(case), _series_name(case.series_digest)]
    return names


def collect(
    study: Study,
    keys: Mapping[str, str],
    store: Store,
    out: OutFolder,
    method_version: int = METHOD_VERSION,
) -> Collected:
    """Writes the cases named in `keys`. The others get no row, so no total is ever partial."""
    from heatbid_client.report import write_report

    cases = tuple(case for case in study.outline.cases if case.name in keys)
    totals: dict[str, Totals] = {}
    invests = any(outlays(case.settings.plant) for case in cases)
    with out.replacing() as folder:
        for case in cases:
            files = _load(case, keys[case.name], store)
            capital = {"capital_cost": round(capital_cost(case.settings), 6)} if invests else {}
            totals[case.name] = files.totals | capital
            ledger_name, bids_name, units_name = _case_names(case)
            _write(folder / ledger_name, files.ledger_csv)
            _write(folder / bids_name, files.bids_csv)
            units = units_csv(case.settings, study.series_of(case), files.ledger_csv)
            _write(folder / units_name, units)
        for digest in {case.series_digest for case in cases}:
            series = study.series_by_digest[digest]
            _write(folder / _series_name(digest), series_csv(series).encode())
        _write(folder / "summary.csv", summary_csv(cases, totals))
        _write(folder / "manifest.json", _manifest(study.outline, cases, method_version))
        report = out.path / write_report(folder).relative_to(folder)
    return Collected(cases, totals, report)


def _load(case: StudyCase, key: str, store: Store) -> CaseFiles:
    packed = store.get(key)
    if packed is None:
        raise HeatbidError(
            f"the stored result of case {case.name} is missing or damaged; start the study again"
        )
    return CaseFiles.from_bytes(packed)


def _case_names(case: StudyCase) -> tuple[str, str, str]:
    folder = f"cases/{_checked(case.name)}"
    return f"{folder}/ledger.csv", f"{folder}/bids.csv", f"{folder}/units.csv"


def _series_name(digest: str) -> str:
    return f"series/{_checked(digest)}.csv"


def _checked(name: str) -> str:
    """Sweeps make safe names, but a study read back from Redis came from another machine."""
    if not _FOLDER_NAME.fullmatch(name):
        raise HeatbidError(f"{name!r} cannot be the name of a file or folder")
    return name


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _manifest(outline: Outline, finished: Collection[StudyCase], method_version: int) -> bytes:
    names = {case.name for case in finished}
    unfinished = [case.name for case in outline.cases if case.name not in names]
    notes = outline.notes
    if unfinished:
        notes += (
            f"{len(unfinished)} of {len(outline.cases)} cases did not finish and are left out.",
        )
    study = outline.model_copy(update={"cases": tuple(finished), "notes": notes})
    manifest = {
        "format_version": FORMAT_VERSION,
        "method_version": method_version,
        "study": study.model_dump(mode="json"),
        "unfinished": unfinished,
        "packages": _package_versions(),
    }
    return (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode()


def _package_versions() -> dict[str, str]:
    versions = {}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
