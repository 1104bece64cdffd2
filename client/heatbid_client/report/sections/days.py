"""One day in full: the curves bid, what they won, and how the plant ran."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from heatbid.arrays import Floats, Ints
from heatbid.data.calendar import TIME_FORMAT
from heatbid_client.report import wording
from heatbid_client.report.calendar import clock_chart
from heatbid_client.report.charts import Axis, Chart, Layer
from heatbid_client.report.colours import INK, LINES, MARKETS, Pen
from heatbid_client.report.content import Column, Figure, Section, Table
from heatbid_client.report.operation import Operation
from heatbid_client.report.results import by_day, wall_clock

_CURVES_SHOWN = 4
_MARKET_WORDS = {"day_ahead": "day-ahead", "up": "up-regulation", "down": "down-regulation"}


def busiest_days(operation: Operation) -> dict[date, list[str]]:
    """The days that won the most up and down, or else the one that traded most day-ahead."""
    days: dict[date, list[str]] = {}
    for market in ("up", "down", "day_ahead"):
        volume = by_day(operation.ledger[market].abs())
        if (not days) if market == "day_ahead" else volume.max() > 0:
            days.setdefault(wall_clock(volume)[int(volume.argmax())].date(), []).append(market)
    return days


def busiest_sections(operation: Operation) -> list[Section]:
    sections = []
    for day, markets in busiest_days(operation).items():
        name = f"day-{'-'.join(markets).replace('day_ahead', 'busiest')}"
        section = day_section(name, operation, day, markets)
        if len(operation.settings.days) > 1:
            kinds = wording.listing([_MARKET_WORDS[market] for market in markets])
            traded = operation.ledger[markets].to_numpy().any()
            section.short_title = f"Busiest {kinds} day" if traded else "First day"
            section.title = f"{section.short_title}: {section.title}"
        sections.append(section)
    return sections


def day_section(
    name: str, operation: Operation, day: date, markets: Sequence[str] = tuple(_MARKET_WORDS)
) -> Section:
    """`markets` are those whose curves are drawn besides the day-ahead ones."""
    shown = _Day(operation, day)
    section = Section(name, wording.day_name(day), [shown.story()])
    for market in dict.fromkeys(["day_ahead", *markets]):
        if chart := shown.curves(market):
            title = f"{wording.capital(_MARKET_WORDS[market])} bids"
            note = "Some of the periods that won most. Crosses mark the real price and what it won."
            section.figures.append(Figure(f"{name}-{market}-bids", title, chart, note))
    charts = {
        "prices": ("Prices", shown.prices()),
        "trades": ("Power delivered (+) and taken (\N{MINUS SIGN})", shown.trades()),
        "power": ("Power made (+) and used (\N{MINUS SIGN})", shown.power()),
        "heat": ("Heat by unit", shown.heat()),
        "tanks": ("Tank levels", shown.tanks()),
    }
    section.figures += [
        Figure(f"{name}-{part}", title, chart) for part, (title, chart) in charts.items() if chart
    ]
    section.tables.append(shown.table(name))
    return section


class _Day:
    """Time runs in hours since midnight, so a clock change leaves no gap and no overlap."""

    def __init__(self, operation: Operation, day: date) -> None:
        self._operation = operation
        self._day = day
        self._rows = np.flatnonzero(wall_clock(operation.ledger).normalize() == pd.Timestamp(day))
        self._ledger = operation.ledger.iloc[self._rows]
        self._times = pd.DatetimeIndex(self._ledger.index)
        self._edges = operation.series.period_hours * np.arange(
            len(self._rows) + 1, dtype=np.float64
        )
        self._currency = operation.plant.currency
        clock = self._times.strftime("%H:%M")
        self._clock = np.where(clock.duplicated(False), self._times.strftime("%H:%M %Z"), clock)

    def story(self) -> str:
        ledger, hours, rough = self._ledger, self._operation.series.period_hours, wording.rough
        mwh = {
            "sold {} MWh day-ahead": ledger["day_ahead"].clip(lower=0),
            "bought {} MWh day-ahead": -ledger["day_ahead"].clip(upper=0),
            "won {} MWh of up-regulation": ledger["up"],
            "won {} MWh of down-regulation": ledger["down"],
        }
        trades = [text.format(rough(hours * mw.sum())) for text, mw in mwh.items() if mw.any()]
        cost = ledger["cost"].sum()
        return (
            f"The plant {wording.listing(trades) or 'won no bid'}. "
            f"Demand was {rough(hours * ledger['heat_demand'].sum())} MWh of heat, and the day "
            f"{'cost' if cost >= 0 else 'earned'} a net {rough(abs(cost))} {self._currency}."
        )

    def curves(self, market: str) -> Chart | None:
        bids, stamps = self._operation.bids, self._times.tz_convert("UTC").strftime(TIME_FORMAT)
        bids = bids[bids["time"].isin(stamps) & (bids["market"] == market)]
        if not bids["volume"].any():
            return None
        won, real = self._ledger[market].to_numpy(), self._ledger[f"{market}_price"].to_numpy()
        curves = {int(stamps.get_indexer(pd.Index([t]))[0]): c for t, c in bids.groupby("time")}
        periods = _telling_periods(np.array(list(curves)), won, real)
        steps = np.concatenate([curves[each]["price"].to_numpy()[1:] for each in periods])
        low, high = _price_range(real[periods], steps)

        chart = Chart(Axis("Price", f"{self._currency}/MWh"), Axis("Volume", "MW"))
        chart.zero_line()
        for period, pen in zip(periods, LINES, strict=False):
            edges = np.array([low, *curves[period]["price"].iloc[1:].clip(low, high), high])
            chart.steps(edges, curves[period]["volume"], pen, self._clock[period])
            cross = Pen(pen.colour, marker="X")
            chart.line([real[period]], [won[period]], cross, markersize=10, mec="white", zorder=3)
        chart.axes.set_xlim(low, high)
        return chart

    def prices(self) -> Chart:
        chart = self._chart(Axis("Price", f"{self._currency}/MWh"))
        for order, layer in enumerate(self._cut(self._operation.prices())):
            # These often coincide, so day-ahead goes on top and imbalance shows as a halo.
            halo = {"linewidth": 5, "alpha": 0.3} if layer.pen == MARKETS["imbalance"] else {}
            pen = Pen(layer.pen.colour) if halo else layer.pen
            chart.steps(self._edges, layer.values, pen, layer.label, zorder=5 - order, **halo)
        return chart

    def trades(self) -> Chart | None:
        return self._stack(self._operation.trades())

    def power(self) -> Chart | None:
        return self._stack(self._operation.power())

    def heat(self) -> Chart:
        chart = self._chart(Axis("Heat", "MW"))
        chart.areas(self._edges, self._cut(self._operation.heat()))
        chart.steps(self._edges, self._ledger["heat_demand"], Pen("white"), linewidth=3)
        chart.steps(self._edges, self._ledger["heat_demand"], Pen(INK), "Demand")
        return chart

    def tanks(self) -> Chart | None:
        tanks = self._operation.plant.storages
        if not (levels := [each for each in self._operation.levels() if each.label in tanks]):
            return None
        chart, first = self._chart(Axis("Stored heat", "MWh")), self._rows[0]
        for layer, line in zip(levels, LINES * len(levels), strict=False):
            tank = tanks[layer.label]
            at_midnight = layer.values[first - 1] if first else tank.initial_mwh
            label = f"{layer.label} (holds {wording.rough(tank.capacity_mwh)})"
            pen = replace(layer.pen, dash=line.dash)
            chart.line(self._edges, [at_midnight, *layer.values[self._rows]], pen, label)
        chart.zero_line()
        return chart

    def table(self, name: str) -> Table:
        operation = self._operation
        groups = [
            ("{} price", f"{self._currency}/MWh", operation.prices()),
            ("{}", "MW", operation.trades()),
            ("Heat, {}", "MW", operation.heat()),
            ("Level, {}", "MWh", operation.levels()),
            ("Reserve, {}", "MW", operation.reserves()),
            ("{}", self._currency, [Layer("Cost", operation.column("cost"), Pen(INK))]),
        ]
        columns = [
            Column(title.format(layer.label), unit, 0 if unit == self._currency else 2)
            for title, unit, layers in groups
            for layer in layers
        ]
        values = [layer.values for _, _, layers in groups for layer in self._cut(layers)]
        rows = list(zip(map(str, self._clock), *values, strict=True))
        title = f"{wording.day_name(self._day)}, period by period"
        return Table(name, title, [Column("Local time"), *columns], rows, folded=True)

    def _stack(self, layers: Sequence[Layer]) -> Chart | None:
        if not any(layer.values.any() for layer in self._cut(layers)):
            return None
        chart = self._chart(Axis("Power", "MW"))
        chart.areas(self._edges, self._cut(layers))
        return chart

    def _cut(self, layers: Sequence[Layer]) -> list[Layer]:
        return [replace(layer, values=layer.values[self._rows]) for layer in layers]

    def _chart(self, y: Axis) -> Chart:
        return clock_chart(self._times, self._operation.series.period_hours, y)[0]


def _telling_periods(bid: Ints, won: Floats, real_price: Floats) -> list[int]:
    """Of the periods bid, those that won most, spread from the lowest price to the highest."""
    largest = np.abs(won[bid]).max()
    bid = bid[np.abs(won[bid]) >= largest / 2]
    by_price = bid[np.argsort(real_price[bid], kind="stable")]
    spread = np.linspace(0, len(by_price) - 1, _CURVES_SHOWN).round().astype(int)
    return sorted(set(by_price[spread].tolist()))


def _price_range(real: Floats, steps: Floats) -> tuple[float, float]:
    """The real prices and the steps near them. Steps at the market's limits would hide the rest."""
    reach = 3 * max(float(np.abs(real).max()), float(np.median(np.abs(steps))) if len(steps) else 0)
    prices = np.concatenate([real, steps[np.abs(steps) <= reach]])
    margin = 0.08 * np.ptp(prices) or max(0.1 * abs(prices[0]), 1.0)
    return float(prices.min() - margin), float(prices.max() + margin)
