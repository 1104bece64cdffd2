"""What each way of bidding is worth, and every case side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from heatbid.settings.method import UNOPTIMISED
from heatbid_client.report import comparison, wording
from heatbid_client.report.cases import (
    BALANCING,
    PAPER,
    PERFECT,
    POLICY,
    RESERVES,
    SETTLEMENT,
    Cases,
)
from heatbid_client.report.content import Cell, Column, Finding, Section, Table
from heatbid_client.report.results import Outcome, Results
from heatbid_client.report.savings import saving
from heatbid_client.report.wording import rough

_NAMES_LISTED = 3


def choices_section(results: Results, reference: Outcome, findings: Sequence[Finding]) -> Section:
    section = Section("choices", "What each choice is worth", findings=list(findings))
    days = wording.count(len(reference.daily_cost), "day")
    section.paragraphs.append(f"These sums are for the back-test's {days}, before capital cost.")
    section.warnings += _heat_warnings(results.outcomes)
    section.tables.append(_ranking(results.outcomes, reference))
    return section


def market_findings(main: Outcome, cases: Cases) -> list[Finding]:
    """What the balancing market and each set of reserves add. The study's own set comes first."""
    findings = []
    if without := cases.twin(main, {RESERVES: []}):
        sold = [(cases.twin(main, {RESERVES: each}), each) for each in cases.values(RESERVES)]
        pairs = [(outcome, products) for outcome, products in sold if outcome and products]
        for outcome, products in sorted(pairs, key=lambda x: (x[0] is not main, x[0].cost)):
            subject = f"Selling {wording.value_name(RESERVES, products)} reserves too"
            paid = wording.money(outcome.money.get("capacity_income", 0.0), _currency(main))
            remark = f"The capacity was paid {paid}."
            findings.append(comparison.finding("Reserves", subject, outcome, without, remark))
    findings[1:] = [replace(each, brief="") for each in findings[1:]]
    with_it, without = (cases.twin(main, {BALANCING: value}) for value in (True, False))
    alone = cases.twin(main, {BALANCING: False, RESERVES: []})
    if with_it and without:
        subject = "Bidding in the balancing market too"
        findings.append(comparison.finding("Balancing market", subject, with_it, without))
    elif with_it and with_it.settings.method.reserves and alone:
        subject = "Trading in these markets too"
        findings.append(comparison.finding("Balancing and reserves", subject, with_it, alone))
    return findings


def policy_findings(main: Outcome, cases: Cases) -> list[Finding]:
    """What policy and foresight are worth, wherever the study has a like pair."""
    findings: list[Finding] = []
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
    if policy in UNOPTIMISED and (plain := cases.twin(main, {POLICY: policy, BALANCING: False})):
        yield _policy_finding(main, plain, "", "")
        return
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
    baseline = wording.policy_name(policy)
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


def _ranking(outcomes: Sequence[Outcome], reference: Outcome) -> Table:
    money = f"{comparison.currency_of(outcomes)} a year"
    ranked = sorted(outcomes, key=lambda each: each.yearly(each.cost))
    savings = [None if each is reference else saving(each, reference) for each in ranked]
    intervals = [each.interval if each and each.interval else (None, None) for each in savings]

    def yearly(amounts: Sequence[float | None]) -> list[Cell]:
        pairs = zip(ranked, amounts, strict=True)
        return [None if amount is None else each.yearly(amount) for each, amount in pairs]

    def total(key: str) -> list[Cell]:
        return [each.totals.get(key) for each in ranked]

    capital = [-x if (x := each.totals.get("capital_cost")) else None for each in ranked]
    columns: list[tuple[Column, Sequence[Cell]]] = [
        (Column("Set-up"), [_set_up(each) for each in ranked]),
        (Column("Operating result", money, 0), yearly([-each.cost for each in ranked])),
        (Column("Saving", money, 0), yearly([each.money if each else None for each in savings])),
        (Column(f"{wording.INTERVAL} from", money, 0), yearly([low for low, _ in intervals])),
        (Column(f"{wording.INTERVAL} to", money, 0), yearly([high for _, high in intervals])),
        (Column("Capital", money, 0), yearly(capital)),
        (Column("Unmet heat", "MWh", 1), total("unmet_heat_mwh")),
        (Column("Change in stored heat", "MWh", 1), total("stored_heat_change_mwh")),
        (Column("Case"), [each.case.name for each in ranked]),
    ]
    note = (
        "Higher is better. Savings are against the case in bold, "
        f'"{reference.case.name}", for the cases '
        "that met the same days, prices and demand."
    )
    return Table.of_columns(
        "ranking",
        "Every case, by operating result",
        columns,
        note,
        stressed=ranked.index(reference),
    )


def _set_up(outcome: Outcome) -> str:
    swept = wording.choices(outcome.case.swept, _currency(outcome))
    return wording.capital(swept) or "The study's own settings"


def _currency(outcome: Outcome) -> str:
    return outcome.settings.plant.currency


def _heat_warnings(outcomes: Sequence[Outcome]) -> list[str]:
    found = []
    if short := [each for each in outcomes if comparison.leaves_more_unmet(each)]:
        most = max(each.totals["unmet_heat_mwh"] for each in short)
        found.append(
            f"Up to {rough(most)} MWh of heat was not supplied, in "
            f"{wording.count(len(short), 'case')} ({some_of([each.case.name for each in short])}). "
            "Costs leave unmet heat out, so such a case looks cheaper than it is."
        )
    dumped = {each.case.name: each.totals.get("dumped_heat_mwh", 0.0) for each in outcomes}
    if names := [name for name, mwh in dumped.items() if mwh > comparison.NEGLIGIBLE_MWH]:
        found.append(
            f"Up to {rough(max(dumped.values()))} MWh of heat was dumped, in "
            f"{wording.count(len(names), 'case')} ({some_of(names)}): a unit had to run at its "
            "minimum while nothing could take its heat."
        )
    return found


def some_of(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_LISTED
    return wording.listing([*names[:_NAMES_LISTED], *([f"{more} more"] if more > 0 else [])])
