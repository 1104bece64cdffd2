"""One case in full: its ledger and series, and the flows that figures stack."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.series import PRICES, capacity_price_of
from heatbid.plant.accounts import unit_accounts
from heatbid_client.report import colours, wording
from heatbid_client.report.charts import Layer
from heatbid_client.report.colours import MARKETS, ORANGE, UNFORESEEN, VERMILION, Pen, part_pens
from heatbid_client.report.results import OTHER, Outcome, Results, money_parts


class Operation:
    """Each layer holds MW, a price or an amount for every row of the ledger."""

    def __init__(self, results: Results, outcome: Outcome) -> None:
        self._results = results
        self.outcome = outcome
        self.settings = outcome.settings
        self.plant = outcome.settings.plant
        self.ledger = results.ledger(outcome.case)
        self.series = results.series(outcome.case)
        self.pens = part_pens(self.plant, list(self.ledger.columns))
        self.accounts = unit_accounts(self.settings, self.series, self.ledger)

    @cached_property
    def bids(self) -> pd.DataFrame:
        return self._results.bids(self.outcome.case)

    def column(self, name: str) -> Floats:
        """From the ledger, or else from the series. NaN where neither has it."""
        if name in self.ledger:
            return self.ledger[name].to_numpy(np.float64)
        if name not in self.series:
            return np.full(len(self.ledger), np.nan)
        first = self.series.index(self.ledger.index[0].tz_convert("UTC").to_pydatetime())
        return self.series[name][first : first + len(self.ledger)]

    def money(self) -> list[Layer]:
        """What came in (positive) and went out, for each part that is not nothing."""
        parts = money_parts(self.ledger)
        return [
            Layer(wording.column_name(name), parts[name], colours.MONEY.get(name, UNFORESEEN))
            for name in in_money_order(parts)
            if parts[name].any()
        ]

    def by_unit(self, amount: str, units: Iterable[str]) -> list[Layer]:
        """One of the amounts of units.csv."""
        return [
            Layer(name, self.accounts[name][amount].to_numpy(), self.pens[f"heat.{name}"])
            for name in units
        ]

    def heat(self) -> list[Layer]:
        layers = [self._part("heat", name) for name in self.plant.units]
        layers.append(Layer("Unmet", self.column("unmet_heat"), Pen(ORANGE, hatch="xxxx")))
        dumped = self.ledger.filter(regex=r"^dumped_heat\.")
        if len(dumped.columns):
            lost = -np.asarray(dumped.sum(axis=1), np.float64)
            layers.append(Layer("Dumped", lost, Pen(VERMILION, hatch="////")))
        return layers

    def generation(self) -> list[Layer]:
        """The power of generators and batteries."""
        return [self._part("power", name) for name in self._names("power")]

    def power(self) -> list[Layer]:
        """Made by generators, batteries and CHPs, and used (negative) by electric units."""
        units = [name for name, unit in self.plant.units.items() if unit.conversion.power_sign]
        return self.generation() + [
            replace(layer, values=layer.values / self.series.period_hours)
            for layer in self.by_unit("power_mwh", units)
        ]

    def levels(self) -> list[Layer]:
        return [self._part("level", name) for name in self._names("level")]

    def trades(self) -> list[Layer]:
        """Positive where the plant delivers, and negative where it takes."""
        day_ahead = self.column("day_ahead")
        layers = [
            Layer("Day-ahead sold", day_ahead.clip(min=0), colours.SOLD),
            Layer("Day-ahead bought", day_ahead.clip(max=0), colours.BOUGHT),
        ]
        if self.settings.method.balancing:
            layers.append(Layer("Up", self.column("up"), MARKETS["up"]))
            layers.append(Layer("Down", -self.column("down"), MARKETS["down"]))
        layers += [
            Layer(wording.column_name(name), _sign(name) * self.column(name), pen)
            for name, pen in colours.ACTIVATED.items()
            if name in self.ledger
        ]
        return [*layers, Layer("Imbalance", self.column("imbalance"), MARKETS["imbalance"])]

    def reserves(self) -> list[Layer]:
        """The capacity won, with downward products negative."""
        return [
            _product(name, _sign(name) * self.column(f"reserve.{name}"))
            for name in self._names("reserve")
        ]

    def capacity_prices(self) -> list[Layer]:
        products = self._names("reserve")
        return [_product(name, self.column(capacity_price_of(name))) for name in products]

    def prices(self) -> list[Layer]:
        """Those that the case traded or settled at."""
        two_price = self.settings.market.settlement == "two-price"
        regulating = two_price or self.settings.method.balancing
        used = {"day_ahead": True, "up": regulating, "down": regulating, "imbalance": not two_price}
        return [
            Layer(wording.column_name(market), self.column(column), MARKETS[market])
            for market, column in zip(MARKETS, PRICES, strict=True)
            if used[market] and column in self.ledger
        ]

    def _part(self, quantity: str, name: str) -> Layer:
        column = f"{quantity}.{name}"
        return Layer(name, self.column(column), self.pens[column])

    def _names(self, quantity: str) -> list[str]:
        columns = (column.partition(".") for column in self.ledger.columns)
        return [name for family, _, name in columns if family == quantity and name]


def in_money_order(parts: Iterable[str]) -> list[str]:
    """Production, then the markets, then imbalance and fees. A new market joins the others."""
    order = [*colours.MONEY, OTHER]
    new = order.index("imbalance_income") - 0.5
    return sorted(parts, key=lambda name: order.index(name) if name in order else new)


def _product(name: str, values: Floats) -> Layer:
    return Layer(wording.column_name(name), values, colours.RESERVES.get(name, UNFORESEEN))


def _sign(product: str) -> int:
    return -1 if product.endswith("_down") else 1
