"""The numbers that a model is solved for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from heatbid.arrays import Floats
from heatbid.model.values import PlantValues
from heatbid.state import State


@dataclass(frozen=True)
class Layers:
    """A store's content from the top down, and a price for each layer."""

    sizes_mwh: Floats
    prices: Floats


@dataclass(frozen=True)
class Schedule:
    """When an on/off unit is on, for a model that does not decide it."""

    on: Floats
    """The share of each step."""
    firm_hours: float = np.inf
    """After this it will be decided again, so a plan may depart from it at a penalty."""
    is_quick: bool = False
    """Whether the first step is decided all the same."""
    heat_mw: Floats | None = None
    """Its output, where that is settled too; NaN elsewhere."""


@dataclass(frozen=True)
class Penalties:
    """What plans pay per MWh for what they should avoid. None is part of a reported cost."""

    least_unmet_heat: float = 0.0
    """A floor under the plant's own `unmet_heat_cost_per_mwh`."""
    dumped_heat_share: float = 1.0
    """Of the cost of unmet heat."""
    imbalance: float = 0.0
    """On top of the price, for imbalance that the plant could have avoided."""
    departure: float = 0.0
    """For heat off a unit's schedule, and for each hour that it lacks below a tank's minimum."""


@dataclass(frozen=True)
class Shape:
    """What decides a model's variables and rows. Inputs of one shape share a compiled model."""

    hours: tuple[float, ...]
    scheduled: frozenset[str]
    quick: frozenset[str]
    end_layers: tuple[tuple[str, int], ...]
    room_layers: tuple[tuple[str, int], ...]
    below_minimum: frozenset[str]
    obligations: tuple[Callable[..., None], ...]


@dataclass(frozen=True)
class ModelInputs:
    """The plant's situation over a horizon. An array is one path, or a row for each scenario."""

    hours: tuple[float, ...]
    """Each step's length. They may differ, so that a distant future can be planned coarsely."""
    values: PlantValues
    state: State
    end_values: Mapping[str, Layers] = field(default_factory=dict)
    """By store, what a MWh is worth when the horizon ends. The layers fill the store."""
    room: Mapping[str, Layers] = field(default_factory=dict)
    """By tank, the rent per MWh and hour on filling its top."""
    penalties: Penalties = Penalties()
    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    """The model decides when the other on/off units run."""
    market: Mapping[str, Floats] = field(default_factory=dict)
    """Prices and positions, under the names that each market's terms give them."""
    obligations: tuple[Callable[..., None], ...] = ()
    """Markets' own terms, each called with the builder and the plant's model."""

    def with_market(self, more: Mapping[str, Floats]) -> ModelInputs:
        extended = replace(self, market={**self.market, **more})
        vars(extended)["memo"] = self.memo
        return extended

    @cached_property
    def shape(self) -> Shape:
        levels, stores = self.state.levels_mwh, self.values.plant.stores
        return Shape(
            self.hours,
            frozenset(self.schedules),
            frozenset(name for name, schedule in self.schedules.items() if schedule.is_quick),
            tuple((name, len(layers.prices)) for name, layers in self.end_values.items()),
            tuple((name, len(layers.prices)) for name, layers in self.room.items()),
            frozenset(name for name, store in stores.items() if levels[name] < store.minimum_mwh),
            self.obligations,
        )

    @cached_property
    def begins_hours(self) -> Floats:
        """How long after the horizon's start each step begins."""
        return np.cumsum((0.0, *self.hours[:-1]))

    @cached_property
    def unmet_heat_cost(self) -> Floats:
        stated = self.values[self.values.plant.unmet_heat_cost_per_mwh]
        return np.maximum(stated, self.penalties.least_unmet_heat)

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """For what is worked out from all but `market`, and is needed more than once."""
        return {}
