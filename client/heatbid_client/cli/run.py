"""`heatbid run`."""

from pathlib import Path
from typing import Annotated

import typer

from heatbid.errors import HeatbidError
from heatbid_client.cli.options import Out, Overrides, Workers


def run(
    study_file: Annotated[Path, typer.Argument(metavar="STUDY", help="The study's TOML file.")],
    out: Out,
    overrides: Overrides = None,
    workers: Workers = None,
) -> None:
    """Back-test a study on this machine. The same command resumes it."""
    try:
        _run(study_file, out, overrides or [], workers)
    except KeyboardInterrupt:
        raise HeatbidError("stopped; solved days are kept, and the same command resumes") from None


def _run(study_file: Path, out: Path, overrides: list[str], workers: int | None) -> None:
    from heatbid.files.study import load_study
    from heatbid_client.results.collector import collect
    from heatbid_client.results.folder import OutFolder
    from heatbid_client.results.running import run_in_folder
    from heatbid_client.terminal import print_summary, progress_display
    from heatbid_worker.store import FolderStore

    study, folder = load_study(study_file, overrides), OutFolder(out)
    with progress_display() as show:
        keys, failures = run_in_folder(study, folder, workers, show)
    if keys:
        print_summary(study, collect(study, keys, FolderStore(folder.store_folder), folder))
    if failures:
        raise HeatbidError("\n".join(map(str, failures)))
