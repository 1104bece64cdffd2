"""Each unit's year: what it made, burnt and cost, in total and by month, and its duration curve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from heatbid.data.series import HEAT_DEMAND
from heatbid.plant.accounts import AMOUNTS, unit_totals
from heatbid_client.report import wording
from heatbid_client.report.calendar import Calendar
from heatbid_client.report.charts import Axis, Layer
from heatbid_client.report.colours import INK, Pen
from heatbid_client.report.content import Cell, Column, Plot, Section, Table
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import PRODUCTION, wall_clock

_DURATION_POINTS = 400
_NOTE = (
    "Power made is positive, and power used negative. Running costs are fuel, CO2, upkeep, starts "
    "and tariffs, without the market price of power. Fuel and CO2 need a fuel in the plant's file."
)


def units_section(operation: Operation, baseline: Operation | None) -> Section:
    settings, units = operation.settings, operation.plant.units
    calendar = Calendar(wall_clock(operation.ledger))
    heads = _columns(operation.plant.currency)
    ours = wording.policy_name(settings.method.policy)
    section = Section("unit-totals", "What each unit did")
    section.paragraphs.append(f"These sums are for {wording.span(settings)}, not scaled to a year.")
    section.tables.append(_totals("units", wording.capital(ours), operation, _NOTE))
    if baseline:
        theirs = wording.rival_names(operation.outcome, baseline.outcome)[1]
        section.tables.append(_totals("units-baseline", wording.capital(theirs), baseline))

    by_period = {
        amount: [
            replace(x, values=calendar.sum(x.values)) for x in operation.by_unit(amount, units)
        ]
        for amount in AMOUNTS
    }
    section.plots.append(_duration_curves(operation))
    for amount, head in heads.items():
        if bars := [layer for layer in by_period[amount] if np.abs(layer.values).max() >= 0.005]:
            title, y = f"{head.title} by {calendar.unit}", Axis(head.title, head.unit)
            section.plots.append(Plot(title, Axis(""), y, calendar.labels, bars))
    rows = [
        (period, unit, *(by_period[amount][number].values[place] for amount in heads))
        for place, period in enumerate(calendar.names)
        for number, unit in enumerate(units)
    ]
    columns = [Column(wording.capital(calendar.unit)), Column("Unit"), *heads.values()]
    name, title = f"units-by-{calendar.unit}", f"Each unit by {calendar.unit}"
    section.tables.append(Table(name, title, columns, rows, folded=True))
    return section


def _columns(currency: str) -> dict[str, Column]:
    names = [("Heat", "MWh"), ("Power", "MWh"), ("Time on", "hours"), ("Starts", "count")]
    names += [("Fuel", "MWh"), ("CO2", "tonnes"), ("Running costs", currency)]
    return {amount: Column(*name, 0) for amount, name in zip(AMOUNTS, names, strict=True)}


def _totals(name: str, title: str, operation: Operation, note: str = "") -> Table:
    """With generators, batteries and any cost that no unit bears, so that it adds up."""
    totals, hours = unit_totals(operation.accounts), operation.series.period_hours
    others = [
        pd.DataFrame({"power_mwh": hours * layer.values.sum()}, [layer.label])
        for layer in operation.generation()
    ]
    if abs(rest := operation.outcome.production_cost - totals[PRODUCTION].sum()) >= 0.5:
        others.append(pd.DataFrame({PRODUCTION: rest}, ["Other costs"]))
    rows = pd.concat([totals, *others])
    whole = rows.drop(columns=["hours_on", "starts"]).sum()
    rows = pd.concat([rows, whole.to_frame("Whole plant").T])
    rows["share"] = 100 * rows["heat_mwh"] / (whole["heat_mwh"] or 1.0)

    heat, *rest_of_heads = _columns(operation.plant.currency).items()
    heads = [heat, ("share", Column("Share of heat", "%", 1)), *rest_of_heads]
    columns: list[tuple[Column, Sequence[Cell]]] = [(Column("Unit"), list(rows.index))]
    for amount, head in heads:
        if rows[amount].any():
            columns.append((head, [None if np.isnan(x) else x for x in rows[amount]]))
    return Table.of_columns(name, title, columns, note, stressed=len(rows) - 1)


def _duration_curves(operation: Operation) -> Plot:
    count = len(operation.ledger)
    ranks = np.unique(np.linspace(0, count - 1, _DURATION_POINTS).round().astype(int))
    demand = Layer("Demand", operation.column(HEAT_DEMAND), Pen(INK, "dashed"))
    layers = [each for each in operation.heat() if each.values.max() >= 0.005]
    lines = [replace(x, values=np.sort(x.values)[::-1][ranks]) for x in [*layers, demand]]
    hours = ((ranks + 1) * operation.series.period_hours).tolist()
    note = "For how many hours each unit made at least that much heat."
    return Plot(
        "Duration curves", Axis("Time", "hours"), Axis("Heat", "MW"), hours, (), lines, note
    )
