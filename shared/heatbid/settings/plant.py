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
    Value,
)
from heatbid.settings.investment import SizedInMw
from heatbid.settings.references import NETWORK as NETWORK
from heatbid.settings.references import reference_problems
from heatbid.settings.schedules import Tariff, TemperatureCurve
from heatbid.settings.stores import Battery, Storage, Store
from heatbid.settings.units import AnyUnit, Fuel, Solar, Unit

DEFAULT_UNMET_HEAT_COST = 100_000.0


class Generator(SizedInMw):
    column: Name
    """The series column of the power that it could make."""
    curtailable: Flag = False


class Plant(Settings):
    format_version: Literal[1] = 1
    name: Name = "Plant"
    currency: Name
    unmet_heat_cost_per_mwh: Positive = DEFAULT_UNMET_HEAT_COST
    import_limit_mw: Amount | None = None
    export_limit_mw: Amount | None = None
    reserve_limit_mw: Amount | None = None
    """The most that it may hold in one direction, all products together."""
    fuels: dict[Name, Fuel] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)
    tariffs: dict[Name, Tariff] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)
    temperature_curves: dict[Name, TemperatureCurve] = Field(
        default_factory=dict, max_length=MAX_PLANT_PARTS
    )
    storages: dict[Name, Storage] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)
    batteries: dict[Name, Battery] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)
    generators: dict[Name, Generator] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)
    units: dict[Name, AnyUnit] = Field(default_factory=dict, max_length=MAX_PLANT_PARTS)

    def __hash__(self) -> int:
        return hash((self.name, *self.units, *self.storages, *self.generators))

    @property
    def stores(self) -> dict[str, Store]:
        """All that has a level."""
        return {**self.storages, **self.batteries}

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

    @property
    def meters_mw(self) -> dict[str, float]:
        """Each unit's `metered_column`, with that unit's capacity."""
        return {u.metered_column: u.capacity_mw for u in self.units.values() if u.metered_column}

    def values(self) -> Iterator[tuple[Value, Range]]:
        """Demand, and each quantity that may change with time, with the range it must keep to."""
        yield HEAT_DEMAND, NOT_NEGATIVE
        yield self.unmet_heat_cost_per_mwh, POSITIVE
        for unit in self.units.values():
            yield from unit.values()
            if fuel := self.fuels.get(unit.conversion.fuel or ""):
                yield from fuel.values()
        for storage in self.storages.values():
            yield storage.target_mwh or 0.0, NOT_NEGATIVE

    def planned_columns(self) -> Iterator[tuple[str, Range]]:
        """Those of the `values` that the series must hold."""
        for value, allowed in self.values():
            if isinstance(value, str) and value not in self.tariffs | self.temperature_curves:
                yield value, allowed

    @model_validator(mode="after")
    def _own_values_fit(self) -> Self:
        schedules = self.tariffs | self.temperature_curves
        for name, allowed in self.values():
            is_own = isinstance(name, str) and name in schedules
            for value in schedules[str(name)].extremes if is_own else ():
                if not allowed.lowest <= value <= allowed.highest:
                    raise ValueError(f'"{name}" reaches {value:g}, but must be {allowed.wording}')
        for name, storage in self.storages.items():
            if isinstance(storage.target_mwh, float) and storage.target_mwh > storage.capacity_mwh:
                raise ValueError(f"storages.{name}.target_mwh is above its capacity_mwh")
        return self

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
