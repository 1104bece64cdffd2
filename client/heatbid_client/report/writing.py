"""Puts pages into the results folder. Nothing is written until a page is whole, or ever deleted."""

from collections.abc import Callable, Collection
from datetime import date
from pathlib import Path

from heatbid.errors import HeatbidError, InputError
from heatbid_client.report import pages
from heatbid_client.report.cases import Cases
from heatbid_client.report.charts import house_style
from heatbid_client.report.content import Page
from heatbid_client.report.render import render
from heatbid_client.report.results import Results
from heatbid_client.report.workbook import is_someone_elses
from heatbid_client.results.folder import OutFolder


def write_report(folder: Path, formats: Collection[str] = ()) -> Path:
    """Writes report.html and report.xlsx, and under report/ their tables and still figures.

    Figures are saved as SVG, and in `formats` too.
    """
    results = Results(folder)
    return _write(folder, lambda: pages.study_page(results), "report.html", "report", formats)


def write_case(folder: Path, case_name: str, formats: Collection[str] = ()) -> Path:
    """Writes a page on one case: all that the report shows of its leading case."""
    results, home = Results(folder), f"report/cases/{case_name}"
    return _write(
        folder, lambda: pages.case_page(results, case_name), f"{home}/case.html", home, formats
    )


def write_day(
    folder: Path, day: date, case_name: str | None = None, formats: Collection[str] = ()
) -> Path:
    """Writes a page on one day of a case, by default the case that the report leads with."""
    results = Results(folder)
    name = case_name or Cases(results).leading.case.name
    home = f"report/cases/{name}/{day}"
    return _write(
        folder, lambda: pages.day_page(results, name, day), f"{home}/day.html", home, formats
    )


def _write(
    folder: Path, make: Callable[[], Page], html_name: str, beside: str, formats: Collection[str]
) -> Path:
    with house_style():
        files = render(make(), html_name, beside, formats)
    for name in files:
        if name.endswith(".xlsx") and is_someone_elses(folder / name):
            raise InputError(f"{folder / name}: heatbid did not write this; move it and try again")
        for path in (folder / part for part in [Path(name), *Path(name).parents[:-1]]):
            if path.is_symlink():
                raise InputError(f"{path}: is a link, and heatbid will not write through it")
    try:
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        # So that the next run clears these away with the results that they show.
        OutFolder(folder).adopt(files)
    except OSError as error:
        raise HeatbidError(f"cannot write {error.filename}: {error.strerror}") from error
    return folder / html_name
