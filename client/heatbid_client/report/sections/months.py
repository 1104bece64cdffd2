"""One case over its span: cost, trades, power, heat and prices, by month or by day."""

from collections.abc import Sequence
from dataclasses import replace

from heatbid_client.report import wording
from heatbid_client.report.calendar import Calendar
from heatbid_client.report.charts import Axis, Layer
from heatbid_client.report.colours import INK, LINES, Pen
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
    costs = summed(operation.money(), -1)
    add("cost", "Cost", Axis("Cost", currency), costs, summed(net, 1), note)
    note = "Power delivered is above the line and power taken below it. Imbalance is the net."
    add("trades", "Power traded", Axis("Power", "MWh"), summed(operation.trades()), [], note)
    note = "Power made is above the line and power used below it."
    add("power", "Power by unit", Axis("Power", "MWh"), summed(operation.power()), [], note)
    note = "Upward capacity and FCR are above the line, and downward capacity below it."
    add(
        "reserves", "Reserves sold", Axis("Capacity", "MWh"), summed(operation.reserves()), [], note
    )
    demand = [Layer("Demand", operation.column("heat_demand"), Pen(INK, marker="o"))]
    note = (
        "What differs from demand went into the tanks or came out of them."
        if operation.plant.storages
        else ""
    )
    add("heat", "Heat by unit", Axis("Heat", "MWh"), summed(operation.heat()), summed(demand), note)
    starts = operation.by_unit("starts", operation.plant.on_off_units)
    add("starts", "Starts", Axis("Starts", "count"), summed(starts, 1), [], "")
    prices = [
        Layer(each.label, calendar.mean(each.values), replace(each.pen, marker=style.marker))
        for each, style in zip(operation.prices(), LINES, strict=False)
    ]
    add("prices", "Mean prices", Axis("Price", f"{currency}/MWh"), [], prices, "")
    return section
