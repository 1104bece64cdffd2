"""What to download."""

from datetime import date, datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from heatbid.data.calendar import day_bounds
from heatbid.schema import Name, Settings

TIMEZONE = "Europe/Copenhagen"
_EARLIEST_DAY = date(2000, 1, 1)


class FetchRequest(Settings):
    first_day: date
    last_day: date
    area: Literal["DK1", "DK2"] | None = None
    """Left out, no prices are fetched."""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """Left out, no weather is fetched."""
    forecasts: bool = False
    """Also what was forecast for days that are past. Days to come always have forecasts."""
    reserves: bool = False
    """Also the capacity prices of mFRR and aFRR, and what was activated."""
    currency: Name = "DKK"
    exchange_rate: float | None = Field(default=None, ge=0.01, le=1e5)
    annual_heat_mwh: float | None = Field(default=None, gt=0, le=1e9)
    """Asks for an estimate of heat demand."""
    wind_mw: float | None = Field(default=None, gt=0, le=1e6)
    """Asks for an estimate of the power of a wind farm this large."""
    fill_gaps_hours: float = Field(default=0.0, ge=0, le=24)

    @property
    def span(self) -> tuple[datetime, datetime]:
        return day_bounds(self.first_day, TIMEZONE)[0], day_bounds(self.last_day, TIMEZONE)[1]

    @property
    def has_place(self) -> bool:
        return self.latitude is not None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        rules = {
            f"--to {self.last_day} is before --from {self.first_day}": (
                self.last_day < self.first_day
            ),
            f"--from {self.first_day} is before {_EARLIEST_DAY}": self.first_day < _EARLIEST_DAY,
            "--reserves needs --area": self.reserves and not self.area,
            "give both --latitude and --longitude": self.has_place == (self.longitude is None),
            "give --area for prices, --latitude and --longitude for weather, or all three": not (
                self.area or self.has_place
            ),
            "estimates and forecasts come from the weather: give --latitude and --longitude": (
                not self.has_place and any((self.annual_heat_mwh, self.wind_mw, self.forecasts))
            ),
        }
        if broken := [problem for problem, is_broken in rules.items() if is_broken]:
            raise ValueError("\n".join(broken))
        return self
