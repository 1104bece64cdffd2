"""The service's long-running processes, and the probe that checks on them."""

import logging
import signal
import socket
import threading
from typing import Annotated, Literal

import typer

from heatbid.errors import HeatbidError
from heatbid_client.cli.options import Workers


def scheduler(
    metrics_port: Annotated[
        int | None, typer.Option(min=1, max=65_535, help="Serve Prometheus metrics on this port.")
    ] = None,
    metrics_address: Annotated[str, typer.Option(help="Where to listen.")] = "127.0.0.1",
) -> None:
    """Run the service's scheduler. A second one stands by."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    _log_to_stderr()

    from heatbid_scheduler.service.metrics import serve_metrics
    from heatbid_scheduler.service.scheduler import schedule

    if metrics_port:
        serve_metrics(metrics_address, metrics_port)
    schedule(stop)


def worker(concurrency: Workers = None) -> None:
    """Run a worker of the service. On SIGTERM it finishes the jobs in hand."""
    from heatbid_worker.cores import usable_cores, use_one_thread

    use_one_thread()
    _log_to_stderr()

    from heatbid_worker.service.worker import work

    raise typer.Exit(work(concurrency or usable_cores()))


def flower(
    address: Annotated[str, typer.Option(help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65_535)] = 5555,
) -> None:
    """Watch the service in a browser, as the user heatbid with HEATBID_FLOWER_PASSWORD."""
    from heatbid_scheduler.service.flower import serve_flower

    _log_to_stderr()
    serve_flower(address, port)


def health(
    role: Annotated[Literal["scheduler", "worker"], typer.Argument()],
    liveness: Annotated[
        bool,
        typer.Option("--liveness", help="Succeed too if Redis is at fault: no restart mends that."),
    ] = False,
) -> None:
    """Succeed if a scheduler, or a worker, on this host has a fresh heartbeat in Redis."""
    from heatbid_worker.service.connection import Connection
    from heatbid_worker.service.heartbeat import living
    from heatbid_worker.store import StoreError

    try:
        beats = living(Connection.open())
    except StoreError as error:
        if not liveness:
            raise
        print(f"ok, though {error}")
        return
    host = socket.gethostname()
    if not any(beat.role == role and beat.host == host for beat in beats):
        raise HeatbidError(f"no {role} on {host} has a fresh heartbeat")
    print("ok")


def _log_to_stderr() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    for package in ("heatbid_scheduler", "heatbid_worker"):
        logging.getLogger(package).setLevel(logging.INFO)
