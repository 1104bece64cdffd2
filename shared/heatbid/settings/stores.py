"""What holds energy from one period to the next: heat storages and batteries."""

from typing import Any, Self

from pydantic import Field, model_validator

from heatbid.limits import MAX_MAGNITUDE
from heatbid.schema import Amount, Charge, Settings
from heatbid.settings.investment import Years, require_lifetime


class Store(Settings):
    capacity_mwh: Amount
    minimum_mwh: Amount = 0.0
    initial_mwh: Amount
    """Left out, it starts half full, which suits a sweep over its size."""
    investment_per_mwh: Amount = 0.0
    """What its capacity beyond `existing_mwh` costs to build."""
    existing_mwh: Amount = 0.0
    lifetime_years: Years | None = None

    @property
    def investment(self) -> float:
        return self.investment_per_mwh * max(self.capacity_mwh - self.existing_mwh, 0.0)

    @model_validator(mode="before")
    @classmethod
    def _half_full(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and "initial_mwh" not in keys:
            ends = [keys.get("capacity_mwh"), keys.get("minimum_mwh", 0)]
            numbers = [end for end in ends if isinstance(end, int | float) and end >= 0]
            return keys | {"initial_mwh": min(sum(numbers) / 2, MAX_MAGNITUDE)}
        return keys

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.minimum_mwh <= self.initial_mwh <= self.capacity_mwh:
            raise ValueError(
                f"initial_mwh {self.initial_mwh:g} is outside the tank, which holds "
                f"{self.minimum_mwh:g} to {self.capacity_mwh:g} MWh"
            )
        require_lifetime("investment_per_mwh", self.investment_per_mwh, self.lifetime_years)
        return self


class Storage(Store):
    """A tank or a pit."""

    loss_per_hour: float = Field(default=0.0, strict=True, ge=0, lt=1)
    """Share of its content that it loses in an hour."""
    charge_mw: Amount | None = None
    """Largest net inflow."""
    discharge_mw: Amount | None = None
    """Largest net outflow."""
    target_mwh: Charge | None = None
    """The level that plans aim for at their end. Left out, stored heat has its water value."""


class Battery(Store):
    power_mw: Amount
    """The most that it takes from the grid, or gives to it."""
    efficiency: float = Field(default=0.9, strict=True, ge=0.01, le=1)
    """Of a round trip. Charging and discharging lose alike."""
    wear_cost_per_mwh: Amount = 0.0
    """On what it gives."""
