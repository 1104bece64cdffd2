"""What each part of `opportunity-cost` is worth: the parts are added to `paper` one by one."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from heatbid.policies.opportunity_cost import OpportunityCost
from heatbid.policies.paper import Paper

from heatbid.files.study import load_study
from heatbid.model.inputs import Room
from heatbid.policies.base import Policy
from heatbid.simulation.backtest import backtest
from heatbid.view import View


class WithoutRoom(OpportunityCost):
    def _room(self, view: View) -> Mapping[str, Room]:
        return {}


class WithPapersEnd(WithoutRoom):
    _end_levels_mwh = Paper._end_levels_mwh


class WithPapersDayAhead(WithPapersEnd):
    bid_day_ahead = Paper.bid_day_ahead


WEATHER = {"forecaster": "weather", "history_days": 60}
TWO_DAYS = WEATHER | {"balancing_horizon_hours": 48}
PARTS: tuple[tuple[str, type[Policy], dict[str, Any]], ...] = (
    ("`paper`", Paper, {}),
    ("balancing at opportunity cost", WithPapersDayAhead, {}),
    ("day-ahead curves with no holes", WithPapersEnd, {}),
    ("a fixed end of horizon", WithoutRoom, {}),
    ("prices forecast from the weather", WithoutRoom, WEATHER),
    ("a 48-hour re-plan", WithoutRoom, TWO_DAYS),
    ("room kept in the tanks", OpportunityCost, TWO_DAYS),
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
    for name, policy, keys in PARTS:
        method = first.settings.method.model_copy(update=keys)
        case = first.settings.model_copy(update={"method": method})
        result = backtest(case, study.series_of(first), policy)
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
