"""The numbers that a model is solved for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from heatbid.arrays import Floats
from heatbid.schema import Value
from heatbid.state import State


@dataclass(frozen=True)
class Room:
    """The top layers of a tank, and what an empty MWh of each earns in an hour."""

    layers_mwh: Floats
    worth_per_mwh_hour: Floats


@dataclass(frozen=True)
class Shape:
    """What decides a model's variables and rows. Outlooks of one shape share a compiled model."""

    hours: tuple[float, ...]
    is_scheduled: bool
    room_layers: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Outlook:
    """The plant's situation over a horizon. An array is one path, or a row for each scenario."""

    hours: tuple[float, ...]
    """Each period's length. They may differ, so that a distant future can be planned coarsely."""
    columns: Mapping[str, Floats]
    """Demand, renewables, and whatever else the plant reads from the series."""
    state: State
    end_levels_mwh: Mapping[str, float]
    """What each tank should hold when the horizon ends."""
    room: Mapping[str, Room] = field(default_factory=dict)
    """By tank, where plans should leave some empty."""
    market: Mapping[str, Floats] = field(default_factory=dict)
    """Prices and commitments, under the names that each market's model gives them."""
    schedule: Mapping[str, Floats] = field(default_factory=dict)
    """When each on/off unit is on, for a model that does not decide it."""

    @property
    def shape(self) -> Shape:
        layers = tuple((name, len(room.layers_mwh)) for name, room in self.room.items())
        return Shape(self.hours, bool(self.schedule), layers)

    def resolve(self, value: Value) -> Floats:
        return self.columns[value] if isinstance(value, str) else np.full(len(self.hours), value)
