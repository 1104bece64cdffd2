"""One case over its span: cost, trades, power, heat and prices, by month or by day."""

from collections.abc import Sequence
from dataclasses import replace

from heatbid_client.report import wording
from heatbid_client.report.calendar import Calendar
from heatbid_client.report.charts import Axis, Layer
from heatbid_client.report.colours import INK, LINES, MARKETS, Pen
from heatbid_client.report.content import Column, Figure, Section, Table
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import wall_clock


def months_section(operation: Operation) -> Section:
    calendar = Calendar(wall_clock(operation.ledger))
    currency, hours = operation.plant.currency, operation.series.period_hours
    unit = calendar.unit
    several = len(calendar.names) > 1
    section = Section("months", f"{wording.capital(unit)} by {unit}" if several else "Totals")
    section.paragraphs.append(f"This is the case with {wording.approach(operation.settings)}.")

    def summed(layers: Sequence[Layer], factor: float = hours) -> list[Layer]:
        return [replace(each, values=factor * calendar.sum(each.values)) for each in layers]

    def add(
        name: str, title: str, y: Axis, bars: list[Layer], lines: list[Layer], note: str
    ) -> None:
        if not any(layer.values.any() for layer in bars + lines):
            return
        name = f"by-{unit}-{name}"
        if several:
            chart = calendar.chart(y)
            if bars:
                chart.bars(calendar.places, bars)
            for line in lines:
                chart.line(
                    calendar.places, line.values, line.pen, line.label, mec="white", mew=0.5, ms=5
                )
            section.figures.append(Figure(name, title, chart, note))
        layers, decimals = bars + lines, 0 if y.unit in (currency, "count") else 1
        columns = [
            Column(wording.capital(unit)),
            *(Column(x.label, y.unit, decimals) for x in layers),
        ]
        rows = list(zip(calendar.names, *(each.values for each in layers), strict=True))
        section.tables.append(Table(name, f"{title} by {unit}", columns, rows, folded=True))

    net = [Layer("Net cost", operation.column("cost"), Pen(INK, marker="o"))]
    note = "Costs are above the line and income below it."
    add("cost", "Cost", Axis("Cost", currency), summed(_money(operation), 1), summed(net, 1), note)
    note = "Power delivered is above the line and power taken below it. Imbalance is the net."
    add("trades", "Power traded", Axis("Power", "MWh"), summed(operation.trades()), [], note)
    note = "Power made is above the line and power used below it."
    add("power", "Power by unit", Axis("Power", "MWh"), summed(operation.power()), [], note)
    demand = [Layer("Demand", operation.column("heat_demand"), Pen(INK, marker="o"))]
    note = (
        "What differs from demand went into the tanks or came out of them."
        if operation.plant.storages
        else ""
    )
    add("heat", "Heat by unit", Axis("Heat", "MWh"), summed(operation.heat()), summed(demand), note)
    add("starts", "Starts", Axis("Starts", "count"), summed(operation.starts(), 1), [], "")
    prices = [
        Layer(each.label, calendar.mean(each.values), replace(each.pen, marker=style.marker))
        for each, style in zip(operation.prices(), LINES, strict=False)
    ]
    add("prices", "Mean prices", Axis("Price", f"{currency}/MWh"), [], prices, "")
    return section


def _money(operation: Operation) -> list[Layer]:
    layers = [
        Layer("Production", operation.column("production_cost"), Pen("#c9b99b")),
        Layer("Day-ahead", -operation.column("day_ahead_income"), Pen("#8794a3")),
        Layer("Balancing", -operation.column("balancing_income"), Pen("#009e73")),
        Layer("Imbalance", -operation.column("imbalance_income"), MARKETS["imbalance"]),
    ]
    return [layer for layer in layers if layer.values.any()]
