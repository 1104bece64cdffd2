"""A user's own scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from heatbid.arrays import Floats

COMMITTED = "committed"


@dataclass(frozen=True)
class ScenarioTable:
    start: datetime
    period_minutes: int
    probabilities: Floats
    columns: Mapping[str, Floats]
    """Scenarios by periods. `committed` is NaN where there is no commitment."""
