"""`heatbid desk`: one plant's operation, remembered from gate to gate."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatbid.errors import HeatbidError
from heatbid_client.cli.live_options import (
    DAY_HELP,
    PERIOD_HELP,
    Area,
    AuctionId,
    ContractIds,
    ContractPrefix,
    Heat,
    Levels,
    MaxAge,
    Off,
    On,
    Portfolio,
    Study,
    readings,
    short_lived,
)
from heatbid_client.cli.options import Overrides

if TYPE_CHECKING:
    from heatbid.desk.desk import Desk, Outcome

app = typer.Typer(
    help="Run a real day: record states and results, and get bids and schedules from them. "
    "A TIME is on the market's clock unless it names a zone, or is now. Nothing is sent.",
    no_args_is_help=True,
)

Folder = Annotated[Path, typer.Argument(metavar="DESK", help="The desk's folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, also on an error.")]
From = Annotated[str, typer.Option("--from", metavar="TIME", help="When it starts.")]


@app.command("open")
def open_desk(
    folder: Folder,
    study: Study,
    overrides: Overrides = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Give an open desk this study, and keep its records.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Start a desk for a study's plant, series and settings."""
    with _command(folder, as_json) as desk:
        _show(desk.attach(study, overrides or (), replace=replace), as_json)


@app.command()
@short_lived()
def state(
    folder: Folder,
    at: Annotated[str, typer.Option(metavar="TIME", help="When it was measured.")],
    levels: Levels = None,
    on: On = None,
    off: Off = None,
    heat: Heat = None,
    as_json: Json = False,
) -> None:
    """Record what was measured. What is left out stays as it was last recorded."""
    with _command(folder, as_json) as desk:
        given = dict(
            zip(("levels", "on", "off", "heat"), readings(levels, on, off, heat), strict=True)
        )
        _show(desk.state(at, **given), as_json)


@app.command()
def outage(
    folder: Folder,
    unit: Annotated[str, typer.Argument(metavar="UNIT")],
    start: From,
    until: Annotated[str, typer.Option(metavar="TIME", help="When it ends.")],
    available: Annotated[
        float, typer.Option(metavar="SHARE", help="Of its capacity. 1 takes an outage back.")
    ] = 0.0,
    as_json: Json = False,
) -> None:
    """Record that a unit is out of service, or derated."""
    with _command(folder, as_json) as desk:
        _show(desk.outage(unit, start, until, available=available), as_json)


@app.command()
@short_lived()
def bid(
    folder: Folder,
    market: Annotated[
        str, typer.Argument(metavar="MARKET", help="reserves, day-ahead or balancing.")
    ],
    day: Annotated[str | None, typer.Option(metavar="DATE", help=DAY_HELP)] = None,
    period: Annotated[str | None, typer.Option(metavar="TIME", help=PERIOD_HELP)] = None,
    output: Annotated[
        Literal["csv", "nordpool", "offers"], typer.Option("--format", help="As on `heatbid bid`.")
    ] = "csv",
    max_age_hours: MaxAge = None,
    as_json: Json = False,
    auction_id: AuctionId = "AUCTION-ID",
    portfolio: Portfolio = "PORTFOLIO",
    area: Area = None,
    contract_prefix: ContractPrefix = "CONTRACT-",
    contract_ids: ContractIds = None,
) -> None:
    """Bid from the last measured state, and record the bids."""
    with _command(folder, as_json) as desk:
        from heatbid_client.live_output import Layout, report

        layout = Layout(output, auction_id, portfolio, area, contract_prefix, contract_ids)
        with desk.bidding(market, day, period, max_age_hours) as (live, bids):
            text = layout.writer(live, bids.deadline)(bids)
        if not as_json:
            report(live, bids)
            print(text, end="")
            return
        from heatbid.desk.desk import Outcome

        table = bids.offers if output == "offers" else bids.table
        orders = list(map(json.loads, text.splitlines())) if output == "nordpool" else []
        closes = bids.deadline.closes.isoformat().replace("+00:00", "Z")
        outcome = Outcome(table, int(bids.is_new), bids.notes, bids.warnings)
        _show(outcome, as_json, closes=closes, orders=orders)


@app.command()
@short_lived()
def won(
    folder: Folder,
    product: Annotated[
        str, typer.Argument(metavar="MARKET", help="day_ahead, up, down or a capacity product.")
    ],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="time and volume (MW, selling positive); or an auction's bids as they were "
            "printed, to be cleared at the series' prices.",
        ),
    ],
    day: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Read only this day. An order is for the last day bid."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Record what was won or activated. For each period, the last record holds."""
    with _command(folder, as_json) as desk:
        _show(desk.won(product, file, day=day), as_json)


@app.command()
@short_lived()
def schedule(folder: Folder, start: From = "now", as_json: Json = False) -> None:
    """Print what to run, up to the end of what has been won day-ahead."""
    with _command(folder, as_json) as desk:
        _show(desk.schedule(start), as_json)


@app.command()
def page(
    folder: Folder,
    start: From = "now",
    out: Annotated[Path | None, typer.Option(metavar="FILE", show_default="DESK/page.html")] = None,
    as_json: Json = False,
) -> None:
    """Write the next 36 hours as a page for the control room, and print its path."""
    with _command(folder, as_json) as desk:
        from heatbid_client.desk_page import write_page

        path, outcome = write_page(desk, start, out)
        if as_json:
            _show(outcome, as_json, page=str(path))
        else:
            from heatbid_client.live_output import remark

            remark(outcome.notes, outcome.warnings)
            print(path)


@app.command()
def review(
    folder: Folder,
    first_day: Annotated[str, typer.Option("--from", metavar="DATE", help="The first day.")],
    last_day: Annotated[
        str, typer.Option("--to", metavar="DATE", help="The last day.")
    ] = "yesterday",
    as_json: Json = False,
) -> None:
    """Print what past days earned, beside what the back-test gives for them."""
    with _command(folder, as_json) as desk:
        _show(desk.review(first_day, last_day), as_json)


@app.command()
def log(
    folder: Folder,
    since: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Only what concerns then or later.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Print every record, oldest first."""
    with _command(folder, as_json) as desk:
        _show(desk.log(since), as_json)


@contextmanager
def _command(folder: Path, as_json: bool) -> Iterator[Desk]:
    from heatbid.desk.desk import Desk

    try:
        yield Desk(folder)
    except HeatbidError as error:
        if as_json:
            print(json.dumps({"ok": False, "errors": str(error).splitlines()}))
        raise


def _show(outcome: Outcome, as_json: bool, **more: object) -> None:
    from heatbid_client.live_output import as_csv, remark

    table = outcome.table.reset_index() if outcome.table.index.name else outcome.table
    if as_json:
        rows = json.loads(table.to_json(orient="records", date_format="iso", date_unit="s"))
        remarks = {"notes": outcome.notes, "warnings": outcome.warnings}
        print(
            json.dumps({"ok": True, "recorded": outcome.recorded, **remarks, **more, "rows": rows})
        )
    elif table.columns.empty:
        done = "recorded" if outcome.recorded else "this is recorded already, so nothing was added"
        remark((*outcome.notes, done), outcome.warnings)
    else:
        remark(outcome.notes, outcome.warnings)
        print(as_csv(table), end="")
