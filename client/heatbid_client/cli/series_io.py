"""What `heatbid series` and `heatbid fetch` share: their options, and how a series goes out."""

from __future__ import annotations

import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from heatbid.errors import InputError

if TYPE_CHECKING:
    from pydantic import BaseModel

    from heatbid.data.series import Series

Model = TypeVar("Model", bound="BaseModel")

ExchangeRate = Annotated[
    float | None,
    typer.Option(
        metavar="RATE", help="What a euro is worth in the other currency.", show_default="7.46 DKK"
    ),
]
FillGaps = Annotated[
    float,
    typer.Option(metavar="HOURS", help="Fill gaps up to this long by a straight line, and count."),
]
OutFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Where to write the CSV.", show_default="standard output"),
]
_FLAGS = {"fill_gaps_hours": "fill-gaps", "columns": "column", "units": "unit"}


def from_options(model: type[Model], options: Mapping[str, Any]) -> Model:
    """The settings that the options give, with each fault under its flag."""
    from heatbid.files.validation import validate

    settings, faults = validate(model, {k: v for k, v in options.items() if v is not None})
    if settings is None:
        raise InputError(*(_flag(fault.key) + fault.cause for fault in faults))
    return settings


def deliver(series: Series, notes: Sequence[str], csv: str, out: Path | None) -> None:
    """The CSV to its file or standard output, and an account of it to standard error."""
    import numpy as np

    from heatbid.data.calendar import TIME_FORMAT

    if out:
        write_whole(out, csv)
    else:
        # As bytes, so that it is UTF-8 whatever the console's code page.
        typer.echo(csv.encode(), nl=False)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    for name, values in series.columns.items():
        if len(blank := np.flatnonzero(np.isnan(values))):
            first, last = (f"{series.time(int(at)):{TIME_FORMAT}}" for at in blank[[0, -1]])
            count = f"{len(blank):,} of {len(values):,} periods"
            print(f"warning: {name} is blank in {count}, from {first} to {last}", file=sys.stderr)
    print(
        f"{len(series):,} periods of {series.period_minutes} minutes, from "
        f"{series.start:{TIME_FORMAT}} up to {series.end:{TIME_FORMAT}}: "
        f"{', '.join(series.columns)}",
        file=sys.stderr,
    )


def reading_progress(steps: Iterable[Any], label: str, count: int | None) -> Iterator[Any]:
    """A bar on a terminal, and one line in a log."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    console, label = Console(stderr=True), "".join(filter(str.isprintable, label))
    if console.is_terminal:
        yield from track(steps, escape(label), count, console=console, transient=True)
    else:
        print(f"{label} ...", file=sys.stderr, flush=True)
        yield from steps


def write_whole(path: Path, text: str) -> None:
    """A failure leaves what was there before."""
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device is written to, never replaced.
            path.write_bytes(text.encode())
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        unfinished = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            unfinished.write_bytes(text.encode())
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _flag(key: Sequence[str]) -> str:
    return f"--{_FLAGS.get(key[0], key[0].replace('_', '-'))}: " if key else ""
