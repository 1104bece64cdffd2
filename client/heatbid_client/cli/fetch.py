"""`heatbid fetch`."""

import shlex
import sys
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from heatbid.errors import InputError
from heatbid_client.cli.series_io import (
    ExchangeRate,
    FillGaps,
    OutFile,
    deliver,
    from_options,
    write_whole,
)

_DATE = ["%Y-%m-%d"]
_ESTIMATES = "Estimates, for a plant with no meter data"
_NETWORK = "Downloading"


def fetch(
    first_day: Annotated[
        datetime, typer.Option("--from", formats=_DATE, metavar="DATE", help="The first day.")
    ],
    last_day: Annotated[
        datetime,
        typer.Option("--to", formats=_DATE, metavar="DATE", help="The last, which may be to come."),
    ],
    area: Annotated[
        str | None, typer.Option(metavar="DK1|DK2", help="The area to fetch prices for.")
    ] = None,
    latitude: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="The place to fetch weather for.")
    ] = None,
    longitude: Annotated[float | None, typer.Option(metavar="DEGREES", help="East is +.")] = None,
    forecasts: Annotated[
        bool, typer.Option("--forecasts", help="Add the weather as forecast two days before.")
    ] = False,
    reserves: Annotated[
        bool, typer.Option("--reserves", help="Add mFRR and aFRR: capacity prices and activation.")
    ] = False,
    currency: Annotated[str, typer.Option(metavar="CODE", help="Of the prices.")] = "DKK",
    exchange_rate: ExchangeRate = None,
    fill_gaps: FillGaps = 0.0,
    out: OutFile = None,
    study: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write a study that is ready to run: the series with its history, and an "
            "example plant, whose place and size serve for options left out.",
        ),
    ] = None,
    annual_heat_mwh: Annotated[
        float | None,
        typer.Option(
            metavar="MWH",
            help="Estimate heat_demand from temperature, at this much in a normal year.",
            rich_help_panel=_ESTIMATES,
        ),
    ] = None,
    wind_mw: Annotated[
        float | None,
        typer.Option(
            metavar="MW",
            help="Estimate wind_power from wind speed, for a farm this large.",
            rich_help_panel=_ESTIMATES,
        ),
    ] = None,
    cache: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            envvar="HEATBID_CACHE",
            help="Where replies are kept.",
            show_default="your cache folder",
            rich_help_panel=_NETWORK,
        ),
    ] = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Download everything anew.", rich_help_panel=_NETWORK)
    ] = False,
    timeout: Annotated[
        int,
        typer.Option(
            min=1, max=3600, metavar="SECONDS", help="For each reply.", rich_help_panel=_NETWORK
        ),
    ] = 60,
) -> None:
    """Download Energinet's prices and Open-Meteo's weather into a series CSV."""
    import httpx
    from platformdirs import user_cache_path

    from heatbid.data.calendar import local_day
    from heatbid.data.fetch.cache import Cache
    from heatbid.data.fetch.client import Client
    from heatbid.data.fetch.download import download
    from heatbid.data.fetch.request import TIMEZONE, FetchRequest
    from heatbid.data.fetch.starter import study_text, with_example_defaults, with_margins
    from heatbid.data.readers import series_csv

    if study and out:
        raise InputError("give --out or --study, not both")
    options = {
        "first_day": first_day.date(),
        "last_day": last_day.date(),
        "area": area and area.upper(),
        "latitude": latitude,
        "longitude": longitude,
        "forecasts": forecasts,
        "reserves": reserves,
        "currency": currency,
        "exchange_rate": exchange_rate,
        "annual_heat_mwh": annual_heat_mwh,
        "wind_mw": wind_mw,
        "fill_gaps_hours": fill_gaps,
    }
    request = from_options(FetchRequest, with_example_defaults(options) if study else options)
    now = datetime.now(UTC)
    wanted = with_margins(request, local_day(now, TIMEZONE)) if study else request
    if study:
        _check_holds_no_other_series(study)
    with httpx.Client(headers={"User-Agent": "heatbid"}, follow_redirects=True) as http:
        store = Cache(cache or user_cache_path("heatbid"), refresh)
        fetched = download(wanted, Client(http, store, now, timeout, _say))
    csv = series_csv(fetched.series, fetched.notes)
    deliver(fetched.series, fetched.notes, csv, study / "series.csv" if study else out)
    if study:
        _write_study(study, study_text(request))


def _check_holds_no_other_series(folder: Path) -> None:
    """Only an earlier download is replaced, since that can be had again."""
    from heatbid.data.readers.services import OPEN_METEO_CREDIT
    from heatbid.data.text import read_text
    from heatbid.limits import MAX_TABLE_BYTES

    path = folder / "series.csv"
    if path.exists() and OPEN_METEO_CREDIT not in read_text(path, MAX_TABLE_BYTES):
        raise InputError(f"{path}: is there already and is no download; choose another folder")


def _write_study(folder: Path, study: str) -> None:
    plant = (files("heatbid.examples") / "data" / "hvide-sande.toml").read_text("utf-8")
    for path, text in ((folder / "plant.toml", plant), (folder / "study.toml", study)):
        if not path.exists():
            write_whole(path, text)
        elif not path.is_file() or path.read_bytes() != text.encode():
            _say(f"warning: {path} is there already, and is kept as it is")
    run = ["heatbid", "run", str(folder / "study.toml"), "--out", str(folder / "results")]
    _say(f"Now run: {shlex.join(run)}")


def _say(message: str) -> None:
    print(message, file=sys.stderr)
