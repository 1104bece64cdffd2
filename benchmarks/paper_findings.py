"""The findings of Blanco et al. (2018) beside a study's own, as Markdown.

The four-way table and the single bid take the study's whole span, under both settlement rules. The
sweeps of steps and tariff take sample weeks, under two-price. The same command resumes.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from benchmarks.paper_runs import Run, Runner, daily, paper_blocks, thinned
from heatbid.errors import HeatbidError
from heatbid_client.report.cases import PERFECT, SINGLE_BID, STEPS
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import Results, wall_clock
from heatbid_client.report.savings import interval_of_sum
from heatbid_worker.cores import usable_cores

Days: TypeAlias = pd.DataFrame
Way: TypeAlias = tuple[str, bool, str]
"""A policy, whether it bids in balancing, and a settlement rule."""

RULES = ("two-price", "single-price")
PAPER_COSTS_DKK = {
    (PERFECT, True): 2_499_205,
    (PERFECT, False): 3_414_310,
    ("paper", True): 3_655_798,
    ("paper", False): 3_956_530,
}
BOTH, WIND, SOLAR, NEITHER = SET_UPS = (("wind", "solar"), ("wind",), ("solar",), ())
ENOUGH_STEPS = 20
THIN_STEPS = (5, 10, 20, 30)
SEASONS = {
    "December to February": (12, 1, 2),
    "March to May": (3, 4, 5),
    "June to August": (6, 7, 8),
    "September to November": (9, 10, 11),
}


def table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return f"{value:z,.0f}" if isinstance(value, int | float) else str(value)

    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


@dataclass(frozen=True)
class Comparer:
    """Savings over `span_days`, scaled up where they were measured on fewer."""

    span_days: int
    heat_worth_per_mwh: float

    HEADINGS = (
        "saving (95% interval)",
        "per MWh of heat",
        "more heat stored, MWh",
        "saving with that heat credited (95% interval)",
    )

    def total(self, values: "pd.Series[float]") -> float:
        return float(values.mean()) * self.span_days

    def cells(self, case: Days, reference: Days) -> list[object]:
        saved = reference["cost"] - case["cost"]
        stored = case["stored_change"] - reference["stored_change"]
        return [
            self._with_interval(saved),
            f"{saved.sum() / reference['heat'].sum():z.1f}",
            self.total(stored),
            self._with_interval(saved + self.heat_worth_per_mwh * stored),
        ]

    def _with_interval(self, values: "pd.Series[float]") -> str:
        interval = interval_of_sum(values.to_numpy() * self.span_days / len(values))
        spread = " ({:z,.0f} to {:z,.0f})".format(*interval) if interval else ""
        return f"{self.total(values):z,.0f}{spread}"


def four_way(ways: Mapping[Way, Days], compare: Comparer) -> Iterator[str]:
    yield "## 6.1 and 6.4: ways of bidding, on the whole span"
    for rule in RULES:
        days = {way[:2]: each for way, each in ways.items() if way[2] == rule}
        yield f"### Under {rule} settlement"
        headings = ("policy", "balancing", "paper's cost, DKK", "cost", "imbalance, MWh")
        yield table(
            [*headings, "unmet heat, MWh", "change in stored heat, MWh"],
            [
                [
                    *(policy, "with" if balancing else "without"),
                    PAPER_COSTS_DKK.get((policy, balancing), ""),
                    *each[["cost", "imbalance", "unmet", "stored_change"]].sum().tolist(),
                ]
                for (policy, balancing), each in days.items()
            ],
        )
        pairs = {
            "Curves against a single bid, without balancing": (
                ("paper", False),
                (SINGLE_BID, False),
            ),
            "Curves against a single bid, with balancing": (("paper", True), (SINGLE_BID, True)),
            "Balancing, with curves": (("paper", True), ("paper", False)),
            "Balancing, with perfect information": ((PERFECT, True), (PERFECT, False)),
            "Perfect information, without balancing": ((PERFECT, False), ("paper", False)),
            "Perfect information, with balancing": ((PERFECT, True), ("paper", True)),
        }
        rows = []
        for name, (case, reference) in pairs.items():
            theirs = "about 120,000" if reference == (SINGLE_BID, False) else ""
            if reference in PAPER_COSTS_DKK:
                theirs = f"{PAPER_COSTS_DKK[reference] - PAPER_COSTS_DKK[case]:,}"
            rows.append([name, theirs, *compare.cells(days[case], days[reference])])
        yield table(["what", "paper's saving, DKK", *compare.HEADINGS], rows)


def steps(runs: Sequence[Run], ways: Mapping[Way, Days], compare: Comparer) -> Iterator[str]:
    by_policy = {run.settings.method.policy: run.days for run in runs}
    single, perfect = by_policy[SINGLE_BID], by_policy[PERFECT]
    curves = {
        (method.uncertain, method.steps): run.days
        for run in runs
        if (method := run.settings.method).policy == "paper"
    }
    counts = sorted({count for _, count in curves})

    yield "## 6.1: steps and uncertainty, on the sample weeks"
    yield (
        f"Cost by what is uncertain besides prices. The single bid costs "
        f"{compare.total(single['cost']):,.0f} and perfect information "
        f"{compare.total(perfect['cost']):,.0f}."
    )
    costs = {key: compare.total(days["cost"]) for key, days in curves.items()}
    yield table(
        ["steps", *(" and ".join(set_up) or "neither" for set_up in SET_UPS)],
        [[count, *(costs.get((set_up, count), "") for set_up in SET_UPS)] for count in counts],
    )
    yield "Curves against the single bid, with wind and solar uncertain:"
    yield table(
        ["steps", *compare.HEADINGS],
        [[count, *compare.cells(curves[BOTH, count], single)] for count in counts],
    )

    def pooled(set_up: tuple[str, ...], some: Sequence[int]) -> Days:
        """One step count's draw of scenarios is noisy, and the mean of several less so."""
        return pd.concat([curves[set_up, count] for count in some]).groupby(level=0).mean()

    shared = [count for count in counts if all((set_up, count) in curves for set_up in SET_UPS)]
    shared = [count for count in shared if count >= ENOUGH_STEPS / 2] or shared
    both, wind, solar, neither = (pooled(set_up, shared) for set_up in SET_UPS)
    pairs = [
        ("Knowing the wind", "about 62,000", solar, both),
        ("Knowing the solar heat", "next to nothing", wind, both),
        ("Knowing both", "", neither, both),
        ("Knowing prices as well", "about 500,000", perfect, neither),
    ]
    if ENOUGH_STEPS in counts[1:-1]:
        enough, more = curves[BOTH, ENOUGH_STEPS], [n for n in counts if n > ENOUGH_STEPS]
        pairs += [
            (f"{ENOUGH_STEPS} steps against {counts[0]}", "", enough, curves[BOTH, counts[0]]),
            (
                f"The mean of {more[0]} to {more[-1]} steps against {ENOUGH_STEPS}",
                "little",
                pooled(BOTH, more),
                enough,
            ),
            (f"{more[-1]} steps against {ENOUGH_STEPS}", "little", curves[BOTH, more[-1]], enough),
        ]
    yield f"What knowledge is worth is the mean over {', '.join(map(str, shared))} steps."
    yield table(
        ["what", "paper's saving, DKK", *compare.HEADINGS],
        [[name, theirs, *compare.cells(case, against)] for name, theirs, case, against in pairs],
    )

    yield "How well the sample weeks stand for the span, by the whole-span runs:"
    whole, rows = ways["paper", False, RULES[0]], []
    for name, case, reference in [
        ("Curves against a single bid", whole, ways[SINGLE_BID, False, RULES[0]]),
        ("Perfect information", ways[PERFECT, False, RULES[0]], whole),
    ]:
        sampled = compare.cells(case.loc[single.index], reference.loc[single.index])
        rows.append([name, compare.cells(case, reference)[0], sampled[0]])
    yield table(["what", "saving on every day", "saving on the sample weeks, scaled"], rows)


def tariffs(runs: Sequence[Run], compare: Comparer) -> Iterator[str]:
    yield "## 6.2: the tariff on own wind power, on the sample weeks"
    yield "The paper: cost and wind sold rise, and wind to the electric boiler falls."
    rows = []
    for run in runs:
        units, days = run.settings.plant.units.values(), run.days
        tariff = next(each for unit in units for each in unit.conversion.own_power_tariff.values())
        amounts = (days["cost"], days["generated"] - days["own_power"], days["own_power"])
        rows.append(
            [f"{tariff:.2f}", *map(compare.total, amounts), *compare.cells(days, runs[0].days)]
        )
    headings = ("tariff", "cost", "wind sold, MWh", "wind to the boiler, MWh")
    yield table([*headings, *compare.HEADINGS], rows)


def months(operation: Operation, ways: Mapping[Way, Days]) -> Iterator[str]:
    yield "## 6.3 and 6.4 by month, under two-price settlement"
    yield "The paper: costs are lowest and balancing volumes highest in summer."
    ledger = operation.ledger
    mwh = ledger[["day_ahead", "up", "down"]] * operation.series.period_hours
    mwh = mwh.groupby(wall_clock(mwh).normalize()).sum()
    days = pd.DataFrame(
        {
            **{
                f"cost, {policy} {'with' if balancing else 'without'} balancing": ways[
                    policy, balancing, RULES[0]
                ]["cost"]
                for policy, balancing in PAPER_COSTS_DKK
            },
            "heat, MWh": ways["paper", True, RULES[0]]["heat"],
            "net day-ahead sales, MWh": mwh["day_ahead"],
            "up, MWh": mwh["up"],
            "down, MWh": mwh["down"],
        }
    )
    dates = pd.DatetimeIndex(days.index)
    groups = [
        *days.groupby(dates.strftime("%Y-%m")),
        *((season, days[dates.month.isin(numbers)]) for season, numbers in SEASONS.items()),
    ]
    rows = [[name, *group.sum().tolist()] for name, group in groups if len(group)]
    yield "Volumes are those of the paper policy with balancing."
    yield table(["period", *days.columns], rows)


def regulation(operation: Operation) -> Iterator[str]:
    yield "## 6.5: where regulation comes from, on the whole span"
    yield (
        "The paper: up comes from unsold wind and the CHPs, and down from the electric boiler and "
        "from buying back sales. Each period's volume goes to the sources in the order shown."
    )
    generators, nothing = len(operation.plant.generators), np.zeros(len(operation.ledger))
    flows = [layer.values for layer in operation.power()]
    wind = sum(flows[:generators], nothing)
    chp = sum((flow.clip(min=0) for flow in flows[generators:]), nothing)
    used = sum((-flow.clip(max=0) for flow in flows[generators:]), nothing)
    day_ahead, hours = operation.column("day_ahead"), operation.series.period_hours
    sources = {
        "up": {
            "wind neither sold day-ahead nor used": wind - used - day_ahead.clip(min=0),
            "CHPs": chp,
            "power bought day-ahead and not used": -day_ahead - used,
        },
        "down": {"the electric boiler": used, "day-ahead sales not produced": day_ahead},
    }
    rows = []
    for market, limits in sources.items():
        left = won = operation.column(market)
        for source, limit in (limits | {"none of these": won}).items():
            taken = np.clip(limit, 0, left)
            left = left - taken
            share = f"{taken.sum() / won.sum():.0%}" if won.any() else ""
            rows.append([market, source, float(hours * taken.sum()), share])
    yield table(["direction", "source", "MWh", "share"], rows)


def findings(whole: Results, sampled: Sequence[Run]) -> Iterator[str]:
    outcomes = {
        (case.method.policy, case.method.balancing, case.market.settlement): outcome
        for outcome in whole.outcomes
        if (case := outcome.settings)
    }
    ways = {way: daily(whole.ledger(each.case), each.settings) for way, each in outcomes.items()}
    main = Operation(whole, outcomes["paper", True, RULES[0]])
    case, method = main.settings, main.settings.method
    compare = Comparer(len(case.days), main.outcome.boiler_cost_per_mwh or 0.0)
    yield (
        f"{case.plant.name}, {case.first_day} to {case.last_day}, seed {case.seed}, {method.steps} "
        f"steps by {method.renewable_scenarios} wind and solar scenarios. Money is in "
        f"{case.plant.currency}. Stored heat is credited at {compare.heat_worth_per_mwh:,.2f} a "
        "MWh, the cheapest boiler's cost; its true worth lies between that and about nothing."
    )
    yield from four_way(ways, compare)
    yield from months(main, ways)
    yield from regulation(main)
    if not sampled:
        return
    dates = pd.DatetimeIndex(sampled[0].days.index)
    firsts = dates[~(dates - pd.Timedelta(days=1)).isin(dates)]
    yield "## The sample weeks"
    yield (
        f"{len(dates)} days in runs from {', '.join(firsts.strftime('%Y-%m-%d'))}, without "
        "balancing and under two-price settlement. Each run starts from the tank levels that the "
        f"whole-span run had reached. Totals are scaled to {compare.span_days} days. The most heat "
        f"that any case leaves unmet is {max(r.days['unmet'].sum() for r in sampled):.1f} MWh."
    )
    yield from steps([run for run in sampled if run.sweep == "steps"], ways, compare)
    yield from tariffs([run for run in sampled if run.sweep == "tariff"], compare)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.paper_findings", description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("out", type=Path, help="a folder for the solved days and a report")
    parser.add_argument("--weeks", type=int, default=8, help="to sample (default 8; 0 for none)")
    parser.add_argument(
        "--thin",
        action="store_true",
        help=f"give the set-ups with only wind or only solar uncertain {THIN_STEPS} steps",
    )
    parser.add_argument("--steps", type=int, nargs="+", help="in place of the paper's 14 counts")
    parser.add_argument("--set", action="append", default=[], help="as for `heatbid run`")
    parser.add_argument("--workers", type=int, default=usable_cores())
    options = parser.parse_args(arguments)

    sweeps = paper_blocks("steps", "tariff")
    if options.steps:
        sweeps = [block | {STEPS: options.steps} if STEPS in block else block for block in sweeps]
    elif options.thin:
        sweeps = thinned(sweeps, THIN_STEPS)
    runner = Runner(options.study, options.set, options.out, options.workers)
    whole = runner.whole_span(paper_blocks("four-way", "single-bid"))
    sampled = runner.weeks(sweeps, options.weeks, whole) if options.weeks > 0 else []
    print(*findings(whole, sampled), sep="\n\n")


if __name__ == "__main__":
    try:
        main()
    except HeatbidError as error:
        sys.exit(str(error))
