"""What sets one reserve product apart from another."""

from dataclasses import dataclass
from datetime import time

from heatbid.data.series import capacity_price_of
from heatbid.settings.units import Reserve

SHORTFALL = "reserve_shortfall"


@dataclass(frozen=True)
class Product:
    name: str
    qualification: Reserve
    """What a unit's `reserves` must name."""
    directions: tuple[int, ...]
    """UP, DOWN or both."""
    closes: time
    """Local time, on the day before delivery."""
    block_hours: int
    """One curve holds for this long, counted from midnight on the local clock."""
    response_minutes: float
    """How soon all of it must be there."""
    is_all_or_nothing: bool = False
    """Whether it is called in full, so that a quick unit may start or stop to deliver it."""
    energy: str | None = None
    """The product as which it must be bid in real time."""

    @property
    def price_column(self) -> str:
        return capacity_price_of(self.name)

    @property
    def won_column(self) -> str:
        return f"reserve.{self.name}"

    @property
    def shortfall_column(self) -> str:
        return f"{SHORTFALL}.{self.name}"
