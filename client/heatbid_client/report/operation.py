"""One case in full: its ledger and series, and the flows that figures stack."""

from functools import cached_property

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.series import PRICES
from heatbid.schema import Value
from heatbid.state import State
from heatbid_client.report.charts import Layer
from heatbid_client.report.colours import MARKETS, ORANGE, VERMILION, Pen, part_pens
from heatbid_client.report.results import Outcome, Results

MARKET_NAMES = {"day_ahead": "Day-ahead", "up": "Up", "down": "Down", "imbalance": "Imbalance"}


class Operation:
    """Each layer holds MW, or a price, for every row of the ledger."""

    def __init__(self, results: Results, outcome: Outcome) -> None:
        self._results = results
        self.outcome = outcome
        self.settings = outcome.settings
        self.plant = outcome.settings.plant
        self.ledger = results.ledger(outcome.case)
        self.series = results.series(outcome.case)
        self.pens = part_pens(self.plant)

    @cached_property
    def bids(self) -> pd.DataFrame:
        return self._results.bids(self.outcome.case)

    def column(self, name: str) -> Floats:
        return self.ledger[name].to_numpy(np.float64)

    def heat(self) -> list[Layer]:
        layers = [self._part("heat", name) for name in self.plant.units]
        layers.append(Layer("Unmet", self.column("unmet_heat"), Pen(ORANGE, hatch="xxxx")))
        dumped = self.ledger.filter(regex=r"^dumped_heat\.")
        if len(dumped.columns):
            lost = -np.asarray(dumped.sum(axis=1), np.float64)
            layers.append(Layer("Dumped", lost, Pen(VERMILION, hatch="////")))
        return layers

    def starts(self) -> list[Layer]:
        """One in each period in which an on/off unit comes on."""
        switches, layers = State.initial(self.plant).switches, []
        for name in self.plant.on_off_units:
            changes = np.diff(self.column(f"on.{name}"), prepend=float(switches[name].on))
            layers.append(Layer(name, changes.clip(min=0), self.pens[f"heat.{name}"]))
        return layers

    def power(self) -> list[Layer]:
        """Made by generators and CHPs, and used (negative) by electric units."""
        layers = [self._part("power", name) for name in self.plant.generators]
        for name, unit in self.plant.units.items():
            if sign := unit.conversion.power_sign:
                heat = self._part("heat", name)
                power = sign * heat.values / self._real(unit.conversion.heat_per_power)
                layers.append(Layer(name, power, heat.pen))
        return layers

    def levels(self) -> dict[str, Layer]:
        return {name: self._part("level", name) for name in self.plant.storages}

    def trades(self) -> list[Layer]:
        """Positive where the plant delivers, and negative where it takes."""
        day_ahead = self.column("day_ahead")
        layers = [
            Layer("Day-ahead sold", day_ahead.clip(min=0), Pen("#4a5868")),
            Layer("Day-ahead bought", day_ahead.clip(max=0), Pen("#aab4bf")),
        ]
        if self.settings.method.balancing:
            layers.append(Layer("Up", self.column("up"), MARKETS["up"]))
            layers.append(Layer("Down", -self.column("down"), MARKETS["down"]))
        return [*layers, Layer("Imbalance", self.column("imbalance"), MARKETS["imbalance"])]

    def prices(self) -> list[Layer]:
        """Those that the case traded or settled at."""
        two_price = self.settings.market.settlement == "two-price"
        regulating = two_price or self.settings.method.balancing
        used = {"day_ahead": True, "up": regulating, "down": regulating, "imbalance": not two_price}
        return [
            Layer(MARKET_NAMES[market], self.column(column), MARKETS[market])
            for market, column in zip(MARKET_NAMES, PRICES, strict=True)
            if used[market] and column in self.ledger
        ]

    def _part(self, quantity: str, name: str) -> Layer:
        column = f"{quantity}.{name}"
        return Layer(name, self.column(column), self.pens[column])

    def _real(self, value: Value) -> Floats | float:
        if not isinstance(value, str):
            return value
        first = self.series.index(self.ledger.index[0].tz_convert("UTC").to_pydatetime())
        return self.series[value][first : first + len(self.ledger)]
