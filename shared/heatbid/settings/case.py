"""All the settings of one back-test."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from heatbid.data.calendar import days_between
from heatbid.schema import Settings
from heatbid.settings.market import MarketRules
from heatbid.settings.method import AS_METERED, Method
from heatbid.settings.plant import Plant


class Case(Settings):
    plant: Plant
    first_day: date
    last_day: date
    seed: int = Field(default=0, strict=True, ge=0)
    discount_rate: float = Field(default=0.035, strict=True, ge=0, le=1)
    """Real, a year."""
    market: MarketRules = MarketRules()
    method: Method = Method()

    @property
    def days(self) -> list[date]:
        return days_between(self.first_day, self.last_day)

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError(f"last_day {self.last_day} is before first_day {self.first_day}")
        return self

    @model_validator(mode="after")
    def _exchange_rate_known(self) -> Self:
        if self.market.has_price_rules:
            self.market.rate_for(self.plant.currency)
        return self

    @model_validator(mode="after")
    def _units_are_metered(self) -> Self:
        if self.method.policy != AS_METERED:
            return self
        units = self.plant.units.items()
        if unmetered := [
            name
            for name, unit in units
            if unit.capacity_mw and not (unit.metered_column or unit.conversion.supply_column)
        ]:
            raise ValueError(
                f'method.policy: "{AS_METERED}" needs a metered_column in the plant file for '
                f'{", ".join(unmetered)}; without meters, use "rule-of-thumb"'
            )
        meters = [unit.metered_column for _, unit in units if unit.metered_column]
        if shared := [meter for meter in meters if meters.count(meter) > 1]:
            raise ValueError(
                f'method.policy: "{AS_METERED}" would count the metered_column "{shared[0]}" '
                "twice; give each unit its own"
            )
        return self

    @model_validator(mode="after")
    def _reserves_can_be_held(self) -> Self:
        rules, units = self.market, self.plant.units.values()
        kinds = sorted({product.partition("_")[0] for product in self.method.reserves})
        qualified = [unit for unit in units if set(kinds) & set(unit.conversion.reserves)]
        if kinds and not qualified:
            raise ValueError(
                "method.reserves: no unit is qualified; in the plant file, give a CHP or "
                f'electric unit the key reserves = ["{kinds[0]}"]'
            )
        if kinds and rules.reserve_endurance_hours and not self.plant.storages:
            raise ValueError(
                "method.reserves: the plant has no storage to ride through a call on; "
                "add one, or set market.reserve_endurance_hours to 0"
            )
        if self.method.block_orders and any(unit.is_on_off for unit in qualified):
            raise ValueError(
                "method.block_orders: a block that is accepted or rejected would give up what an "
                "on/off unit holds as a reserve; turn them off, or leave out that unit's reserves"
            )
        for key in {"fcr_gate" if kind == "fcr" else "reserve_gate" for kind in kinds}:
            if getattr(rules, key) >= rules.day_ahead_gate:
                raise ValueError(f"market.{key}: must be before market.day_ahead_gate")
        return self
