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

    @classmethod
    def initial(cls, plant: Plant) -> Self:
        return cls(
            levels_mwh={name: tank.initial_mwh for name, tank in plant.storages.items()},
            switches=dict.fromkeys(plant.on_off_units, Switch()),
        )
