"""The top of the page: what the plant made of it, and what each way of bidding is worth."""

from collections.abc import Sequence

from heatbid_scheduler.report import comparison, wording
from heatbid_scheduler.report.cases import (
    BALANCING,
    PERFECT,
    POLICY,
    SETTLEMENT,
    SINGLE_BID,
    Cases,
)
from heatbid_scheduler.report.content import Finding, KeyFigure
from heatbid_scheduler.report.operation import Operation
from heatbid_scheduler.report.results import Outcome, Results
from heatbid_scheduler.report.savings import LEAST_DAYS
from heatbid_scheduler.report.wording import rough

_BASELINES = {
    SINGLE_BID: "a single bid at the forecast price",
    "firm-bid": "bidding the plan at any price",
    "paper": "the paper's curves",
}
_NAMES_LISTED = 3


def answer(operation: Operation) -> str:
    outcome, ledger, currency = operation.outcome, operation.ledger, operation.plant.currency
    cost, supplied = outcome.cost, outcome.totals["heat_mwh"] - outcome.totals["unmet_heat_mwh"]
    money = f"{rough(abs(cost))} {currency}"
    result = f"at a net cost of {money}" if cost >= 0 else f"and earned a net {money}"
    production = ledger["production_cost"].sum()
    income = production - cost
    return (
        f"With {wording.approach(operation.settings)}, the plant would have supplied "
        f"{rough(supplied)} MWh of heat {result}. Production cost {rough(production)} {currency}, "
        f"and trading power {'brought in' if income >= 0 else 'cost'} {rough(abs(income))} "
        f"{currency}."
    )


def key_figures(outcome: Outcome) -> list[KeyFigure]:
    totals, currency = outcome.totals, outcome.settings.plant.currency
    figures = [KeyFigure("Net cost", wording.number(outcome.cost), currency)]
    if totals["heat_mwh"] > 0:
        per_mwh = wording.number(outcome.cost / totals["heat_mwh"], 1)
        figures.append(KeyFigure("Per MWh of heat", per_mwh, currency))
    energies = {
        "Heat demand": "heat_mwh",
        "Unmet heat": "unmet_heat_mwh",
        "Imbalance": "imbalance_mwh",
        "Change in stored heat": "stored_heat_change_mwh",
    }
    for label, key in energies.items():
        decimals = 1 if 0 < abs(round(totals[key], 1)) < 100 else 0
        figures.append(KeyFigure(label, wording.number(totals[key], decimals), "MWh"))
    return figures


def bidding_findings(main: Outcome, cases: Cases) -> list[Finding]:
    """What policy, balancing and foresight are worth, wherever the study has a like pair."""
    findings = [
        finding
        for policy in cases.values(POLICY)
        if policy != main.settings.method.policy
        if (finding := _against_policy(main, policy, cases))
    ]
    findings.sort(key=lambda finding: finding.topic == "Foresight")
    with_it, without = (cases.twin(main, {BALANCING: value}) for value in (True, False))
    if with_it and without:
        text = f"Bidding in the balancing market too {comparison.verdict(with_it, without)}."
        findings.insert(0, Finding("Balancing", text))
    bounded = (main, cases.twin(main, {BALANCING: False, SETTLEMENT: "two-price"}))
    if outcome := next((each for each in bounded if each and "bound" in each.totals), None):
        findings.append(_bound(outcome))
    return findings


def _against_policy(main: Outcome, policy: str, cases: Cases) -> Finding | None:
    own = main.settings
    sentences = []
    rules = sorted(cases.values(SETTLEMENT), key=lambda rule: rule != own.market.settlement)
    for rule in rules:
        for balancing in (own.method.balancing, not own.method.balancing):
            setting = {SETTLEMENT: rule, BALANCING: balancing}
            ours, theirs = cases.twin(main, setting), cases.twin(main, setting | {POLICY: policy})
            if not (ours and theirs):
                continue
            pair = (theirs, ours) if policy == PERFECT else (ours, theirs)
            terms = [f"under {rule} settlement"] if len(rules) > 1 else []
            if balancing != own.method.balancing:
                terms.append(wording.choice(BALANCING, balancing, ""))
            sentences.append((wording.listing(terms), comparison.verdict(*pair)))
            break
    if not sentences:
        return None
    (terms, verdict), *others = sentences
    rest = "".join(f" {wording.capital(terms)} it {verdict}." for terms, verdict in others)
    if policy == PERFECT:
        topic, lead = "Foresight", "knowing the future, which no plant can,"
    else:
        baseline = _BASELINES.get(policy, f"the {policy} policy")
        topic, lead = f"Against {policy}", f"the {own.method.policy} policy"
        terms = f"compared with {baseline} {terms}".strip()
    return Finding(topic, wording.capital(f"{terms}{', ' if terms else ''}{lead} {verdict}.{rest}"))


def _bound(outcome: Outcome) -> Finding:
    bound, currency = outcome.totals["bound"], outcome.settings.plant.currency
    return Finding(
        "The limit",
        "Without balancing and under two-price settlement, no bidding can cost less than "
        f"{wording.number(bound)} {currency}: the whole span planned at once, with everything "
        f"known and the tanks free to end empty. The {outcome.settings.method.policy} policy costs "
        f"{rough(outcome.cost - bound)} {currency} more than that.",
    )


def warnings(results: Results, main: Outcome) -> list[str]:
    """What a reader must know before quoting any number."""
    found = []
    if results.outline.synthetic:
        found.append(
            "The series is synthetic. These numbers show how the method works, not what a real "
            "plant would earn."
        )
    if results.unfinished:
        failed = wording.count(len(results.unfinished), "case")
        found.append(f"{failed} did not finish and cannot be shown: {_some(results.unfinished)}.")
    if short := [each for each in results.outcomes if comparison.leaves_more_unmet(each)]:
        most = max(each.totals["unmet_heat_mwh"] for each in short)
        found.append(
            f"Up to {rough(most)} MWh of heat was not supplied, in "
            f"{wording.count(len(short), 'case')} ({_some([each.case.name for each in short])}). "
            "Costs leave unmet heat out, so such a case looks cheaper than it is."
        )
    if len(results.outcomes) > 1 and len(main.daily_cost) < LEAST_DAYS:
        found.append(
            f"With fewer than {LEAST_DAYS} days, savings have no confidence interval, and the heat "
            "left in the tanks can outweigh them."
        )
    return found


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_LISTED
    return wording.listing([*names[:_NAMES_LISTED], *([f"{more} more"] if more > 0 else [])])
