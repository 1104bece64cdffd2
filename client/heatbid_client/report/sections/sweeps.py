"""A figure, a table and a sentence for any sweep, and more for those that the paper ran."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from heatbid_client.report import comparison, wording
from heatbid_client.report.cases import (
    PERFECT,
    POLICY,
    RISK,
    SINGLE_BID,
    STEPS,
    UNCERTAIN,
    Cases,
    Line,
    Sweep,
    can_be_run,
)
from heatbid_client.report.charts import Axis, Chart
from heatbid_client.report.colours import GREY, INK, LINES, Pen
from heatbid_client.report.comparison import Row
from heatbid_client.report.content import Figure, Finding, Section
from heatbid_client.report.results import Outcome, Results
from heatbid_client.report.sections.measures import Measures, own_power, worst_days

_BENCHMARKS = {
    SINGLE_BID: ("Single bid", Pen(INK, "dashed")),
    PERFECT: ("Perfect information", Pen(GREY, "dotted")),
}


def sweep_section(name: str, sweep: Sweep, cases: Cases, results: Results) -> Section:
    currency = comparison.currency_of(sweep.outcomes)
    subject = wording.capital(wording.key_name(sweep.key, currency)[0])
    own = cases.nearest_own(sweep.outcomes)
    own_line = next(line for line in sweep.lines if own in line.outcomes)
    rows = [_row(sweep, line, each) for line in sweep.lines for each in line.outcomes]
    keys = list(_values(sweep, own_line, own))
    section = Section(name, subject, findings=[_finding(subject, sweep, own_line, cases)])

    if UNCERTAIN in (sweep.key, *own_line.held):
        section.findings += _knowing_renewables(own, cases)

    measures = Measures()
    if sweep.is_numeric:
        lines = [own_line, *(line for line in sweep.lines if line is not own_line)][: len(LINES)]
        benchmarks = _benchmarks(own, cases) if sweep.key == STEPS else {}
        section.figures = _curves(name, sweep, lines, benchmarks)
        blanks = [""] * (len(keys) - 1)
        rows += [Row([_BENCHMARKS[key][0], *blanks], each, own) for key, each in benchmarks.items()]
        if wording.TARIFF in sweep.key:
            measures = own_power(name, sweep, own_line, results)
        elif sweep.key == RISK:
            measures = worst_days(name, sweep, own_line)
    else:
        section.figures = _bars(name, sweep, rows)
    section.figures += measures.figures
    section.paragraphs += measures.paragraphs

    headings = [wording.key_label(key, currency) for key in keys]
    title, note = f"{subject}, case by case", _table_note(sweep, own_line, rows)
    section.tables = [comparison.table(name, title, headings, rows, note, measures.columns)]
    return section


def _values(sweep: Sweep, line: Line, outcome: Outcome) -> dict[str, Any]:
    return {sweep.key: sweep.value(outcome), **sweep.companions[outcome], **line.held}


def _row(sweep: Sweep, line: Line, outcome: Outcome) -> Row:
    values = _values(sweep, line, outcome)
    return Row([wording.value_name(*pair) for pair in values.items()], outcome, line.reference)


def _choice(sweep: Sweep, outcome: Outcome) -> str:
    return wording.choice(sweep.key, sweep.value(outcome), outcome.settings.plant.currency)


def _with(choice: str) -> str:
    if choice.startswith(("with ", "without ")):
        return choice
    return f"with the {choice}" if choice.endswith(" policy") else f"with {choice}"


def _finding(subject: str, sweep: Sweep, line: Line, cases: Cases) -> Finding:
    """The best alternative to the study's own value, or the worst if none is better."""
    reference, named = line.reference, partial(_choice, sweep)
    currency = reference.settings.plant.currency
    paired = [each for each in line.outcomes if each.conditions == reference.conditions]
    others = [each for each in paired if each is not reference]
    if not others or sweep.key == "seed":
        among = line.outcomes if len(line.outcomes) > 1 else sweep.outcomes
        low, high = (pick(among, key=lambda each: each.cost) for pick in (min, max))
        ends = [
            f"{wording.rough(each.cost)} {each.settings.plant.currency} ({named(each)})"
            for each in (low, high)
        ]
        return Finding(subject, f"The cost ranges from {ends[0]} to {ends[1]}.")

    like = [each for each in others if can_be_run(each) or not can_be_run(reference)]
    fair = [each for each in like if not comparison.leaves_more_unmet(each, reference)]
    best = min(fair or others, key=lambda each: each.cost)
    unusual = cases.departures(reference, sweep.key, *sweep.companions[reference])
    remarks = [comparison.measured_with(unusual, currency)]
    if best.cost >= reference.cost:
        best = max(fair or others, key=lambda each: each.cost)
        if len(fair) == len(others) > 1:
            remarks.append("No value tried lowers the cost.")
    elif len(fair) > 1:
        remarks.append(f"It is the best of {len(fair)} alternatives, so luck may flatter it.")
    change = wording.change(sweep.key, sweep.value(reference), sweep.value(best), currency)
    if companions := sweep.companions[best]:
        change += f", {_with(wording.choices(companions, currency))},"
    return comparison.finding(subject, change, best, reference, *remarks)


def _knowing_renewables(own: Outcome, cases: Cases) -> Iterator[Finding]:
    uncertain = own.settings.method.uncertain
    for source in uncertain:
        if told := cases.twin(own, {UNCERTAIN: [each for each in uncertain if each != source]}):
            subject = f"Knowing the {source} output in advance"
            yield comparison.finding(f"{source.capitalize()} forecasts", subject, told, own)


def _benchmarks(own: Outcome, cases: Cases) -> dict[str, Outcome]:
    if own.settings.method.policy in _BENCHMARKS:
        return {}
    twins = {policy: cases.twin(own, {POLICY: policy}) for policy in _BENCHMARKS}
    return {policy: twin for policy, twin in twins.items() if twin}


def _curves(
    name: str, sweep: Sweep, lines: Sequence[Line], benchmarks: dict[str, Outcome]
) -> list[Figure]:
    currency = comparison.currency_of(sweep.outcomes)
    subject, unit = wording.key_name(sweep.key, currency)
    x = Axis(wording.capital(subject), unit)
    cost = Chart(x, Axis("Cost", currency))
    for line, pen in zip(lines, LINES, strict=False):
        ordered = sorted(line.outcomes, key=sweep.value)
        label = wording.capital(wording.choices(line.held, currency))
        label = label or ("Curves" if benchmarks else "")
        cost.line([sweep.value(e) for e in ordered], [e.cost for e in ordered], pen, label)
    for policy, outcome in benchmarks.items():
        cost.level(outcome.cost, _BENCHMARKS[policy][1], _BENCHMARKS[policy][0])
    note = "Lower is better."
    if len(lines) < len(sweep.lines):
        note += f" {len(lines)} of {len(sweep.lines)} lines are drawn; the table has them all."
    figures = [Figure(f"{name}-cost", f"Cost against {subject}", cost, note)]

    own, reference = lines[0], lines[0].reference
    rows = [Row((), each, reference) for each in sorted(own.outcomes, key=sweep.value)]
    rows = [row for row in rows if row.saving or row.outcome is reference]
    if len(rows) > 1:
        saved = Chart(x, Axis("Saving", currency))
        values = [sweep.value(row.outcome) for row in rows]
        saved.level(0, Pen(GREY))
        saved.line(values, [reference.cost - row.outcome.cost for row in rows], LINES[0])
        intervals = [row.saving.interval if row.saving else (0.0, 0.0) for row in rows]
        if all(intervals):
            low, high = np.array(intervals).T
            saved.band(values, low, high, LINES[0], wording.INTERVAL)
        title = f"Saving against {wording.value_name(sweep.key, sweep.value(reference))} {unit}"
        title = title.strip() if unit else f"Saving against {_choice(sweep, reference)}"
        held = f"For {wording.choices(own.held, currency)}. " if own.held else ""
        figures.append(Figure(f"{name}-saving", title, saved, f"{held}Higher is better."))
    return figures


def _bars(name: str, sweep: Sweep, rows: Sequence[Row]) -> list[Figure]:
    currency = comparison.currency_of(sweep.outcomes)
    lines = {each: line for line in sweep.lines for each in line.outcomes}

    def label(row: Row) -> str:
        values = _values(sweep, lines[row.outcome], row.outcome)
        text = wording.choices(values, currency).replace(" settlement", "").replace(" policy", "")
        return text if sweep.key == POLICY else wording.capital(text)

    shown = rows[: comparison.MOST_BARS]
    cut = f" The first {len(shown)} of {len(rows)} cases are drawn." if shown != rows else ""
    references = [line.reference for line in sweep.lines]
    cost = comparison.cost_bars(list(map(label, shown)), [r.outcome for r in shown], references)
    note = f"Further left is better. Savings are measured against the blue bars.{cut}"
    figures = [Figure(f"{name}-cost", "Cost of each case", cost, note)]
    if saved := [(label(row), row.saving) for row in shown if row.saving]:
        labels, savings = zip(*saved, strict=True)
        chart = comparison.saving_bars(labels, savings, currency)
        note = "Further right is better."
        note += f" Lines show the {wording.INTERVAL}." if savings[0].interval else ""
        title = f"Saving against the case {_with(_choice(sweep, references[0]))}"
        figures.append(Figure(f"{name}-saving", title, chart, note))
    return figures


def _table_note(sweep: Sweep, own: Line, rows: Sequence[Row]) -> str:
    notes = []
    if any(row.saving for row in rows):
        like = ", all else being equal" if own.held else ""
        notes.append(f"Savings are against the case {_with(_choice(sweep, own.reference))}{like}.")
    if any(row.reference and row.reference.conditions != row.outcome.conditions for row in rows):
        notes.append(
            "Cases that met other days, prices or demand are not paired, so have no saving."
        )
    approaches = {wording.approach(each.settings) for each in sweep.outcomes}
    if len(approaches) == 1:
        notes.append(f"The sweep uses {approaches.pop()}.")
    return " ".join(notes)
