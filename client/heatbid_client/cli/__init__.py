"""The `heatbid` command. Each module imports its heavy libraries only when it is run."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from heatbid.data.progress import showing_progress
from heatbid.errors import HeatbidError, InputError
from heatbid.version import METHOD_VERSION
from heatbid_client.cli import (
    bid,
    desk,
    example,
    fetch,
    processes,
    report,
    run,
    series,
    service,
    solve,
)
from heatbid_client.cli.series_io import reading_progress

app = typer.Typer(
    name="heatbid",
    help="Bid a district-heating plant into the power markets, and back-test what that earns.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(example.example)
app.command()(run.run)
app.add_typer(bid.app, name="bid")
app.add_typer(desk.app, name="desk")
app.add_typer(solve.app, name="solve")
app.command()(report.report)
app.command()(series.series)
app.command()(fetch.fetch)

for _command in (service.submit, service.status, service.collect, service.cancel, service.delete):
    app.command(rich_help_panel="Studies on the service")(_command)
for _process in (processes.scheduler, processes.worker, processes.flower, processes.health):
    app.command(rich_help_panel="The service's processes")(_process)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"heatbid {version('heatbid')}, method version {METHOD_VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None: ...


def main() -> None:
    try:
        with showing_progress(reading_progress):
            app()
    except HeatbidError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
