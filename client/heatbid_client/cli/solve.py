"""`heatbid solve`: bids from a user's own scenarios."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatbid.data.calendar import TIME_FORMAT

if TYPE_CHECKING:
    from heatbid_client.api.solving import Solution

app = typer.Typer(help="Make bids from your own scenarios.", no_args_is_help=True)

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant's TOML file.")]
ScenarioFile = Annotated[
    Path,
    typer.Argument(
        metavar="SCENARIOS",
        help="A row per scenario and period: scenario, probability, time, day_ahead_price, "
        "heat_demand and the plant's columns.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of a table.")]
Timezone = Annotated[
    str | None,
    typer.Option(
        metavar="ZONE",
        help="The market's time zone (Europe/Copenhagen unless given). Once given, it also holds "
        "for times that name no zone.",
    ),
]
Beta = Annotated[float, typer.Option(help="What an imbalance loses, as a share of the price.")]
Solver = Annotated[Literal["highs", "ecos"], typer.Option(help="ECOS is an optional extra.")]
PeriodMinutes = Annotated[
    int | None, typer.Option(help="The length of a period, for a table that has only one.")
]


@app.command()
def day_ahead(
    plant: PlantFile,
    scenarios: ScenarioFile,
    as_json: AsJson = False,
    timezone: Timezone = None,
    beta: Beta = 0.1,
    solver: Solver = "highs",
    period_minutes: PeriodMinutes = None,
) -> None:
    """Day-ahead curves for the first local day of the scenarios."""
    from heatbid_client.api.solving import solve_day_ahead

    solution = solve_day_ahead(
        plant, scenarios, timezone=timezone, beta=beta, solver=solver, period_minutes=period_minutes
    )
    typer.echo(_json(solution) if as_json else _table(solution, "Selling is positive."))


@app.command()
def balancing(
    plant: PlantFile,
    scenarios: ScenarioFile,
    as_json: AsJson = False,
    timezone: Timezone = None,
    beta: Beta = 0.1,
    solver: Solver = "highs",
    period_minutes: PeriodMinutes = None,
) -> None:
    """Up and down curves for the first period.

    The scenarios also need up_price, down_price and committed (blank where there is none).
    """
    from heatbid_client.api.solving import solve_balancing

    solution = solve_balancing(
        plant, scenarios, timezone=timezone, beta=beta, solver=solver, period_minutes=period_minutes
    )
    typer.echo(_json(solution) if as_json else _table(solution, "Both directions are positive."))


def _json(solution: "Solution") -> str:
    bids = solution.bids.assign(time=solution.bids["time"].dt.strftime(TIME_FORMAT))
    return json.dumps({"expected_cost": solution.expected_cost, "bids": bids.to_dict("records")})


def _table(solution: "Solution", sign: str) -> str:
    lines = [f"{'time (UTC)':<18}{'market':<11}{'price per MWh':<20}{'MW':>9}"]
    for _, curve in solution.bids.groupby(["time", "market"], sort=False):
        first, *steps = curve.to_dict("records")
        heading = f"{first['time']:%Y-%m-%d %H:%M}  {first['market']}"
        lowest = f"below {steps[0]['price']:>10,.2f}" if steps else "any"
        lines.append(f"{heading:<29}{lowest:<20}{first['volume']:>9.3f}")
        lines += [f"{'':<29}from  {s['price']:>10,.2f}{s['volume']:>13.3f}" for s in steps]
    lines += ["", f"{sign} Expected cost, in the plant's currency: {solution.expected_cost:,.2f}"]
    return "\n".join(lines)
