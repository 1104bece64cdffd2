"""The paper's four-way comparison: perfect information or forecasts, with or without balancing."""

import pandas as pd

from heatbid_client.report import comparison, wording
from heatbid_client.report.calendar import Calendar
from heatbid_client.report.cases import BALANCING, PERFECT, POLICY, SETTLEMENT, Cases
from heatbid_client.report.charts import Axis
from heatbid_client.report.colours import LINES
from heatbid_client.report.comparison import Row
from heatbid_client.report.content import Column, Figure, Section, Table
from heatbid_client.report.results import Outcome


def foresight_section(main: Outcome, cases: Cases) -> Section | None:
    """None unless the study has all four set-ups under some settlement rule."""
    if main.settings.method.policy == PERFECT:
        return None
    section = Section(
        "foresight", "What foresight and balancing are worth", short_title="Foresight"
    )
    section.paragraphs.append(
        "Perfect information runs the paper policy's plans with the real future as their only "
        "scenario. No plant can do that. It is a benchmark and not a bound: it looks only a few "
        "days ahead, and bids day-ahead with no thought of balancing, so another policy can "
        "beat it."
    )
    main = cases.without_foresight(main)
    for settlement in cases.values(SETTLEMENT):
        setups = {
            (information, "with" if balancing else "without"): twin
            for information, policy in [
                ("Perfect information", PERFECT),
                ("Forecasts", main.settings.method.policy),
            ]
            for balancing in (True, False)
            if (
                twin := cases.twin(
                    main, {POLICY: policy, BALANCING: balancing, SETTLEMENT: settlement}
                )
            )
        }
        if len(setups) == 4:
            _add_settlement(section, settlement, setups, main.settings.method.policy)
    return section if section.tables else None


def _add_settlement(
    section: Section, settlement: str, setups: dict[tuple[str, str], Outcome], policy: str
) -> None:
    name, rule = f"foresight-{settlement}", f"{settlement} settlement"
    outcomes = list(setups.values())
    _, perfect_alone, _, forecasts_alone = outcomes
    steps = [
        ("balancing", perfect_alone),
        ("foresight", forecasts_alone),
        ("balancing", forecasts_alone),
        ("", None),
    ]
    rows = [
        Row((*labels, source), outcome, reference)
        for (labels, outcome), (source, reference) in zip(setups.items(), steps, strict=True)
    ]
    note = (
        "Each saving is against the set-up that lacks only the thing named. "
        f"Forecasts means the {policy} policy."
    )
    title, headings = f"The four set-ups under {rule}", ("Information", "Balancing", "Saved by")
    section.tables.append(comparison.table(name, title, headings, rows, note))

    labels = [f"{information}, {balancing} balancing" for information, balancing in setups]
    bars = comparison.cost_bars(labels, outcomes, marked=outcomes[2:])
    note = f"Further left is better. The blue bars are the {policy} policy, which a plant can run."
    section.figures.append(Figure(name, f"Cost under {rule}", bars, note))

    settings = outcomes[0].settings
    currency, calendar = settings.plant.currency, Calendar(pd.DatetimeIndex(settings.days))
    if len(calendar.names) == 1:
        return
    costs = {
        label: calendar.sum(each.daily_cost) for label, each in zip(labels, outcomes, strict=True)
    }
    chart = calendar.chart(Axis("Cost", currency))
    for (label, cost), pen in zip(costs.items(), LINES, strict=False):
        chart.line(calendar.places, cost, pen, label)
    name, title = f"{name}-by-{calendar.unit}", f"Cost by {calendar.unit} under {rule}"
    section.figures.append(Figure(name, title, chart, "Lower is better."))
    columns = [Column(wording.capital(calendar.unit)), *(Column(x, currency, 0) for x in costs)]
    cells = list(zip(calendar.names, *costs.values(), strict=True))
    section.tables.append(Table(name, title, columns, cells, folded=True))
