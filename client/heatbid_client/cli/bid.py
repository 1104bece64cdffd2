"""`heatbid bid`: a real day's bids on standard output, and all else on standard error."""

from __future__ import annotations

import json
import math
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatbid.errors import InputError
from heatbid_client.cli.options import Overrides

if TYPE_CHECKING:
    from heatbid.live import Readings

app = typer.Typer(help="Print the bids for a real day. Nothing is sent.", no_args_is_help=True)

_ORDER = "Nord Pool order"
# A bid is made before its gate closes, so no meter can quite reach the gate.
_DAY_AHEAD_MAX_AGE_HOURS, _BALANCING_MAX_AGE_HOURS = 4, 2

Study = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's TOML file.")]
Levels = Annotated[
    list[str] | None,
    typer.Option(
        "--level",
        metavar="STORAGE=MWH",
        help="A tank's level at the start of what is bid. May be repeated.",
        show_default="its initial_mwh",
    ),
]
On = Annotated[
    list[str] | None,
    typer.Option(metavar="UNIT=HOURS", help="An on/off unit that will have run so long by then."),
]
Off = Annotated[
    list[str] | None,
    typer.Option(metavar="UNIT=HOURS", help="One that will have stood still so long by then."),
]
Plan = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write the expected plan, as CSV.")
]
ForecastDemand = Annotated[
    bool,
    typer.Option("--forecast-demand", help="Forecast missing heat demand from the temperature."),
]
MaxAge = Annotated[
    float,
    typer.Option(
        min=0, metavar="HOURS", help="How long before the gate meters and balancing prices may end."
    ),
]


def _for_order(metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        metavar=metavar, help=text, rich_help_panel=_ORDER
    )
    return option


@app.command()
def day_ahead(
    study: Study,
    day: Annotated[str, typer.Option(metavar="DATE", help="The delivery day, as in 2026-01-15.")],
    levels: Levels = None,
    output: Annotated[
        Literal["csv", "nordpool"],
        typer.Option("--format", help="The columns of bids.csv, or the exchange's orders."),
    ] = "csv",
    plan: Plan = None,
    on: On = None,
    off: Off = None,
    forecast_demand: ForecastDemand = False,
    max_age_hours: MaxAge = _DAY_AHEAD_MAX_AGE_HOURS,
    overrides: Overrides = None,
    auction_id: Annotated[str, _for_order("ID", "The auction's id.")] = "AUCTION-ID",
    portfolio: Annotated[str, _for_order("NAME", "Your portfolio.")] = "PORTFOLIO",
    area: Annotated[str | None, _for_order("CODE", "The area, if not the preset's.")] = None,
    contract_prefix: Annotated[
        str, _for_order("TEXT", "Contract ids are this, followed by 01, 02 and so on.")
    ] = "CONTRACT-",
    contract_ids: Annotated[
        Path | None, _for_order("FILE", "Or the day's contract ids, one a line, in order of time.")
    ] = None,
) -> None:
    """Day-ahead curves for one delivery day."""
    delivery_day, readings = _day(day), _readings(levels, on, off)
    from heatbid.live import Desk
    from heatbid.markets.day_ahead.nordpool import OrderFormat, OrderIds
    from heatbid_client.live_output import as_csv, report

    desk = Desk.open(study, overrides or ())
    if output == "nordpool":
        market, starts = desk.case.market, desk.contract_starts(delivery_day)
        order_format = OrderFormat(market, desk.case.plant.currency, delivery_day)
        own_area = market.preset if market.preset in ("DK1", "DK2") else "AREA"
        contracts = _contracts(len(starts), contract_prefix, contract_ids)
        ids = OrderIds(auction_id, portfolio, area or own_area, contracts)
    bids = desk.day_ahead(
        delivery_day, readings, forecast_demand=forecast_demand, max_age_hours=max_age_hours
    )
    report(desk, bids, plan)
    if output == "nordpool":
        periods = [(start - starts[0]) // bids.period for start in starts]
        curves = bids.submitted.curves["day_ahead"]
        print(json.dumps(order_format.curve_order([curves[period] for period in periods], ids)))
        if bids.submitted.blocks:
            print(json.dumps(order_format.block_order(bids.submitted.blocks, periods, ids)))
    else:
        print(as_csv(bids.table), end="")


@app.command()
def balancing(
    study: Study,
    period: Annotated[
        str,
        typer.Option(
            metavar="TIME",
            help="The period's start: 2026-01-15T14:15 on the market's clock, or with Z for UTC.",
        ),
    ],
    won: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="The day-ahead result as time and volume (MW, selling positive), or the "
            "submitted curves as CSV, to be cleared at the series' prices.",
        ),
    ],
    levels: Levels = None,
    output: Annotated[
        Literal["csv", "offers"],
        typer.Option("--format", help="The columns of bids.csv, or a row for each bid, in EUR."),
    ] = "csv",
    plan: Plan = None,
    on: On = None,
    off: Off = None,
    forecast_demand: ForecastDemand = False,
    max_age_hours: MaxAge = _BALANCING_MAX_AGE_HOURS,
    overrides: Overrides = None,
) -> None:
    """Up and down curves for one period."""
    start, readings = _time(period), _readings(levels, on, off)
    from heatbid.live import Desk
    from heatbid_client.live_output import as_csv, report

    desk = Desk.open(study, overrides or ())
    if output == "offers":
        try:
            desk.case.market.rate_for(desk.case.plant.currency)
        except ValueError as error:
            raise InputError(f"{study}: {error}") from None
    bids = desk.balancing(
        start, readings, won, forecast_demand=forecast_demand, max_age_hours=max_age_hours
    )
    report(desk, bids, plan)
    print(as_csv(bids.offers_table(desk.case) if output == "offers" else bids.table), end="")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--day: {text!r} is not a date such as 2026-01-15") from None


def _time(text: str) -> datetime:
    try:
        if ":" in text:
            return datetime.fromisoformat(text)
    except ValueError:
        pass
    raise InputError(f"--period: {text!r} is not a time such as 2026-01-15T14:15")


def _readings(levels: list[str] | None, on: list[str] | None, off: list[str] | None) -> Readings:
    from heatbid.live import Readings

    return Readings(_named("--level", levels), _named("--on", on), _named("--off", off))


def _named(option: str, pairs: list[str] | None) -> dict[str, float]:
    numbers: dict[str, float] = {}
    problems = []
    for pair in pairs or ():
        name, _, text = pair.rpartition("=")
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not name or not math.isfinite(number):
            problems.append(f"{option}: {pair!r} is not a name and a number, as in NAME=2.5")
        elif numbers.setdefault(name, number) != number:
            problems.append(f"{option}: {name!r} is given twice")
    if problems:
        raise InputError(*problems)
    return numbers


def _contracts(count: int, prefix: str, file: Path | None) -> list[str]:
    from heatbid.data.text import read_text
    from heatbid.limits import MAX_TOML_BYTES

    if file is None:
        return [f"{prefix}{number:02}" for number in range(1, count + 1)]
    ids = [line.strip() for line in read_text(file, MAX_TOML_BYTES).splitlines() if line.strip()]
    if len(ids) != count or len(set(ids)) != count:
        raise InputError(
            f"{file}: has {len(ids)} ids, {len(set(ids))} of them different, but the day has "
            f"{count} contracts"
        )
    return ids
