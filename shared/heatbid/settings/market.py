"""The `[market]` table of a study."""

import math
from datetime import date, time
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, field_validator, model_validator

from heatbid.schema import Amount, Name, Settings

Settlement = Literal["single-price", "two-price"]
Preset = Literal["paper", "DK1", "DK2"]

_FIXED_RATES = {"EUR": 1.0, "DKK": 7.46}
_FINEST_TICK = 0.001
# Two limits, and two steps of two points each: enough to buy, to stay out and to sell.
_FEWEST_POINTS = 6
_DENMARK = {
    "settlement": "single-price",
    "price_floor_eur": -600.0,
    "earlier_price_floors_eur": {date(2026, 5, 28): -500.0},
    "price_cap_eur": 4000.0,
    "price_tick_eur": 0.01,
    "volume_tick_mw": 0.1,
    "max_curve_points": 200,
    "contract_minutes": 15,
    "hourly_contracts_end": date(2025, 10, 1),
    "balancing_price_limit_eur": 10_000.0,
    "balancing_minimum_mw": 1.0,
    "balancing_step_mw": 1.0,
}
_PRESETS: dict[str, dict[str, Any]] = {
    "paper": {"settlement": "two-price", "contract_minutes": 60},
    "DK1": _DENMARK,
    "DK2": _DENMARK,
}


def _coarse_enough(tick: float) -> float:
    if 0 < tick < _FINEST_TICK:
        raise ValueError(f"must be at least {_FINEST_TICK}, or 0 for no rounding")
    return tick


Tick = Annotated[float, Field(strict=True, ge=0, le=1000), AfterValidator(_coarse_enough)]
PriceLimit = Annotated[float, Field(strict=True, ge=-1e6, le=1e6)]


class MarketRules(Settings):
    """A rule that neither the study nor its preset sets does not apply."""

    preset: Preset | None = None
    """Gives a value to each rule that the study leaves out."""
    timezone: str = "Europe/Copenhagen"
    settlement: Settlement | None = None
    """Left out, it is single-price where the series has `imbalance_price`."""
    day_ahead_gate: time = time(12)
    """Local time, on the day before delivery."""
    balancing_gate_minutes: int = Field(default=45, strict=True, ge=0, le=720)
    """How long before its period a balancing bid closes."""
    exchange_rate: float | None = Field(default=None, strict=True, ge=0.01, le=1e5)
    """The plant's currency per euro. Known for EUR and DKK."""
    price_floor_eur: PriceLimit | None = None
    """The lowest day-ahead price."""
    earlier_price_floors_eur: dict[date, PriceLimit] = Field(default_factory=dict, max_length=100)
    """Floors that it replaced, by the last delivery day on which each held."""
    price_cap_eur: PriceLimit | None = None
    """The highest day-ahead price."""
    price_tick_eur: Tick = 0.0
    """The price tick of both markets."""
    volume_tick_mw: Tick = 0.0
    """The day-ahead volume tick."""
    max_curve_points: int | None = Field(default=None, strict=True, ge=_FEWEST_POINTS)
    """The most points in a day-ahead order's curve, where a step takes two."""
    contract_minutes: Literal[15, 30, 60] | None = None
    """The length of a day-ahead contract. Left out, it is the series' period."""
    hourly_contracts_end: date | None = None
    """The first delivery day on which `contract_minutes` holds. Before it, contracts are hours."""
    portfolio_currency: Name = "EUR"
    """Of the prices in an order to the exchange."""
    balancing_price_limit_eur: Annotated[PriceLimit, Field(gt=0)] | None = None
    """How far from zero a balancing bid's price may be."""
    balancing_minimum_mw: Tick = 0.0
    """The smallest balancing bid."""
    balancing_step_mw: Tick = 0.0
    """Balancing bids come in multiples of this."""
    fee_per_mwh: Amount = 0.0
    """On energy that is bought or sold."""
    imbalance_fee_per_mwh: Amount = 0.0
    """On imbalance in either direction."""
    reserve_gate: time = time(7, 30)
    """When mFRR and aFRR capacity close, in local time on the day before delivery."""
    fcr_gate: time = time(8)
    """The same for FCR."""
    afrr_gate_minutes: int = Field(default=25, strict=True, ge=0, le=720)
    """How long before its period an aFRR energy bid closes."""
    reserve_step_mw: float = Field(default=1.0, strict=True, ge=_FINEST_TICK, le=1000)
    """Capacity is sold in multiples of this."""
    reserve_endurance_hours: float = Field(default=1.0, strict=True, ge=0, le=24)
    """How long the plant must be able to deliver all that it holds."""
    reserve_shortfall_factor: float = Field(default=3.0, strict=True, ge=0, le=1000)
    """Capacity that was sold and not kept is paid back this many times."""
    afrr_share_factor: float = Field(default=4.0, strict=True, ge=0, le=1e6)
    """An aFRR bid in the money delivers this many times the area's share, and at most all."""

    def price_floor_eur_on(self, day: date) -> float | None:
        last_days = [last for last in self.earlier_price_floors_eur if day <= last]
        return self.earlier_price_floors_eur[min(last_days)] if last_days else self.price_floor_eur

    def contract_minutes_on(self, day: date) -> int | None:
        """The length of a day-ahead contract on `day`, or None where no rule gives it."""
        if self.hourly_contracts_end is not None and day < self.hourly_contracts_end:
            return 60
        return self.contract_minutes

    def day_ahead_minutes(self, day: date) -> int | None:
        """How long one day-ahead curve must hold on `day`, or None for the series' own period."""
        minutes = self.contract_minutes_on(day)
        return None if minutes == 15 else minutes

    @property
    def has_price_rules(self) -> bool:
        limits = (self.price_floor_eur, self.price_cap_eur, self.balancing_price_limit_eur)
        has_limits = limits != (None, None, None) or bool(self.earlier_price_floors_eur)
        return self.price_tick_eur > 0 or has_limits

    def rate_for(self, currency: str) -> float:
        """How much of `currency` a euro buys. Raises ValueError where that is not settled."""
        code = currency.strip().upper()
        if code == "EUR" and self.exchange_rate not in (None, 1):
            raise ValueError("market.exchange_rate: must be 1, since the plant's currency is EUR")
        rate = self.exchange_rate or _FIXED_RATES.get(code)
        if rate is None:
            raise ValueError(
                f"market.exchange_rate: is needed, as {currency} per EUR, because the market's "
                f"price rules are in EUR and the plant's currency is {currency}"
            )
        return rate

    def portfolio_rate(self, plant_currency: str) -> float:
        """How much of the portfolio's currency a euro buys. Raises ValueError if not settled."""
        code = self.portfolio_currency.strip().upper()
        if code == plant_currency.strip().upper():
            return self.rate_for(plant_currency)
        if code not in _FIXED_RATES:
            known = ", ".join(dict.fromkeys([*_FIXED_RATES, plant_currency]))
            raise ValueError(f"market.portfolio_currency: must be one of {known}")
        return _FIXED_RATES[code]

    @model_validator(mode="before")
    @classmethod
    def _preset_rules(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("preset"), str):
            for name, rules in _PRESETS.items():
                if name.casefold() == keys["preset"].strip().casefold():
                    if "price_floor_eur" in keys:
                        # A floor of the study's own holds on every day.
                        rules = rules | {"earlier_price_floors_eur": {}}
                    return rules | keys | {"preset": name}
        return keys

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("is not a time zone such as Europe/Copenhagen") from None
        return name

    @field_validator("day_ahead_gate", "reserve_gate", "fcr_gate")
    @classmethod
    def _gate_is_local(cls, gate: time) -> time:
        if gate.tzinfo is not None:
            raise ValueError('must be a time on the market\'s own clock, such as "12:00"')
        return gate

    @model_validator(mode="after")
    def _price_limits_fit(self) -> Self:
        cap, tick = self.price_cap_eur, self.price_tick_eur
        earlier = self.earlier_price_floors_eur.values()
        floors = [("price_floor_eur", self.price_floor_eur)]
        floors += [("earlier_price_floors_eur", floor) for floor in earlier]
        for key, floor in floors:
            if floor is not None and cap is not None and floor >= cap:
                raise ValueError(f"{key} {floor:g} must be below price_cap_eur {cap:g}")
        for key, limit in (*floors, ("price_cap_eur", cap)):
            if limit and tick and abs(math.remainder(limit, tick)) > 1e-9:
                raise ValueError(f"{key} {limit} is not a multiple of price_tick_eur {tick:g}")
        return self
