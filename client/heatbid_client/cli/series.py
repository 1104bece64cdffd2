"""`heatbid series`."""

from pathlib import Path
from typing import Annotated

import typer

from heatbid.errors import InputError
from heatbid_client.cli.series_io import ExchangeRate, FillGaps, OutFile, deliver, from_options

_UNCLEAR = "For files that can be read in two ways"


def series(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="CSV, xlsx or HTML tables.", show_default=False),
    ] = None,
    area: Annotated[
        str | None, typer.Option(metavar="DK1", help="The price area, where files hold several.")
    ] = None,
    currency: Annotated[
        str | None,
        typer.Option(
            metavar="DKK",
            help="The currency to give prices in.",
            show_default="DKK if a file has it, or else the files' own",
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of times that name none, as in Europe/Copenhagen."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=NAME",
            help='What a column holds, as in "Load (kW)=heat_demand". May be repeated.',
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER", help="A column to leave out. May be repeated."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=VALUE",
            help="Read only the rows that have this, as in Meter=571313. May be repeated.",
        ),
    ] = None,
    running_total: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER", help="A column that holds a meter's running total. May be repeated."
        ),
    ] = None,
    end_stamped: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="A file whose times mark each period's end. May be repeated."
        ),
    ] = None,
    exchange_rate: ExchangeRate = None,
    fill_gaps: FillGaps = 0.0,
    keep_gaps: Annotated[
        bool, typer.Option("--keep-gaps", help="Leave missing rows blank, and do not refuse them.")
    ] = False,
    period_minutes: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=60,
            metavar="N",
            help="Average to periods this long.",
            show_default="the files' shortest",
        ),
    ] = None,
    out: OutFile = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADER=UNIT",
            help="A column's unit, as in Price=EUR/MWh. May be repeated.",
            rich_help_panel=_UNCLEAR,
        ),
    ] = None,
    dates: Annotated[
        str | None,
        typer.Option(
            metavar="day-first|month-first", help="How to read 03/04.", rich_help_panel=_UNCLEAR
        ),
    ] = None,
    decimal: Annotated[
        str | None,
        typer.Option(metavar="point|comma", help="The decimal mark.", rich_help_panel=_UNCLEAR),
    ] = None,
    sheet: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The sheet of a workbook.", rich_help_panel=_UNCLEAR),
    ] = None,
) -> None:
    """Join downloads and meter exports into one tidy series CSV.

    Knows the files of Energinet, Open-Meteo and ENTSO-E; others need --column.
    """
    from heatbid.data.readers import SeriesSource, read_series, series_csv
    from heatbid.data.readers.coarsen import averaged
    from heatbid.data.readers.tidy import currency_note

    ending = {path.resolve() for path in end_stamped or ()}
    paths = {path.resolve(): path for path in (*(files or ()), *(end_stamped or ()))}
    if not paths:
        raise InputError("give at least one FILE; see heatbid series --help")
    if out and out.resolve() in paths:
        raise InputError(f"--out: {out} is one of the files to read, and would be lost")
    options = {
        "area": area,
        "timezone": timezone,
        "exchange_rate": exchange_rate,
        "columns": _pairs(column, "--column", "HEADER=NAME"),
        "units": _pairs(unit, "--unit", "HEADER=UNIT"),
        "ignore": ignore,
        "where": _pairs(where, "--where", "HEADER=VALUE"),
        "running_totals": running_total,
        "dates": dates,
        "decimal": decimal,
        "sheet": sheet,
        "fill_gaps_hours": fill_gaps,
        "keep_gaps": keep_gaps,
    }
    sources = [
        from_options(
            SeriesSource, options | {"path": str(path), "stamps": "end" if real in ending else None}
        )
        for real, path in paths.items()
    ]
    read = read_series(sources, Path(), currency, None)
    read.check_is_physical()
    joined = averaged(read.series, period_minutes) if period_minutes else read.series
    priced = [currency_note(read.currency)] if read.currency else []
    # Unmarked prices count as the plant's, so euros that nobody asked for must be marked.
    is_unasked = currency is None and read.currency not in (None, "DKK")
    kept = [*read.lasting_notes, *priced] if read.lasting_notes or is_unasked else []
    deliver(joined, [*read.notes, *priced], series_csv(joined, kept), out)


def _pairs(given: list[str] | None, flag: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given or ():
        heading, _, value = (part.strip() for part in pair.rpartition("="))
        if not heading or not value:
            raise InputError(f'{flag}: "{pair}" is not of the form {form}')
        if pairs.setdefault(heading, value) != value:
            raise InputError(f'{flag}: "{heading}" is given twice')
    return pairs
