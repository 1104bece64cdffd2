"""Sweeps over sizes as business cases: what each size saves, what it costs, and which is best."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from heatbid.plant import investment
from heatbid.plant.investment import Outlay, outlays
from heatbid.settings.method import UNOPTIMISED
from heatbid_client.report import comparison, wording
from heatbid_client.report.cases import Cases, can_be_run, follows, is_number
from heatbid_client.report.charts import Axis, Layer
from heatbid_client.report.colours import INK, ORANGE, SKY, Pen
from heatbid_client.report.content import Cell, Column, Finding, Plot, Section, Table
from heatbid_client.report.results import Outcome, Results
from heatbid_client.report.savings import saving
from heatbid_client.report.sections.summary import scaling_warning
from heatbid_client.report.wording import money

_SIZE_KEY = re.compile(r"plant(\..*\.(capacity|power)_mwh?)?")
_METHOD = (
    "The annual total is the operating result less the investment's annuity, at a real discount "
    "rate of {rate:.3g}% a year. The gain is how much higher that is than for {reference}. Net "
    "present value and rate of return take the same saving in each year of the lifetime. Payback "
    "is without interest. Tax is left out."
)


@dataclass(frozen=True)
class _Option:
    """One size, against the reference. Money is for a year."""

    outcome: Outcome
    reference: Outcome
    size: Mapping[str, Any]

    @cached_property
    def spent(self) -> list[Outlay]:
        """What it costs to build beyond the reference, by lifetime."""
        extra: dict[float, float] = {}
        for sign, each in ((1, self.outcome), (-1, self.reference)):
            for part in outlays(each.settings.plant):
                extra[part.lifetime_years] = extra.get(part.lifetime_years, 0) + sign * part.money
        return [Outlay(amount, years) for years, amount in extra.items() if abs(amount) >= 0.005]

    @property
    def saving(self) -> float:
        return self.outcome.yearly(self.reference.cost - self.outcome.cost)

    @property
    def annuity(self) -> float:
        return investment.annuity(self.spent, self.outcome.settings.discount_rate)

    @property
    def gain(self) -> float:
        return self.saving - self.annuity

    @cached_property
    def gain_interval(self) -> tuple[float, float] | None:
        saved = saving(self.outcome, self.reference)
        if not (saved and saved.interval):
            return None
        low, high = (self.outcome.yearly(each) - self.annuity for each in saved.interval)
        return low, high

    @property
    def stored_heat_worth(self) -> float:
        gap_mwh = comparison.stored_heat_gap_mwh(self.outcome, self.reference)
        return self.outcome.yearly(gap_mwh * (self.reference.boiler_cost_per_mwh or 0.0))

    @property
    def present_value(self) -> float | None:
        rate = self.outcome.settings.discount_rate
        return investment.net_present_value(self.spent, self.saving, rate) if self.spent else None

    @property
    def return_percent(self) -> float | None:
        rate = investment.rate_of_return(self.spent, self.saving)
        return None if rate is None else 100 * rate

    @property
    def payback_years(self) -> float | None:
        return investment.payback_years(self.spent, self.saving)

    @property
    def name(self) -> str:
        currency = self.outcome.settings.plant.currency
        if len(self.size) > 1:
            return wording.choices(self.size, currency)
        return f"{self.tick} {wording.key_name(next(iter(self.size)), currency)[1]}".strip()

    @property
    def tick(self) -> str:
        return " / ".join(wording.value_name(*pair) for pair in self.size.items())


class _Group(NamedTuple):
    """Cases that differ only in size."""

    options: Sequence[_Option]
    held: Mapping[str, Any]
    """The other swept values, which they share."""
    unusual: Mapping[str, Any]
    """The ways of bidding that they share, and that are not the study's own."""


def investment_sections(results: Results, cases: Cases) -> list[Section]:
    """One for each set of sizes. Those run on the study's own settings come first."""
    blocks: dict[tuple[str, ...], list[Outcome]] = {}
    for each in results.outcomes:
        blocks.setdefault((each.case.sweep, *each.case.swept), []).append(each)
    groups = [group for block in blocks.values() for group in _groups(block, cases)]

    def unusual(group: _Group) -> tuple[bool, int]:
        outcome = group.options[-1].outcome
        bids = can_be_run(outcome) and outcome.settings.method.policy not in UNOPTIMISED
        return not bids, len(group.held.keys() & cases.departures(outcome))

    ranked = enumerate(sorted(groups, key=unusual), 1)
    return [_section(f"investment-{number}", group) for number, group in ranked]


def _groups(block: Sequence[Outcome], cases: Cases) -> Iterator[_Group]:
    points = [each.case.swept for each in block]
    sizes = list(filter(_SIZE_KEY.fullmatch, points[0]))
    held = [key for key in points[0] if not follows(key, sizes, points)]
    # Such as a tank's starting level, which may go with its size.
    parts = tuple(key.rpartition(".")[0] + "." for key in sizes)
    free = sizes + [key for key in points[0] if key.startswith(parts) and key not in held]
    groups: dict[str, list[Outcome]] = {}
    for each in block if sizes else ():
        shared = [each.conditions, *(each.case.swept[key] for key in held)]
        groups.setdefault(repr(shared), []).append(each)

    def size(outcome: Outcome) -> list[float]:
        return list(filter(is_number, cases.settings(outcome, sizes).values()))

    for group in groups.values():
        # The plant as it stands may be a case of another block.
        candidates = [*group, *cases.alike(group[0], free)]
        least = min(map(_invested, candidates))
        reference = max((each for each in candidates if _invested(each) == least), key=size)
        if any(_invested(each) > least for each in group):
            members = sorted(
                dict.fromkeys([reference, *group]), key=lambda x: (_invested(x), size(x))
            )
            options = [_Option(each, reference, cases.settings(each, sizes)) for each in members]
            unusual = cases.departures(group[0], *held)
            yield _Group(
                options,
                {key: group[0].case.swept[key] for key in held},
                {key: value for key, value in unusual.items() if key.startswith("method.")},
            )


def _invested(outcome: Outcome) -> float:
    return sum(each.money for each in outlays(outcome.settings.plant))


def _section(name: str, group: _Group) -> Section:
    options, held, unusual = group
    reference = options[0].reference
    currency = reference.settings.plant.currency
    standing = investment.is_as_it_stands(reference.settings.plant)
    base = next(each for each in options if each.outcome is reference)
    against = "the plant as it stands" if standing else base.name
    fair = [each for each in options if not comparison.leaves_more_unmet(each.outcome, reference)]
    # A size that exists already is not pulled down.
    fair = [each for each in fair if each.spent or each is base]
    best = max(fair, key=lambda each: each.gain)

    subject = wording.listing([wording.key_name(key, currency)[0] for key in base.size])
    title = wording.capital(", ".join(filter(None, [subject, wording.choices(held, currency)])))
    finding = _finding(title, best, options, against)
    counted = max(fair, key=lambda each: each.gain + each.stored_heat_worth)
    if counted is not best:
        doubt = f"Counting the heat left in store, {counted.name} may be best."
        finding = replace(finding, brief=f"{finding.brief} {doubt}")
    if set_up := comparison.measured_with(unusual, currency):
        finding = replace(finding, text=f"{set_up} {finding.text}")
    section = Section(name, title, findings=[finding])
    section.warnings += scaling_warning(reference)
    if not standing:
        section.warnings.append(
            f"No case has the plant as it stands, so sizes are compared with {base.name}. Add the "
            "existing size to the sweep."
        )
    section.warnings += _heat_warnings(options, best, counted)
    section.plots = _plots(options, best)
    note = _METHOD.format(rate=100 * reference.settings.discount_rate, reference=against)
    section.tables = [
        _table(name, options, best, note, "as it stands" if standing else "reference")
    ]
    return section


def _finding(title: str, best: _Option, options: Sequence[_Option], against: str) -> Finding:
    currency = best.outcome.settings.plant.currency
    if not best.spent:
        nearest = max((each for each in options if each.spent), key=lambda each: each.gain)
        text = f"No larger size beats {against}. The nearest, {nearest.name},"
        verdict = f"loses {money(-nearest.gain, currency)} a year after capital cost."
        if nearest.gain > 0:
            verdict = "leaves more heat unmet."
        return Finding(title, text, verdict, _detail(nearest), verdict)
    doubt = ", though that could be chance" if (best.gain_interval or (1,))[0] < 0 else ""
    verdict = f"gains {money(best.gain, currency)} a year after capital cost{doubt}."
    years = f"pays back in {best.payback_years:.1f} years, and" if best.payback_years else ""
    detail = _detail(best)
    if best is options[-1]:
        detail += " It is the largest size tried, so a larger one may be better still."
    return Finding(
        title,
        f"The best size is {best.name}. Compared with {against}, it {years}",
        verdict,
        detail,
        verdict,
    )


def _detail(option: _Option) -> str:
    currency, spent = option.outcome.settings.plant.currency, sum(x.money for x in option.spent)
    rate = option.return_percent
    return (
        f"It costs {money(spent, currency)} to build, and {money(option.annuity, currency)} a year "
        f"in capital. In operation it {wording.verdict(option.saving, currency, ' a year')} Its "
        f"net present value is {money(option.present_value or 0.0, currency)}"
        + ("." if rate is None else f", and its rate of return {wording.number(rate, 1)}%.")
    )


def _heat_warnings(options: Sequence[_Option], best: _Option, counted: _Option) -> Iterator[str]:
    """`counted` is the best size when stored heat is given its highest worth."""
    reference = best.reference
    if any(comparison.leaves_more_unmet(each.outcome) for each in options):
        yield "Some sizes leave heat unmet, free of charge, so they look better than they are."
    worth = counted.stored_heat_worth
    if counted is not best or abs(worth) > comparison.TELLING_SHARE * abs(best.gain):
        currency = reference.settings.plant.currency
        yield (
            "The sizes end with different amounts of heat in store, which is not counted. At the "
            f"cheapest boiler's cost of {money(reference.boiler_cost_per_mwh or 0, currency)} per "
            f"MWh, the best size would {'still ' if counted is best else ''}be "
            f"{counted.name}, with a gain of {money(counted.gain + worth, currency)} a year."
        )


def _plots(options: Sequence[_Option], best: _Option) -> list[Plot]:
    currency = best.outcome.settings.plant.currency
    x = Axis(" / ".join(wording.key_label(key, currency) for key in best.size))
    ticks, marked = [each.tick for each in options], options.index(best)

    def layer(label: str, values: Sequence[float], pen: Pen) -> Layer:
        return Layer(label, np.array(values), pen)

    bars = [
        layer("Saving in operation", [each.saving for each in options], Pen(SKY)),
        layer("Capital", [-each.annuity for each in options], Pen(ORANGE)),
    ]
    line = Pen(INK, marker="o")
    gain = layer("Gain", [each.gain for each in options], line)
    intervals = [each.gain_interval for each in options if each.gain_interval]
    note = "Higher is better." + (" Whiskers show the gain's likely range." if intervals else "")
    yearly = Axis("Gain", f"{currency} a year")
    value = layer("Net present value", [each.present_value or 0.0 for each in options], line)
    once = Axis(value.label, currency)
    return [
        Plot("Gain after capital cost", x, yearly, ticks, bars, [gain], note, intervals, marked),
        Plot(value.label, x, once, ticks, (), [value], "Above zero, it pays.", (), marked),
    ]


def _table(name: str, options: Sequence[_Option], best: _Option, note: str, base: str) -> Table:
    currency = best.outcome.settings.plant.currency
    yearly, outcomes = f"{currency} a year", [each.outcome for each in options]
    marks = [
        ", ".join(["best"] * (each is best) + [base] * (each.outcome is each.reference))
        for each in options
    ]
    unmet = [each.totals["unmet_heat_mwh"] for each in outcomes]
    columns: list[tuple[Column, Sequence[Cell]]] = [
        *(
            (
                Column(wording.key_label(key, currency)),
                [wording.value_name(key, each.size[key]) for each in options],
            )
            for key in best.size
        ),
        (Column("Mark"), list(map(wording.capital, marks))),
        (Column("Investment", currency, 0), [sum(x.money for x in e.spent) for e in options]),
        (Column("Saving", yearly, 0), [each.saving for each in options]),
        (Column("Capital", yearly, 0), [-each.annuity for each in options]),
        (Column("Gain", yearly, 0), [each.gain for each in options]),
        (
            Column("Annual total", yearly, 0),
            [-each.yearly(each.cost + investment.capital_cost(each.settings)) for each in outcomes],
        ),
        (Column("Net present value", currency, 0), [each.present_value for each in options]),
        (Column("Rate of return", "%", 1), [each.return_percent for each in options]),
        (Column("Payback", "years", 1), [each.payback_years for each in options]),
        (Column("Unmet heat", "MWh", 1), unmet if any(unmet) else ()),
        (
            Column("Change in stored heat", "MWh", 0),
            [each.totals["stored_heat_change_mwh"] for each in outcomes],
        ),
    ]
    folded = len(options) > comparison.MOST_ROWS_UNFOLDED
    return Table.of_columns(name, "Size by size", columns, note, folded, options.index(best))
