"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

MAX_WORKERS = 512

Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the study or its plant, as in method.steps=5. May be repeated.",
    ),
]
Out = Annotated[
    Path, typer.Option(metavar="DIR", help="Folder for the results. Other files in it are kept.")
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1, max=MAX_WORKERS, metavar="N", help="Processes to solve in.", show_default="all cores"
    ),
]
