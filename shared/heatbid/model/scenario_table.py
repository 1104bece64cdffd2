"""A user's own scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, Series
from heatbid.model.values import with_plant_columns
from heatbid.settings.plant import Plant

COMMITTED = "committed"


@dataclass(frozen=True)
class ScenarioTable:
    start: datetime
    period_minutes: int
    probabilities: Floats
    columns: Mapping[str, Floats]
    """Scenarios by periods. `committed` is NaN where there is no commitment."""

    def with_plant_columns(self, plant: Plant, timezone: str) -> Mapping[str, Floats]:
        # A series takes its length from its first column, which must be a single path.
        first = {"first_path": self.columns[DAY_AHEAD_PRICE][0]}
        copies = {name: paths.copy() for name, paths in self.columns.items()}
        series = Series(self.start, self.period_minutes, first | copies)
        return with_plant_columns(plant, series, timezone).columns
