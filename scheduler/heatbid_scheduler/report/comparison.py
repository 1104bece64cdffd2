"""Cases set beside their references, in the columns and figures that all comparisons share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatbid_scheduler.report import wording
from heatbid_scheduler.report.charts import Axis, Chart
from heatbid_scheduler.report.colours import BLUE, GREY, INK, VERMILION, Pen
from heatbid_scheduler.report.content import Cell, Column, Table
from heatbid_scheduler.report.results import Outcome
from heatbid_scheduler.report.savings import Saving, saving

MOST_BARS = 24
_NEGLIGIBLE_MWH = 0.005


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
    return outcome.totals["unmet_heat_mwh"] > allowed + _NEGLIGIBLE_MWH


def verdict(outcome: Outcome, reference: Outcome) -> str:
    """The end of a sentence whose subject is `outcome`. The two must have met equal conditions."""
    saved = saving(outcome, reference)
    assert saved is not None
    text = wording.difference(saved, reference.settings.plant.currency)
    if leaves_more_unmet(outcome, reference) or leaves_more_unmet(reference, outcome):
        gap = outcome.totals["unmet_heat_mwh"] - reference.totals["unmet_heat_mwh"]
        text += f", and leaves {wording.rough(abs(gap))} MWh {'more' if gap > 0 else 'less'}"
        text += " heat unmet"
    return text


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
    intervals = [each and each.interval for each in savings]
    shares = [each and each.share for each in savings]
    all_shares_tell = all(each.share is not None for each in savings if each)

    def total(key: str) -> list[Cell]:
        return [row.outcome.totals.get(key) for row in rows]

    columns: list[tuple[Column, Sequence[Cell]]] = [
        *((Column(each), [row.labels[at] for row in rows]) for at, each in enumerate(headings)),
        (Column("Cost", money, 0), total("cost")),
        (Column("Saving", money, 0), [each and each.money for each in savings]),
        (Column(f"{wording.INTERVAL} from", money, 0), [each and each[0] for each in intervals]),
        (Column(f"{wording.INTERVAL} to", money, 0), [each and each[1] for each in intervals]),
        (Column("Saving", f"{money}/MWh heat", 2), [each and each.per_mwh for each in savings]),
        (Column("Saving", "%", 1), [x and 100 * x for x in shares] if all_shares_tell else []),
        *extra,
        (Column("Lowest possible cost", money, 0), total("bound")),
        (Column("Imbalance", "MWh", 1), total("imbalance_mwh")),
        (Column("Unmet heat", "MWh", 1), total("unmet_heat_mwh")),
        (Column("Dumped heat", "MWh", 1), total("dumped_heat_mwh")),
        (Column("Change in stored heat", "MWh", 1), total("stored_heat_change_mwh")),
    ]
    filled = [(column, cells) for column, cells in columns if any(x is not None for x in cells)]
    cells_by_row = list(zip(*(cells for _, cells in filled), strict=True))
    heads = [column for column, _ in filled]
    return Table(name, title, heads, cells_by_row, note, folded=len(rows) > 16)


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
