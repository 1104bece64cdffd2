"""The kinds of heat unit. A kind is its keys plus the `Conversion` that they amount to."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from heatbid.arrays import Floats
from heatbid.limits import MAX_HORIZON_HOURS, MAX_MAGNITUDE
from heatbid.schema import (
    ANY_SIGN,
    NOT_NEGATIVE,
    POSITIVE,
    SHARE,
    Amount,
    Charge,
    Flag,
    Name,
    Positive,
    Price,
    Range,
    Settings,
    Share,
    Value,
)
from heatbid.settings.investment import SizedInMw

Hours = Annotated[float, Field(strict=True, ge=0, le=MAX_HORIZON_HOURS)]
Ramp = Annotated[float, Field(strict=True, gt=0, le=MAX_MAGNITUDE)]
Reserve = Literal["mfrr", "afrr", "fcr"]

# Far above any condensing boiler or absorption heat pump, and far below any percentage.
_HIGHEST_EFFICIENCY = 5.0


class Conversion(NamedTuple):
    """All that the plant model knows of a kind of unit."""

    cost_per_mwh_heat: Value = 0.0
    # +1 makes power along with heat, -1 uses power, 0 does neither.
    power_sign: Literal[-1, 0, 1] = 0
    heat_per_power: Value = 1.0
    cost_per_mwh_grid_power: Value = 0.0
    own_power_tariff: Mapping[str, Value] = MappingProxyType({})
    # The series column that limits its heat, where nature does.
    supply_column: str | None = None
    fuel: str | None = None
    heat_per_fuel: Value = 1.0
    ramp_mw_per_hour: float | None = None
    reserves: tuple[Reserve, ...] = ()


class Unit(SizedInMw):
    """The keys of every kind."""

    feeds: tuple[Name, ...] = Field(min_length=1)
    """Storages, or "network", that its heat may go to."""
    availability: Share = 1.0
    """Share of the capacity that is in service."""
    minimum_mw: Amount = 0.0
    """Least heat output while it is on."""
    start_cost: Charge = 0.0
    minimum_up_hours: Hours = 0.0
    minimum_down_hours: Hours = 0.0
    cost_per_hour_on: Charge = 0.0
    initially_on: Flag = False
    """Whether a back-test finds it running."""
    metered_column: Name | None = None
    """The series column of the heat that it really made."""

    @property
    @abstractmethod
    def conversion(self) -> Conversion: ...

    @property
    def is_on_off(self) -> bool:
        costs = (self.start_cost, self.cost_per_hour_on)
        return any((self.minimum_mw, self.minimum_up_hours, self.minimum_down_hours, *costs))

    def is_quick_for(self, period_hours: float) -> bool:
        """Whether it trades power, and can start or stop for a single period."""
        longest_hours, conversion = (
            max(self.minimum_up_hours, self.minimum_down_hours),
            self.conversion,
        )
        is_free = longest_hours <= period_hours and conversion.ramp_mw_per_hour is None
        return bool(conversion.power_sign) and is_free

    def values(self) -> Iterator[tuple[Value, Range]]:
        """Each quantity that may be a series column, with the range that it must keep to."""
        conversion = self.conversion
        yield self.availability, SHARE
        yield self.start_cost, NOT_NEGATIVE
        yield self.cost_per_hour_on, NOT_NEGATIVE
        yield conversion.heat_per_power, POSITIVE
        yield conversion.heat_per_fuel, POSITIVE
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


class Fuel(Settings):
    """Each value is for a MWh of fuel, or a tonne of CO2."""

    price_per_mwh: Price
    co2_tonnes_per_mwh: Charge = 0.0
    co2_price_per_tonne: Price = 0.0

    def values(self) -> Iterator[tuple[Value, Range]]:
        yield self.price_per_mwh, ANY_SIGN
        yield self.co2_tonnes_per_mwh, NOT_NEGATIVE
        yield self.co2_price_per_tonne, ANY_SIGN


class _Fired(Unit):
    cost_per_mwh_heat: Price
    """With a `fuel`, what comes on top of it."""
    fuel: Name | None = None
    efficiency: Positive | None = None
    """MWh of heat per MWh of fuel."""
    ramp_mw_per_hour: Ramp | None = None

    @property
    def conversion(self) -> Conversion:
        return Conversion(
            self.cost_per_mwh_heat,
            fuel=self.fuel,
            heat_per_fuel=self.efficiency or 1.0,
            ramp_mw_per_hour=self.ramp_mw_per_hour,
        )

    @model_validator(mode="before")
    @classmethod
    def _fuel_is_a_cost(cls, keys: Any) -> Any:
        has_fuel = isinstance(keys, dict) and keys.get("fuel") is not None
        return {"cost_per_mwh_heat": 0.0} | keys if has_fuel else keys

    @model_validator(mode="after")
    def _fuel_has_efficiency(self) -> Self:
        if (self.fuel is None) != (self.efficiency is None):
            raise ValueError("fuel and efficiency go together; give both or neither")
        if isinstance(self.efficiency, float) and self.efficiency > _HIGHEST_EFFICIENCY:
            raise ValueError(
                f"efficiency {self.efficiency:g} is MWh of heat per MWh of fuel; write 90% as 0.9"
            )
        return self


class Boiler(_Fired):
    kind: Literal["boiler"]


class Chp(_Fired):
    kind: Literal["chp"]
    heat_per_power: Positive
    reserves: tuple[Reserve, ...] = ()
    """The reserves that it is qualified for."""

    @property
    def conversion(self) -> Conversion:
        return Conversion(
            self.cost_per_mwh_heat,
            power_sign=1,
            heat_per_power=self.heat_per_power,
            fuel=self.fuel,
            heat_per_fuel=self.efficiency or 1.0,
            ramp_mw_per_hour=self.ramp_mw_per_hour,
            reserves=self.reserves,
        )


class Electric(Unit):
    """An electric boiler or a heat pump."""

    kind: Literal["electric"]
    cost_per_mwh_power: Price
    """Tariffs and taxes on grid power, on top of the market price."""
    heat_per_power: Positive
    own_power_tariff: dict[Name, Price] = Field(default_factory=dict)
    """The generators that it may draw on, and what their power costs in place of grid tariffs."""
    cost_per_mwh_heat: Price = 0.0
    """Upkeep."""
    ramp_mw_per_hour: Ramp | None = None
    reserves: tuple[Reserve, ...] = ()
    """The reserves that it is qualified for."""

    @property
    def conversion(self) -> Conversion:
        return Conversion(
            self.cost_per_mwh_heat,
            power_sign=-1,
            heat_per_power=self.heat_per_power,
            cost_per_mwh_grid_power=self.cost_per_mwh_power,
            own_power_tariff=self.own_power_tariff,
            ramp_mw_per_hour=self.ramp_mw_per_hour,
            reserves=self.reserves,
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
