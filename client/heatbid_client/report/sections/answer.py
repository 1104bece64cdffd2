"""The top of the page: what the plant made of it, and what each way of bidding is worth."""

from collections.abc import Iterator, Sequence

from heatbid_client.report import comparison, wording
from heatbid_client.report.cases import (
    BALANCING,
    PAPER,
    PERFECT,
    POLICY,
    SETTLEMENT,
    SINGLE_BID,
    Cases,
    can_be_run,
)
from heatbid_client.report.content import Finding, KeyFigure
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import Outcome, Results
from heatbid_client.report.savings import LEAST_DAYS
from heatbid_client.report.wording import rough

SYNTHETIC = (
    "The series is synthetic. These numbers show how the method works, not what a real plant "
    "would earn."
)
_BASELINES = {
    SINGLE_BID: "a single bid at the forecast price",
    "firm-bid": "bidding the plan at any price",
    PAPER: "the published method's curves",
}
_NAMES_LISTED = 3
_FEW_DAYS = 28


def answer(operation: Operation, cases: Cases) -> str:
    outcome, ledger, currency = operation.outcome, operation.ledger, operation.plant.currency
    cost, supplied = outcome.cost, outcome.totals["heat_mwh"] - outcome.totals["unmet_heat_mwh"]
    money = f"{rough(abs(cost))} {currency}"
    result = f"at a net cost of {money}" if cost >= 0 else f"and earned a net {money}"
    production = ledger["production_cost"].sum()
    income = production - cost
    unusual = cases.departures(outcome, POLICY, BALANCING, SETTLEMENT)
    return (
        f"With {wording.approach(operation.settings)}, the plant would have supplied "
        f"{rough(supplied)} MWh of heat {result}. Production cost {rough(production)} {currency}, "
        f"and trading power {'brought in' if income >= 0 else 'cost'} {rough(abs(income))} "
        f"{currency}. {comparison.measured_with(unusual, currency)}"
    ).strip()


def key_figures(outcome: Outcome) -> list[KeyFigure]:
    totals, currency = outcome.totals, outcome.settings.plant.currency
    kind = "cost" if outcome.cost >= 0 else "earnings"
    figures = [KeyFigure(f"Net {kind}", wording.number(abs(outcome.cost)), currency)]
    if totals["heat_mwh"] > 0:
        per_mwh = wording.number(abs(outcome.cost) / totals["heat_mwh"], 1)
        figures.append(KeyFigure("Per MWh of heat", per_mwh, currency))
    energies = {
        "Heat demand": "heat_mwh",
        "Unmet heat": "unmet_heat_mwh",
        "Dumped heat": "dumped_heat_mwh",
        "Imbalance": "imbalance_mwh",
        "Change in stored heat": "stored_heat_change_mwh",
    }
    if not outcome.settings.plant.storages:
        del energies["Change in stored heat"]
    if totals.get("dumped_heat_mwh", 0.0) <= comparison.NEGLIGIBLE_MWH:
        del energies["Dumped heat"]
    for label, key in energies.items():
        decimals = 1 if 0 < abs(round(totals[key], 1)) < 100 else 0
        figures.append(KeyFigure(label, wording.number(totals[key], decimals), "MWh"))
    return figures


def bidding_findings(main: Outcome, cases: Cases) -> list[Finding]:
    """What policy, balancing and foresight are worth, wherever the study has a like pair."""
    findings = []
    with_it, without = (cases.twin(main, {BALANCING: value}) for value in (True, False))
    if with_it and without:
        subject = "Bidding in the balancing market too"
        findings.append(comparison.finding("Balancing market", subject, with_it, without))
    for policy in sorted(cases.values(POLICY), key=lambda policy: policy == PERFECT):
        if policy != main.settings.method.policy:
            ours = cases.without_foresight(main) if policy == PERFECT else main
            findings += _against_policy(ours, policy, cases)
    bounded = (main, cases.twin(main, {BALANCING: False, SETTLEMENT: "two-price"}))
    if outcome := next((each for each in bounded if each and "bound" in each.totals), None):
        findings.append(_bound(outcome))
    return findings


def _against_policy(main: Outcome, policy: str, cases: Cases) -> Iterator[Finding]:
    """A finding for each settlement rule, since the rule can decide which policy wins."""
    own = main.settings
    rules = sorted(cases.values(SETTLEMENT), key=lambda rule: rule != own.market.settlement)
    for rule in rules:
        for balancing in (own.method.balancing, not own.method.balancing):
            setting = {SETTLEMENT: rule, BALANCING: balancing}
            ours, theirs = cases.twin(main, setting), cases.twin(main, setting | {POLICY: policy})
            if ours and theirs:
                under = f"under {rule} settlement, " if len(rules) > 1 else ""
                unusual = cases.departures(theirs, POLICY, SETTLEMENT)
                remark = comparison.measured_with(unusual, own.plant.currency)
                yield _policy_finding(ours, theirs, under, remark)
                break


def _policy_finding(ours: Outcome, theirs: Outcome, under: str, remark: str) -> Finding:
    own_policy, policy = ours.settings.method.policy, theirs.settings.method.policy
    if policy == PERFECT:
        knowing = "knowing the future, which no plant can,"
        if own_policy == PAPER:
            subject = f"{under}with the paper policy, {knowing}"
        else:
            subject = f"{under}the paper policy in place of {own_policy}, and {knowing}"
        subject = wording.capital(subject)
        return comparison.finding("Foresight", subject, theirs, ours, remark)
    baseline = _BASELINES.get(policy, f"the {policy} policy")
    subject = wording.capital(f"{under}using the {own_policy} policy in place of {baseline}")
    return comparison.finding(f"Against {policy}", subject, ours, theirs, remark)


def _bound(outcome: Outcome) -> Finding:
    bound, currency = outcome.totals["bound"], outcome.settings.plant.currency
    limit = "cost less" if bound >= 0 else "earn more"
    tanks = " and the tanks free to end empty" if outcome.settings.plant.storages else ""
    gap = outcome.cost - bound
    distance = f"is {wording.money(gap, currency)} from it" if abs(gap) >= 0.5 else "reaches it"
    return Finding(
        "The limit",
        f"Without balancing and under two-price settlement, no bidding can {limit} than",
        f"{wording.number(abs(bound))} {currency}.",
        f"That is the whole span planned at once, with everything known{tanks}. "
        f"The {outcome.settings.method.policy} policy {distance}.",
    )


def warnings(results: Results, main: Outcome) -> list[str]:
    """What a reader must know before quoting any number."""
    found = [SYNTHETIC] if results.outline.synthetic else []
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
    dumped = {each.case.name: each.totals.get("dumped_heat_mwh", 0.0) for each in results.outcomes}
    if names := [name for name, mwh in dumped.items() if mwh > comparison.NEGLIGIBLE_MWH]:
        found.append(
            f"Up to {rough(max(dumped.values()))} MWh of heat was dumped, in "
            f"{wording.count(len(names), 'case')} ({_some(names)}): a unit had to run at its "
            "minimum while nothing could take its heat."
        )
    if not can_be_run(main):
        found.append("This case is told part of the future, so no real plant could match it.")
    if len(results.outcomes) > 1 and (days := len(main.daily_cost)) < _FEW_DAYS:
        intervals = f"Intervals need {LEAST_DAYS} days or more. " if days < LEAST_DAYS else ""
        tanks = " and the heat left in the tanks" if main.settings.plant.storages else ""
        found.append(
            f"Over {wording.count(days, 'day')}, luck{tanks} can outweigh a saving. "
            f"{intervals}Run some months before deciding anything."
        )
    return found


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_LISTED
    return wording.listing([*names[:_NAMES_LISTED], *([f"{more} more"] if more > 0 else [])])
