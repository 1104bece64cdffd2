"""A plant: units, storages and generators, and how they connect."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from heatbid.limits import MAX_PLANT_PARTS
from heatbid.series import HEAT_DEMAND
from heatbid.settings.base import (
    NOT_NEGATIVE,
    POSITIVE,
    Amount,
    Flag,
    Name,
    Positive,
    Range,
    Settings,
)
from heatbid.settings.units import AnyUnit, Solar, Unit

NETWORK = "network"


class Storage(Settings):
    capacity_mwh: Amount
    minimum_mwh: Amount = 0.0
    initial_mwh: Amount
    loss_per_hour: float = Field(default=0.0, strict=True, ge=0, lt=1)
    """Share of its content that it loses in an hour."""
    charge_mw: Amount | None = None
    """Largest net inflow."""
    discharge_mw: Amount | None = None
    """Largest net outflow."""

    @model_validator(mode="after")
    def _starts_inside(self) -> Self:
        if not self.minimum_mwh <= self.initial_mwh <= self.capacity_mwh:
            raise ValueError(
                f"initial_mwh {self.initial_mwh:g} is outside the tank, which holds "
                f"{self.minimum_mwh:g} to {self.capacity_mwh:g} MWh"
            )
        return self


class Generator(Settings):
    capacity_mw: Amount
    column: Name
    """The series column of the power that it could make."""
    curtailable: Flag = False


class Plant(Settings):
    format_version: Literal[1] = 1
    name: Name = "Plant"
    currency: Name
    unmet_heat_cost_per_mwh: Positive = 100_000.0
    storages: dict[Name, Storage] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)
    generators: dict[Name, Generator] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)
    units: dict[Name, AnyUnit] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)

    def __hash__(self) -> int:
        return hash((self.name, *self.units, *self.storages, *self.generators))

    @property
    def on_off_units(self) -> dict[str, Unit]:
        return {name: unit for name, unit in self.units.items() if unit.is_on_off}

    @property
    def solar_fields(self) -> dict[str, Solar]:
        return {name: unit for name, unit in self.units.items() if isinstance(unit, Solar)}

    @property
    def wind_columns(self) -> tuple[str, ...]:
        return tuple(sorted({generator.column for generator in self.generators.values()}))

    @property
    def solar_columns(self) -> tuple[str, ...]:
        return tuple(sorted({field.column for field in self.solar_fields.values()}))

    @property
    def renewable_columns(self) -> tuple[str, ...]:
        return self.wind_columns + self.solar_columns

    def planned_columns(self) -> Iterator[tuple[str, Range]]:
        """Demand, and each cost, efficiency or availability that is a column, with its range."""
        yield HEAT_DEMAND, NOT_NEGATIVE
        values = [pair for unit in self.units.values() for pair in unit.values()]
        for value, allowed in [(self.unmet_heat_cost_per_mwh, POSITIVE), *values]:
            if isinstance(value, str):
                yield value, allowed

    @model_validator(mode="after")
    def _connections_exist(self) -> Self:
        if problems := list(self._connection_problems()):
            raise ValueError("\n".join(problems))
        return self

    def _connection_problems(self) -> Iterator[str]:
        if NETWORK in self.storages:
            yield f'storages.{NETWORK}: "{NETWORK}" names the heat network, so no tank may have it'
        for name, unit in self.units.items():
            for target in unit.feeds:
                if target != NETWORK and target not in self.storages:
                    yield f'units.{name}.feeds: "{target}" is neither a storage nor "{NETWORK}"'
            if len(set(unit.feeds)) < len(unit.feeds):
                yield f"units.{name}.feeds: names the same place twice"
            for generator in unit.conversion.own_power_tariff:
                if generator not in self.generators:
                    yield f'units.{name}.own_power_tariff: "{generator}" is not a generator'
