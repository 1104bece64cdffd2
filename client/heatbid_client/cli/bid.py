"""`heatbid bid`: a real day's bids on standard output, and all else on standard error."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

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
    from heatbid_client.live_output import Layout

app = typer.Typer(
    help="Print the bids for a real day, from the plant as it will be at the start of what is "
    "bid. Nothing is sent.",
    no_args_is_help=True,
)

Day = Annotated[str, typer.Option(metavar="DATE", help=DAY_HELP)]
Held = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="The capacity that was won: time, and a column of MW for each product."
    ),
]
Plan = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write the expected plan, as CSV.")
]
ForecastDemand = Annotated[
    bool,
    typer.Option("--forecast-demand", help="Forecast missing heat demand from the temperature."),
]


@app.command()
@short_lived()
def reserves(
    study: Study,
    day: Day,
    levels: Levels = None,
    plan: Plan = None,
    on: On = None,
    off: Off = None,
    heat: Heat = None,
    forecast_demand: ForecastDemand = False,
    max_age_hours: MaxAge = None,
    overrides: Overrides = None,
) -> None:
    """Capacity curves for one delivery day."""
    from heatbid_client.live_output import Layout

    given = readings(levels, on, off, heat)
    options = {"forecast_demand": forecast_demand, "max_age_hours": max_age_hours}
    _bid(study, overrides, ("reserves", day, None), given, Layout(), plan, options)


@app.command()
@short_lived()
def day_ahead(
    study: Study,
    day: Day,
    levels: Levels = None,
    held: Held = None,
    output: Annotated[
        Literal["csv", "nordpool"],
        typer.Option("--format", help="The columns of bids.csv, or the exchange's orders."),
    ] = "csv",
    plan: Plan = None,
    on: On = None,
    off: Off = None,
    heat: Heat = None,
    forecast_demand: ForecastDemand = False,
    max_age_hours: MaxAge = None,
    overrides: Overrides = None,
    auction_id: AuctionId = "AUCTION-ID",
    portfolio: Portfolio = "PORTFOLIO",
    area: Area = None,
    contract_prefix: ContractPrefix = "CONTRACT-",
    contract_ids: ContractIds = None,
) -> None:
    """Day-ahead curves for one delivery day."""
    from heatbid_client.live_output import Layout

    given = readings(levels, on, off, heat)
    layout = Layout(output, auction_id, portfolio, area, contract_prefix, contract_ids)
    options = {"held": held, "forecast_demand": forecast_demand, "max_age_hours": max_age_hours}
    _bid(study, overrides, ("day-ahead", day, None), given, layout, plan, options)


@app.command()
@short_lived()
def balancing(
    study: Study,
    period: Annotated[str, typer.Option(metavar="TIME", help=PERIOD_HELP)],
    won: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="The day-ahead result as time and volume (MW, selling positive), or the bids "
            "as `bid day-ahead` printed them, to be cleared at the series' prices.",
        ),
    ],
    levels: Levels = None,
    held: Held = None,
    output: Annotated[
        Literal["csv", "offers"],
        typer.Option("--format", help="The columns of bids.csv, or a row for each bid, in EUR."),
    ] = "csv",
    plan: Plan = None,
    on: On = None,
    off: Off = None,
    heat: Heat = None,
    forecast_demand: ForecastDemand = False,
    max_age_hours: MaxAge = None,
    overrides: Overrides = None,
) -> None:
    """Up and down curves for one period, and those of aFRR where it is bid."""
    from heatbid_client.live_output import Layout

    given = readings(levels, on, off, heat)
    options = {"won": won, "held": held}
    more = {"forecast_demand": forecast_demand, "max_age_hours": max_age_hours}
    _bid(study, overrides, ("balancing", None, period), given, Layout(output), plan, options | more)


def _bid(
    study: Path,
    overrides: list[str] | None,
    gate: tuple[str, str | None, str | None],
    given: list[dict[str, float]],
    layout: Layout,
    plan_file: Path | None,
    options: dict[str, Any],
) -> None:
    from heatbid.live.readings import Readings
    from heatbid.live.study import LiveStudy
    from heatbid_client.live_output import report, write_plan

    live = LiveStudy.open(study, overrides or ())
    deadline = live.deadline(*gate)
    write = layout.writer(live, deadline)
    bids = live.bid(deadline, Readings(*given), **options)
    text = write(bids)
    if plan_file is not None and bids.plan is not None:
        write_plan(bids.plan, plan_file)
    report(live, bids)
    print(text, end="")
