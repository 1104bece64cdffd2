"""A study solved on this machine, into a folder that a later run resumes from."""

from collections.abc import Callable, Sequence

from heatbid.study import Study
from heatbid_client.results.collector import result_names
from heatbid_client.results.folder import OutFolder
from heatbid_scheduler.local import run_locally
from heatbid_scheduler.planning.progress import Failure, Progress
from heatbid_worker.case_files import result_keys
from heatbid_worker.cores import usable_cores
from heatbid_worker.time_limit import job_seconds


def run_in_folder(
    study: Study,
    folder: OutFolder,
    workers: int | None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> tuple[dict[str, str], Sequence[Failure]]:
    """Where each finished case is stored, by its name, and why the others failed."""
    job_seconds()  # Refuses a bad limit while the folder's earlier results are still there.
    folder.check_free(result_names(study.outline))
    folder.clear()
    progress = run_locally(study, folder.store_folder, workers or usable_cores(), on_progress)
    failed = {failure.case for failure in progress.failures}
    keys = {case: key for case, key in result_keys(study).items() if case not in failed}
    return keys, progress.failures
