"""`heatbid example`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

_GUIDE = """\
Wrote examples to {folder}. Their series are synthetic: nothing in them was measured.

What bidding and reserves save a plant of today, and whether a larger tank pays:
  heatbid run {modern} --out {modern_results}
A week of the paper's plant, with a small sweep of each kind:
  heatbid run {study} --out {results}
What a larger tank is worth to a plant with a heat pump:
  heatbid run {tank} --out {tank_results}
Every experiment of the paper (long; add --set last_day=2024-01-14 for a taste):
  heatbid run {paper} --out {paper_results}
Bids from a table of scenarios:
  heatbid solve day-ahead {plant} {scenarios}"""
_PATHS = {
    "folder": ".",
    "modern": "modern-study.toml",
    "modern_results": "modern-results",
    "study": "study.toml",
    "results": "results",
    "tank": "tank-study.toml",
    "tank_results": "tank-results",
    "paper": "paper-study.toml",
    "paper_results": "paper-results",
    "plant": "plant.toml",
    "scenarios": "day-ahead-scenarios.csv",
}


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it is not there.")],
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another series.")] = 0,
    force: Annotated[
        bool, typer.Option("--force", help="Overwrite example files that differ.")
    ] = False,
) -> None:
    """Write plants, a synthetic series and studies that are ready to run."""
    from heatbid.examples.folder import write_examples

    write_examples(folder, seed, overwrite=force)
    paths = {key: shlex.quote(str(folder / name)) for key, name in _PATHS.items()}
    typer.echo(_GUIDE.format(**paths), err=True)
