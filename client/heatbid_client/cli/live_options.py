"""Options that `bid` and `desk` share."""

import atexit
import gc
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from heatbid.errors import InputError
from heatbid.solver.lifetime import short_life


def _pairs(name: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar=metavar, help=text)
    return option


def _for_order(metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        metavar=metavar, help=text, rich_help_panel="Nord Pool order"
    )
    return option


Study = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's TOML file.")]
DAY_HELP = "The delivery day, as in 2026-01-15, or tomorrow."
PERIOD_HELP = (
    "The period's start: 2026-01-15T14:15 on the market's clock, or with Z for UTC; "
    "or next, for the gate that closes next."
)
Levels = Annotated[
    list[str] | None, _pairs("--level", "STORAGE=MWH", "A tank's level. May be repeated.")
]
On = Annotated[
    list[str] | None, _pairs("--on", "UNIT=HOURS", "An on/off unit that has run for so long.")
]
Off = Annotated[
    list[str] | None, _pairs("--off", "UNIT=HOURS", "One that has stood still for so long.")
]
Heat = Annotated[
    list[str] | None, _pairs("--heat", "UNIT=MW", "The output of a unit that has a ramp limit.")
]
MaxAge = Annotated[
    float | None,
    typer.Option(
        min=0,
        metavar="HOURS",
        help="How long before the gate meters and balancing prices may end.",
        show_default="4, and 2 in balancing",
    ),
]
AuctionId = Annotated[str, _for_order("ID", "The auction's id.")]
Portfolio = Annotated[str, _for_order("NAME", "Your portfolio.")]
Area = Annotated[str | None, _for_order("CODE", "The area, if not the preset's.")]
ContractPrefix = Annotated[
    str, _for_order("TEXT", "Contract ids are this, followed by 01, 02 and so on.")
]
ContractIds = Annotated[
    Path | None, _for_order("FILE", "Or the day's contract ids, one a line, in order of time.")
]


@contextmanager
def short_lived() -> Iterator[None]:
    """A bid makes little garbage, and searching the libraries for it takes a tenth of its time."""
    atexit.register(gc.freeze)
    gc.disable()
    # Starting a pool of threads would take longer than all that they could do.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        with short_life():
            yield
    finally:
        # Thawed objects count as old, so none is searched as soon as the collector is back.
        gc.freeze()
        gc.unfreeze()
        gc.enable()


def named(option: str, pairs: list[str] | None) -> dict[str, float]:
    numbers: dict[str, float] = {}
    problems = []
    for pair in pairs or ():
        name, _, text = pair.rpartition("=")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not name or not math.isfinite(number):
            problems.append(f"{option}: {pair!r} is not a name and a number, as in NAME=2.5")
        elif numbers.setdefault(name, number) != number:
            problems.append(f"{option}: {name!r} is given twice")
    if problems:
        raise InputError(*problems)
    return numbers


def readings(*given: list[str] | None) -> list[dict[str, float]]:
    """From `--level`, `--on`, `--off` and `--heat`."""
    return list(map(named, ("--level", "--on", "--off", "--heat"), given))
