"""The keys that say what a part of the plant costs to build."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from heatbid.schema import Amount, Settings

Years = Annotated[float, Field(strict=True, ge=1, le=200)]


def require_lifetime(key: str, price: float, lifetime_years: float | None) -> None:
    if price and lifetime_years is None:
        raise ValueError(f"{key} needs lifetime_years")


class SizedInMw(Settings):
    capacity_mw: Amount
    """Largest output: heat for a unit, and power for a generator."""
    investment_per_mw: Amount = 0.0
    """What its capacity beyond `existing_mw` costs to build."""
    existing_mw: Amount = 0.0
    lifetime_years: Years | None = None

    @property
    def investment(self) -> float:
        return self.investment_per_mw * max(self.capacity_mw - self.existing_mw, 0.0)

    @model_validator(mode="after")
    def _has_lifetime(self) -> Self:
        require_lifetime("investment_per_mw", self.investment_per_mw, self.lifetime_years)
        return self
