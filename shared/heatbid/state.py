"""What a plant carries from one period to the next."""

from __future__ import annotations

from typing import Self

from pydantic import Field

from heatbid.schema import Settings
from heatbid.settings.plant import Plant

TIME_TOLERANCE_HOURS = 1e-6


class Switch(Settings):
    """Where an on/off unit stands."""

    on: bool = False
    locked_hours: float = 0.0
    """How much longer its minimum up or down time holds it there."""


class State(Settings):
    levels_mwh: dict[str, float]
    switches: dict[str, Switch] = Field(default_factory=dict)
    heat_mw: dict[str, float] = Field(default_factory=dict)
    """The last output of each unit that has a ramp limit. One left out may begin at any load."""
    expected: dict[int, tuple[State, State]] = Field(default_factory=dict)
    """At midnight, where levels are not granted: what the new day's early gates took it to be.

    The key is how many minutes before midnight a gate closed. The two states are those that
    follow if all open bids are won, up and down.
    """

    @classmethod
    def initial(cls, plant: Plant) -> Self:
        return cls(
            levels_mwh={name: store.initial_mwh for name, store in plant.stores.items()},
            switches={
                name: Switch(on=unit.initially_on) for name, unit in plant.on_off_units.items()
            },
        )
