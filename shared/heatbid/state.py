"""What a plant carries from one period to the next."""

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

    @classmethod
    def initial(cls, plant: Plant) -> Self:
        return cls(
            levels_mwh={name: store.initial_mwh for name, store in plant.stores.items()},
            switches={
                name: Switch(on=unit.initially_on) for name, unit in plant.on_off_units.items()
            },
        )
