"""What holds energy from one period to the next: heat storages and batteries."""

from typing import Self

from pydantic import Field, model_validator

from heatbid.schema import Amount, Charge, Settings
from heatbid.settings.investment import Years, require_lifetime


class Store(Settings):
    capacity_mwh: Amount
    minimum_mwh: Amount = 0.0
    initial_mwh: Amount
    investment_per_mwh: Amount = 0.0
    """What its capacity beyond `existing_mwh` costs to build."""
    existing_mwh: Amount = 0.0
    lifetime_years: Years | None = None

    @property
    def investment(self) -> float:
        return self.investment_per_mwh * max(self.capacity_mwh - self.existing_mwh, 0.0)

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
