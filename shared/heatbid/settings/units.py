"""The kinds of heat unit. A kind is its keys plus the `Conversion` that they amount to."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from heatbid.arrays import Floats
from heatbid.limits import MAX_HORIZON_HOURS
from heatbid.schema import (
    ANY_SIGN,
    NOT_NEGATIVE,
    POSITIVE,
    SHARE,
    Amount,
    Charge,
    Name,
    Positive,
    Price,
    Range,
    Settings,
    Share,
    Value,
)

Hours = Annotated[float, Field(strict=True, ge=0, le=MAX_HORIZON_HOURS)]


@dataclass(frozen=True)
class Conversion:
    """All that the plant model knows of a kind of unit."""

    cost_per_mwh_heat: Value = 0.0
    # +1 makes power along with heat, -1 uses power, 0 does neither.
    power_sign: Literal[-1, 0, 1] = 0
    heat_per_power: Value = 1.0
    cost_per_mwh_grid_power: Value = 0.0
    own_power_tariff: Mapping[str, Value] = field(default_factory=dict)
    # The series column that limits its heat, where nature does.
    supply_column: str | None = None


class Unit(Settings):
    """The keys of every kind."""

    capacity_mw: Amount
    """Largest heat output."""
    feeds: tuple[Name, ...] = Field(min_length=1)
    """Storages, or "network", that its heat may go to."""
    availability: Share = 1.0
    """Share of the capacity that is in service."""
    minimum_mw: Amount = 0.0
    """Least heat output while it is on."""
    start_cost: Charge = 0.0
    minimum_up_hours: Hours = 0.0
    minimum_down_hours: Hours = 0.0

    @property
    @abstractmethod
    def conversion(self) -> Conversion: ...

    @property
    def is_on_off(self) -> bool:
        limits = (self.minimum_mw, self.start_cost, self.minimum_up_hours, self.minimum_down_hours)
        return any(limits)

    def values(self) -> Iterator[tuple[Value, Range]]:
        """Each quantity that may be a series column, with the range that it must keep to."""
        conversion = self.conversion
        yield self.availability, SHARE
        yield self.start_cost, NOT_NEGATIVE
        yield conversion.heat_per_power, POSITIVE
        yield conversion.cost_per_mwh_heat, ANY_SIGN
        yield conversion.cost_per_mwh_grid_power, ANY_SIGN
        for tariff in conversion.own_power_tariff.values():
            yield tariff, ANY_SIGN

    @model_validator(mode="after")
    def _minimum_fits(self) -> Self:
        if self.minimum_mw > self.capacity_mw:
            raise ValueError(
                f"minimum_mw {self.minimum_mw:g} is above capacity_mw {self.capacity_mw:g}"
            )
        return self


class Chp(Unit):
    kind: Literal["chp"]
    cost_per_mwh_heat: Price
    heat_per_power: Positive

    @property
    def conversion(self) -> Conversion:
        return Conversion(self.cost_per_mwh_heat, power_sign=1, heat_per_power=self.heat_per_power)


class Boiler(Unit):
    kind: Literal["boiler"]
    cost_per_mwh_heat: Price

    @property
    def conversion(self) -> Conversion:
        return Conversion(self.cost_per_mwh_heat)


class Electric(Unit):
    """An electric boiler or a heat pump."""

    kind: Literal["electric"]
    cost_per_mwh_power: Price
    """Tariffs and taxes on grid power, on top of the market price."""
    heat_per_power: Positive
    own_power_tariff: dict[Name, Price] = Field(default_factory=dict)
    """The generators that it may draw on, and what their power costs in place of grid tariffs."""

    @property
    def conversion(self) -> Conversion:
        return Conversion(
            power_sign=-1,
            heat_per_power=self.heat_per_power,
            cost_per_mwh_grid_power=self.cost_per_mwh_power,
            own_power_tariff=self.own_power_tariff,
        )


class Collector(Settings):
    """The coefficients of the collector equation."""

    area_m2: Amount
    gain: float = Field(strict=True, ge=0, le=1)
    loss_linear: Amount
    """W/m2 lost per degree above the air."""
    loss_quadratic: Amount
    """W/m2 lost per squared degree above the air."""
    temperature_c: float = Field(strict=True, ge=-50, le=500)
    """The collector's mean temperature."""

    def heat_mw(self, radiation_w_m2: Floats, air_c: Floats) -> Floats:
        excess_c = self.temperature_c - air_c
        loss_w_m2 = self.loss_linear * excess_c + self.loss_quadratic * excess_c**2
        return np.maximum(self.area_m2 * (self.gain * radiation_w_m2 - loss_w_m2) / 1e6, 0.0)


class Solar(Unit):
    kind: Literal["solar"]
    column: Name
    """The series column of available heat. Where it is absent, the collector equation stands in."""
    collector: Collector | None = None

    @property
    def conversion(self) -> Conversion:
        return Conversion(supply_column=self.column)


AnyUnit = Annotated[Chp | Boiler | Electric | Solar, Field(discriminator="kind")]
