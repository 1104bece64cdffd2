"""What each part of `opportunity-cost` is worth: the parts are added to `paper` one by one."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from heatbid import parts
from heatbid.files.study import load_study
from heatbid.policies.base import Bidder, Policy
from heatbid.policies.built_in import OpportunityCost, Paper
from heatbid.simulation.backtest import backtest


def policy(day_ahead: Bidder, planning: parts.Planning) -> type[Policy]:
    bidders = {"day_ahead": day_ahead, "balancing": parts.supply_curve}
    return type("Mixed", (Policy,), {"bidders": bidders, "planning": planning})


WithPapersDayAhead = policy(parts.scenario_limit_orders, Paper.planning)
WithPapersEnd = policy(parts.curves_without_gaps, parts.Planning(parts.no_lower_than_now))
WithoutRoom = policy(parts.curves_without_gaps, parts.Planning())
WEATHER = {"forecaster": "weather", "history_days": 60}
TWO_DAYS = WEATHER | {"balancing_horizon_hours": 48}
PARTS: tuple[tuple[str, type[Policy], dict[str, Any]], ...] = (
    ("`paper`", Paper, {}),
    ("balancing at opportunity cost", WithPapersDayAhead, {}),
    ("day-ahead curves with no gaps", WithPapersEnd, {}),
    ("a water value for stored heat", WithoutRoom, {}),
    ("prices forecast from the weather", WithoutRoom, WEATHER),
    ("a 48-hour dispatch", WithoutRoom, TWO_DAYS),
    ("room kept in the tanks", OpportunityCost, TWO_DAYS),
    ("planning in balance", OpportunityCost, TWO_DAYS | {"plan_in_balance": True}),
)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.policy_parts", description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--set", action="append", default=[], help="as for `heatbid run`")
    options = parser.parse_args(arguments)
    study = load_study(options.study, ["method.policy=paper", *options.set])
    first = study.outline.cases[0]

    print("| part | first half | second half | whole span | cost with it | imbalance, MWh |")
    print("|---|--:|--:|--:|--:|--:|")
    before: pd.Series | None = None
    for name, mixed, keys in PARTS:
        method = first.settings.method.model_copy(update=keys)
        case = first.settings.model_copy(update={"method": method})
        result = backtest(case, study.series_of(first), mixed)
        cost = result.ledger["cost"]
        saved, half = (cost if before is None else before) - cost, len(cost) // 2
        sums = (saved[:half].sum(), saved[half:].sum(), saved.sum(), cost.sum())
        cells = [f"{round(money, -3):,.0f}" for money in sums]
        print(
            "|", " | ".join([name, *cells, f"{result.totals['imbalance_mwh']:,.0f} |"]), flush=True
        )
        before = cost


if __name__ == "__main__":
    main()
