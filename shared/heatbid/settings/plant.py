"""A plant: units, storages and generators, and how they connect."""

from collections.abc import Iterator
from typing import Any, Literal, Self, cast

from pydantic import Field, ModelWrapValidatorHandler, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from heatbid.data.series import HEAT_DEMAND
from heatbid.limits import MAX_PLANT_PARTS
from heatbid.schema import (
    NOT_NEGATIVE,
    POSITIVE,
    Amount,
    Flag,
    Name,
    Positive,
    Range,
    Settings,
)
from heatbid.settings.references import NETWORK as NETWORK
from heatbid.settings.references import reference_problems
from heatbid.settings.units import AnyUnit, Solar, Unit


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

    @model_validator(mode="wrap")
    @classmethod
    def _references_exist(cls, keys: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(keys, cls):
            return keys
        faults = [_fault(*finding) for finding in reference_problems(keys)]
        if not faults:
            return validate(keys)
        try:
            validate(keys)
        except ValidationError as error:
            # An error's details have all that is needed to raise it again.
            faults = [*cast("list[InitErrorDetails]", error.errors()), *faults]
        raise ValidationError.from_exception_data(cls.__name__, faults)


def _fault(where: tuple[str, ...], cause: str) -> InitErrorDetails:
    error = PydanticCustomError("reference", "{cause}", {"cause": cause})
    return InitErrorDetails(type=error, loc=where, input=None)
