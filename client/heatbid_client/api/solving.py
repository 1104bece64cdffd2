"""Bids from a user's own scenarios."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from heatbid.data.table import parse_table, read_table
from heatbid.files.cases import solver_problem
from heatbid.files.plant import load_plant
from heatbid.files.scenario_table import Auction, scenario_table
from heatbid.files.validation import validate
from heatbid.model.scenario_table import ScenarioTable
from heatbid.policies import solve
from heatbid.problems import Problems
from heatbid.settings.market import MarketRules
from heatbid.settings.method import Method, SolverName
from heatbid.settings.plant import Plant
from heatbid.simulation.ledger import bids_frame

_DEFAULT = Method()


@dataclass(frozen=True, eq=False)
class Solution:
    expected_cost: float
    """The model's objective, in the plant's currency."""
    bids: pd.DataFrame
    """The curves, as rows of time, market, price and volume."""


def solve_day_ahead(
    plant: Plant | Path | str,
    scenarios: pd.DataFrame | Path | str,
    *,
    timezone: str | None = None,
    beta: float = _DEFAULT.beta,
    solver: SolverName = _DEFAULT.solver,
    period_minutes: int | None = None,
) -> Solution:
    """Curves for the scenarios' first day in `timezone`, which is Danish time unless given."""
    plant, table = _inputs("day-ahead", plant, scenarios, timezone, beta, solver, period_minutes)
    solved = solve.solve_day_ahead(plant, table, timezone or MarketRules().timezone, beta, solver)
    return Solution(solved.expected_cost, bids_frame(solved.bids))


def solve_balancing(
    plant: Plant | Path | str,
    scenarios: pd.DataFrame | Path | str,
    *,
    timezone: str | None = None,
    beta: float = _DEFAULT.beta,
    solver: SolverName = _DEFAULT.solver,
    period_minutes: int | None = None,
) -> Solution:
    """Up and down curves for the scenarios' first period."""
    plant, table = _inputs("balancing", plant, scenarios, timezone, beta, solver, period_minutes)
    solved = solve.solve_balancing(plant, table, beta, solver, timezone or MarketRules().timezone)
    return Solution(solved.expected_cost, bids_frame(solved.bids))


def _inputs(
    auction: Auction,
    plant: Plant | Path | str,
    scenarios: pd.DataFrame | Path | str,
    timezone: str | None,
    beta: float,
    solver: str,
    period_minutes: int | None,
) -> tuple[Plant, ScenarioTable]:
    problems = Problems()
    problems.add(*map(str, validate(Method, {"beta": beta, "solver": solver})[1]))
    if timezone is not None:
        problems.add(*map(str, validate(MarketRules, {"timezone": timezone})[1]))
    if cause := solver_problem(solver):
        problems.add(f"solver: {cause}")
    if period_minutes is not None and not 1 <= period_minutes <= 24 * 60:
        problems.add(f"period_minutes: must be from 1 to a day's 1440, not {period_minutes}")
    with problems.gathering():
        checked_plant = plant if isinstance(plant, Plant) else load_plant(plant)
    with problems.gathering():
        if isinstance(scenarios, pd.DataFrame):
            # One reader for files and frames, so that both meet the same checks.
            text = scenarios.to_csv(index=any(scenarios.index.names))
            cells = parse_table(text.encode(), "scenarios")
        else:
            cells = read_table(Path(scenarios))
    problems.raise_any()
    return checked_plant, scenario_table(cells, checked_plant, auction, timezone, period_minutes)
