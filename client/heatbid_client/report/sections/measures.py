"""What some sweeps are run to see besides cost: where the wind went, and the worst days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from heatbid.plant.accounts import own_power_column
from heatbid_client.report import wording
from heatbid_client.report.cases import Line, Sweep, unquoted
from heatbid_client.report.charts import Axis, Chart
from heatbid_client.report.colours import LINES, Pen, part_pens
from heatbid_client.report.content import Cell, Column, Figure
from heatbid_client.report.results import Outcome, Results

WORST_SHARE = 0.1


@dataclass(frozen=True)
class Measures:
    paragraphs: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    columns: list[tuple[Column, Sequence[Cell]]] = field(default_factory=list)
    """A cell for each case of the sweep."""


def own_power(name: str, sweep: Sweep, line: Line, results: Results) -> Measures:
    """For a sweep of a unit's tariff on a generator's power."""
    plant = line.reference.settings.plant
    pairs = {
        f"plant.units.{unit}{wording.TARIFF}{generator}": (unit, generator)
        for unit, settings in plant.units.items()
        for generator in settings.conversion.own_power_tariff
    }
    if (pair := pairs.get(unquoted(sweep.key))) is None:
        return Measures()
    unit, generator = pair
    sold, used = {}, {}
    for outcome in sweep.outcomes:
        sold[outcome], used[outcome] = sold_and_used_mwh(results, outcome, unit, generator)

    ordered = sorted(line.outcomes, key=sweep.value)
    tariffs, pens = [sweep.value(each) for each in ordered], part_pens(plant)
    subject, per_mwh = wording.key_name(sweep.key, plant.currency)
    chart = Chart(Axis(subject, per_mwh), Axis(f"Power from {generator}", "MWh"))
    sold_pen = Pen(pens[f"power.{generator}"].colour, marker="o")
    used_pen = Pen(pens[f"heat.{unit}"].colour, "dashed", "s")
    chart.line(tariffs, [sold[each] for each in ordered], sold_pen, "Sold")
    chart.line(tariffs, [used[each] for each in ordered], used_pen, f"Used by {unit}")
    chart.zero_line()

    low, high, rough = ordered[0], ordered[-1], wording.rough
    text = (
        f"From the lowest tariff to the highest, the power that {unit} takes from {generator} goes "
        f"from {rough(used[low])} to {rough(used[high])} MWh, and what {generator} sells from "
        f"{rough(sold[low])} to {rough(sold[high])} MWh."
    )
    note = "Sold is all that the plant's own units did not use, in whichever market."
    return Measures(
        [text],
        [Figure(f"{name}-own-power", f"Where the power from {generator} goes", chart, note)],
        [
            (Column(f"Sold by {generator}", "MWh", 1), list(sold.values())),
            (Column(f"Used by {unit}", "MWh", 1), list(used.values())),
        ],
    )


def sold_and_used_mwh(
    results: Results, outcome: Outcome, unit: str, generator: str
) -> tuple[float, float]:
    """The generator's power that no unit took, and what `unit` took."""
    case = outcome.settings
    takers = {
        name: own_power_column(name, settings, generator)
        for name, settings in case.plant.units.items()
        if generator in settings.conversion.own_power_tariff
    }
    if generator not in case.plant.generators:
        return 0.0, 0.0
    made = f"power.{generator}"
    ledger = results.ledger(outcome.case, (made, *takers.values()))
    mwh = ledger.sum() * ((ledger.index[1] - ledger.index[0]) / timedelta(hours=1))
    taken = {name: float(mwh[column]) for name, column in takers.items()}
    return float(mwh[made]) - sum(taken.values()), taken.get(unit, 0.0)


def worst_days(name: str, sweep: Sweep, line: Line) -> Measures:
    """For a sweep of the risk weight: what the mean gives up for better bad days."""
    currency = line.reference.settings.plant.currency
    mean = {each: float(each.daily_cost.mean()) for each in sweep.outcomes}
    worst = {each: _mean_of_worst(each) for each in sweep.outcomes}
    ordered = sorted(line.outcomes, key=sweep.value)
    chart = Chart(Axis("Cost of the mean day", currency), Axis("Cost of a bad day", currency))
    chart.line([mean[each] for each in ordered], [worst[each] for each in ordered], LINES[0])
    chart.tags(
        [(mean[e], worst[e], wording.value_name(sweep.key, sweep.value(e))) for e in ordered]
    )

    low, high = ordered[0], ordered[-1]
    text = (
        f"From the lowest weight to the highest, the mean day's cost "
        f"{wording.movement(mean[high] - mean[low], currency)}, and a bad day's "
        f"{wording.movement(worst[high] - worst[low], currency)}."
    )
    note = (
        "Lower and further left is better. A bad day is the mean of the dearest tenth of days. "
        "Each point bears its risk weight."
    )
    return Measures(
        [text],
        [Figure(f"{name}-worst-days", "Mean against worst days", chart, note)],
        [
            (Column("Mean day", currency, 0), list(mean.values())),
            (Column("Worst tenth of days", currency, 0), list(worst.values())),
        ],
    )


def _mean_of_worst(outcome: Outcome) -> float:
    days = math.ceil(round(WORST_SHARE * len(outcome.daily_cost), 9))
    return float(np.sort(outcome.daily_cost)[-days:].mean())
