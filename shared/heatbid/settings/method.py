"""The `[method]` table of a study."""

from typing import Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from heatbid import limits
from heatbid.schema import Flag, Name, Settings

DEFAULT_POLICY = "opportunity-cost"
PAPER_POLICIES = ("paper", "single-bid", "perfect-information")
AS_METERED, RULE_OF_THUMB = "as-metered", "rule-of-thumb"
# These stand for a plant that has no optimiser, and trade only at the day-ahead price.
UNOPTIMISED = (AS_METERED, RULE_OF_THUMB)
BUILT_IN_POLICIES = (DEFAULT_POLICY, "firm-bid", *PAPER_POLICIES, *UNOPTIMISED)
# The paper's curves win nothing between their steps, so they cannot keep a consumer running.
_RESERVE_POLICIES = (DEFAULT_POLICY, "firm-bid", "perfect-information")
PAPER_HISTORY_DAYS = 15
PAPER_DEFAULTS = {
    "forecaster": "arma",
    "history_days": PAPER_HISTORY_DAYS,
    "balancing_horizon_hours": 12,
    "plan_in_balance": False,
}
_DAY_AHEAD_ALONE = {"balancing": False, "reserves": (), "block_orders": False}

Source = Literal["wind", "solar"]
Grant = Literal["levels", "renewables", "demand"]
ReserveProduct = Literal["mfrr_up", "mfrr_down", "afrr_up", "afrr_down", "fcr"]
SolverName = Literal["highs", "ecos"]


class Method(Settings):
    policy: Name = DEFAULT_POLICY
    balancing: Flag = True
    """Whether to bid in the balancing market too."""
    reserves: tuple[ReserveProduct, ...] = ()
    """The capacity products to bid."""
    plan_in_balance: Flag = True
    """Whether the plant delivers what it sold whenever it can, even if imbalance is cheaper."""
    block_orders: Flag = False
    """Whether on/off units are bid day-ahead as block orders, in place of curves."""
    steps: int = Field(default=20, strict=True, ge=1, le=limits.MAX_STEPS)
    """Day-ahead price scenarios."""
    renewable_scenarios: int = Field(
        default=10, strict=True, ge=1, le=limits.MAX_RENEWABLE_SCENARIOS
    )
    balancing_scenarios: int = Field(
        default=10, strict=True, ge=1, le=limits.MAX_BALANCING_SCENARIOS
    )
    monte_carlo_paths: int = Field(default=1000, strict=True, ge=1, le=limits.MAX_MONTE_CARLO_PATHS)
    uncertain: tuple[Source, ...] = ("wind", "solar")
    """The sources that are forecast. The others are known in advance."""
    granted: tuple[Grant, ...] = ("levels", "renewables", "demand")
    """What a back-test knows that a live bid cannot."""
    beta: float = Field(default=0.1, strict=True, ge=0, le=100)
    """What plans expect an imbalance to lose, as a share of the price."""
    risk: float = Field(default=0.0, strict=True, ge=0, le=1)
    """Weight of the worst tenth of outcomes (CVaR) in the day-ahead objective."""
    forecaster: Name = "weather"
    """The day-ahead price model."""
    history_days: int = Field(default=60, strict=True, ge=3, le=limits.MAX_HISTORY_DAYS)
    day_ahead_horizon_hours: int = Field(
        default=72, strict=True, ge=24, le=limits.MAX_HORIZON_HOURS
    )
    balancing_horizon_hours: int = Field(default=48, strict=True, ge=1, le=limits.MAX_HORIZON_HOURS)
    solver: SolverName = "highs"

    @property
    def has_hindsight(self) -> bool:
        """Whether the policy is shown the whole series, and so forecasts nothing."""
        return self.policy in ("perfect-information", AS_METERED)

    @property
    def history_days_needed(self) -> int:
        """The paper's policies need all their history; the others use as much as there is."""
        if self.has_hindsight:
            return 0
        if self.policy in PAPER_POLICIES:
            return self.history_days
        return min(self.history_days, PAPER_HISTORY_DAYS)

    @model_validator(mode="before")
    @classmethod
    def _by_policy(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("policy") in PAPER_POLICIES:
            return PAPER_DEFAULTS | keys
        if isinstance(keys, dict) and keys.get("policy") in UNOPTIMISED:
            return keys | _DAY_AHEAD_ALONE
        return keys

    @field_validator("uncertain")
    @classmethod
    def _one_order(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        return tuple(sorted(set(sources), reverse=True))

    @field_validator("granted")
    @classmethod
    def _each_once(cls, grants: tuple[Grant, ...]) -> tuple[Grant, ...]:
        return tuple(grant for grant in get_args(Grant) if grant in grants)

    @field_validator("reserves")
    @classmethod
    def _each_product_once(cls, named: tuple[ReserveProduct, ...]) -> tuple[ReserveProduct, ...]:
        return tuple(product for product in get_args(ReserveProduct) if product in named)

    @model_validator(mode="after")
    def _policy_keeps_reserves(self) -> Self:
        if (
            self.reserves
            and self.policy in BUILT_IN_POLICIES
            and self.policy not in _RESERVE_POLICIES
        ):
            raise ValueError(
                f'the policy "{self.policy}" cannot keep reserves; leave out method.reserves, '
                f"or use one of {', '.join(_RESERVE_POLICIES)}"
            )
        return self

    @model_validator(mode="after")
    def _counts_fit(self) -> Self:
        if max(self.steps, self.renewable_scenarios) > self.monte_carlo_paths:
            raise ValueError("monte_carlo_paths must be at least steps and renewable_scenarios")
        if self.steps * self.renewable_scenarios > limits.MAX_DAY_AHEAD_SCENARIOS:
            raise ValueError(
                f"steps times renewable_scenarios is above {limits.MAX_DAY_AHEAD_SCENARIOS}"
            )
        return self
