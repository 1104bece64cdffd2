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
    from heatbid_client.results.collector import collect, result_names
    from heatbid_client.results.folder import OutFolder
    from heatbid_client.terminal import print_summary, progress_display
    from heatbid_scheduler.local import run_locally
    from heatbid_worker.case_files import result_keys
    from heatbid_worker.cores import usable_cores
    from heatbid_worker.store import FolderStore
    from heatbid_worker.time_limit import job_seconds

    job_seconds()  # Refuses a bad limit while the folder's earlier results are still there.
    study = load_study(study_file, overrides)
    folder = OutFolder(out)
    folder.check_free(result_names(study.outline))
    folder.clear()
    with progress_display() as show:
        progress = run_locally(study, folder.store_folder, workers or usable_cores(), show)
    failed = {failure.case for failure in progress.failures}
    keys = {case: key for case, key in result_keys(study).items() if case not in failed}
    if keys:
        print_summary(study, collect(study, keys, FolderStore(folder.store_folder), folder))
    if failed:
        raise HeatbidError("\n".join(map(str, progress.failures)))
