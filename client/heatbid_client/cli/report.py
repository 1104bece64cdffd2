"""`heatbid report`."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class FigureFormat(StrEnum):
    SVG = "svg"
    PNG = "png"
    PDF = "pdf"


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that run or collect wrote.")
    ],
    day: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Draw this day on its own page."),
    ] = None,
    case: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Show this case of summary.csv on its own page."),
    ] = None,
    formats: Annotated[
        list[FigureFormat] | None,
        typer.Option("--format", help="Save the figures in this format too. May be repeated."),
    ] = None,
) -> None:
    """Write DIR/report.html again, or a page on one case or day, and print its path."""
    from heatbid_client.report import write_case, write_day, write_report

    wanted = [each.value for each in formats or []]
    if day:
        print(write_day(folder, day.date(), case, wanted))
    elif case is not None:
        print(write_case(folder, case, wanted))
    else:
        print(write_report(folder, wanted))
