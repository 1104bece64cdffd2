"""A worker process of `heatbid run`: orders in and reports out, over a pipe."""

import signal
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from heatbid_worker.cores import use_one_thread


def serve(pipe: Connection, store_folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_one_thread()

    from pydantic import TypeAdapter

    from heatbid_worker.execute import execute
    from heatbid_worker.orders import Order, Report
    from heatbid_worker.store import FolderStore, StoreError

    store = FolderStore(store_folder)
    orders: TypeAdapter[Order] = TypeAdapter(Order)
    # The pipe closes when the parent ends, however it ends.
    with suppress(EOFError, ConnectionError):
        while True:
            order = orders.validate_json(pipe.recv_bytes())
            try:
                report = execute(order, store)
            except StoreError as error:
                report = Report(key=order.key, outcome="failed", cause=str(error))
            pipe.send_bytes(report.model_dump_json().encode())
