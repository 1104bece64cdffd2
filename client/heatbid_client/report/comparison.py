"""Cases set beside their references, in the columns and figures that all comparisons share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from heatbid_client.report import wording
from heatbid_client.report.charts import Axis, Chart
from heatbid_client.report.colours import BLUE, GREY, INK, VERMILION, Pen
from heatbid_client.report.content import Cell, Column, Finding, Table
from heatbid_client.report.results import Outcome
from heatbid_client.report.savings import Saving, saving

MOST_BARS = 24
NEGLIGIBLE_MWH = 0.005
TELLING_SHARE = 0.05
MOST_ROWS_UNFOLDED = 20


@dataclass(frozen=True)
class Row:
    labels: Sequence[str]
    outcome: Outcome
    reference: Outcome | None = None

    @cached_property
    def saving(self) -> Saving | None:
        if self.reference is None or self.reference is self.outcome:
            return None
        return saving(self.outcome, self.reference)


def leaves_more_unmet(outcome: Outcome, reference: Outcome | None = None) -> bool:
    """Such a case looks cheap, because unmet heat is never part of the cost."""
    allowed = reference.totals["unmet_heat_mwh"] if reference else 0.0
    return outcome.totals["unmet_heat_mwh"] > allowed + NEGLIGIBLE_MWH


def finding(
    topic: str, subject: str, outcome: Outcome, reference: Outcome, *remarks: str
) -> Finding:
    """What going from `reference` to `outcome` is worth. They must have met equal conditions."""
    saved, currency = saving(outcome, reference), reference.settings.plant.currency
    assert saved is not None
    details = [*wording.evidence(saved, currency), *heat_differences(outcome, reference), *remarks]
    doubt = ", though that could be chance" if saved.may_be_chance else ""
    brief = wording.verdict(outcome.yearly(saved.money), currency, f" a year{doubt}")
    if leaves_more_unmet(outcome, reference):
        brief += " It leaves more heat unmet."
    detail = " ".join(filter(None, details))
    return Finding(topic, subject, wording.verdict(saved.money, currency), detail, brief)


def heat_differences(outcome: Outcome, reference: Outcome) -> Iterator[str]:
    """What cost leaves out. Stored heat is named where it could explain a fair part of a saving."""
    for key, sentence in [
        ("unmet_heat_mwh", "It leaves {} heat unmet."),
        ("dumped_heat_mwh", "It dumps {} heat."),
    ]:
        gap = outcome.totals.get(key, 0.0) - reference.totals.get(key, 0.0)
        if abs(gap) > NEGLIGIBLE_MWH:
            yield sentence.format(f"{wording.rough(abs(gap))} MWh {'more' if gap > 0 else 'less'}")
    gap = stored_heat_gap_mwh(outcome, reference)
    amount = f"{wording.rough(abs(gap))} MWh more"
    text = f"It stores {amount} in the tanks" if gap > 0 else f"It draws {amount} from the tanks"
    if abs(gap) <= NEGLIGIBLE_MWH:
        return
    if not (per_mwh := reference.boiler_cost_per_mwh):
        yield f"{text}."
    elif (worth := abs(gap) * per_mwh) > TELLING_SHARE * abs(reference.cost - outcome.cost):
        yield f"{text}, heat worth up to {wording.money(worth, currency_of([reference]))}."


def stored_heat_gap_mwh(outcome: Outcome, reference: Outcome) -> float:
    return outcome.totals["stored_heat_change_mwh"] - reference.totals["stored_heat_change_mwh"]


def measured_with(departures: Mapping[str, Any], currency: str) -> str:
    return f"Set-up: {wording.choices(departures, currency)}." if departures else ""


def currency_of(outcomes: Sequence[Outcome]) -> str:
    return " or ".join(dict.fromkeys(each.settings.plant.currency for each in outcomes))


def table(
    name: str,
    title: str,
    headings: Sequence[str],
    rows: Sequence[Row],
    note: str = "",
    extra: Sequence[tuple[Column, Sequence[Cell]]] = (),
) -> Table:
    """Cost and saving, with what must be read beside them. Empty columns are left out."""
    money = currency_of([row.outcome for row in rows])
    savings = [row.saving for row in rows]
    intervals = [each.interval if each and each.interval else (None, None) for each in savings]
    per_mwh = [each.per_mwh if each else None for each in savings]
    percent = [None if not each or each.share is None else 100 * each.share for each in savings]
    all_shares_tell = all(each.share is not None for each in savings if each)

    def total(key: str) -> list[Cell]:
        return [row.outcome.totals.get(key) for row in rows]

    columns: list[tuple[Column, Sequence[Cell]]] = [
        *((Column(each), [row.labels[at] for row in rows]) for at, each in enumerate(headings)),
        (Column("Cost", money, 0), total("cost")),
        (Column("Saving", money, 0), [each.money if each else None for each in savings]),
        (Column(f"{wording.INTERVAL} from", money, 0), [low for low, _ in intervals]),
        (Column(f"{wording.INTERVAL} to", money, 0), [high for _, high in intervals]),
        (Column("Saving", f"{money}/MWh heat", 2), per_mwh),
        (Column("Saving", "%", 1), percent if all_shares_tell else []),
        *extra,
        (Column("Lowest possible cost", money, 0), total("bound")),
        (Column("Reserve capacity income", money, 0), total("capacity_income")),
        (Column("Reserve shortfall", "MWh", 1), total("reserve_shortfall_mwh")),
        (Column("Imbalance", "MWh", 1), total("imbalance_mwh")),
        (Column("Unmet heat", "MWh", 1), total("unmet_heat_mwh")),
        (Column("Dumped heat", "MWh", 1), total("dumped_heat_mwh")),
        (Column("Heat not on the meters", "MWh", 1), total("unaccounted_heat_mwh")),
        (Column("Change in stored heat", "MWh", 1), total("stored_heat_change_mwh")),
    ]
    return Table.of_columns(name, title, columns, note, folded=len(rows) > MOST_ROWS_UNFOLDED)


def cost_bars(
    labels: Sequence[str], outcomes: Sequence[Outcome], marked: Sequence[Outcome]
) -> Chart:
    chart = Chart(Axis("Cost", currency_of(outcomes)), Axis(""))
    pens = [Pen(BLUE if each in marked else GREY) for each in outcomes]
    chart.rows(labels, np.array([each.cost for each in outcomes]), pens)
    return chart


def saving_bars(labels: Sequence[str], savings: Sequence[Saving], currency: str) -> Chart:
    chart = Chart(Axis("Saving", currency), Axis(""))
    pens = [Pen(BLUE if each.money >= 0 else VERMILION) for each in savings]
    chart.rows(labels, np.array([each.money for each in savings]), pens)
    for place, each in enumerate(savings):
        if each.interval:
            chart.line(each.interval, [place, place], Pen(INK, marker="|"), markersize=6, lw=1.2)
    return chart
