"""A worker process of `heatbid run`: jobs in and reports out, over a pipe."""

import signal
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from heatbid_worker.cores import use_one_thread


def serve(pipe: Connection, store_folder: Path, limit_seconds: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_one_thread()

    from pydantic import TypeAdapter

    from heatbid_worker.execute import execute
    from heatbid_worker.jobs import Job, Report
    from heatbid_worker.store import FolderStore, StoreError
    from heatbid_worker.time_limit import import_libraries

    import_libraries()
    store = FolderStore(store_folder)
    jobs: TypeAdapter[Job] = TypeAdapter(Job)
    # The pipe closes when the parent ends, however it ends.
    with suppress(EOFError, ConnectionError):
        while True:
            job = jobs.validate_json(pipe.recv_bytes())
            try:
                report = execute(job, store, limit_seconds)
            except StoreError as error:
                report = Report(key=job.key, outcome="failed", cause=str(error))
            pipe.send_bytes(report.model_dump_json().encode())
