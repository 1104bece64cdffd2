"""The numbers that a model is solved for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from heatbid.arrays import Floats
from heatbid.settings.base import Value
from heatbid.state import State


@dataclass(frozen=True)
class Outlook:
    """The plant's situation over a horizon. An array is one path, or a row for each scenario."""

    hours: tuple[float, ...]
    """Each period's length. They may differ, so that a distant future can be planned coarsely."""
    columns: Mapping[str, Floats]
    """Demand, renewables, and whatever else the plant reads from the series."""
    state: State
    end_levels_mwh: Mapping[str, float]
    """What each tank should hold when the horizon ends."""
    missing_cost_per_mwh: float | None = None
    """The cost of ending lower. None is the paper's: half that of unmet heat."""
    market: Mapping[str, Floats] = field(default_factory=dict)
    """Prices and commitments, under the names that each market's model gives them."""
    schedule: Mapping[str, Floats] = field(default_factory=dict)
    """When each on/off unit is on, for a model that does not decide it."""

    def resolve(self, value: Value) -> Floats:
        return self.columns[value] if isinstance(value, str) else np.full(len(self.hours), value)
