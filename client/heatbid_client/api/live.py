"""Bids for a real day, with or without a desk."""

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path

from heatbid.desk import desk
from heatbid.errors import InputError
from heatbid.files.overrides import Overrides, as_texts
from heatbid.live.bids import LiveBids
from heatbid.live.readings import Readings
from heatbid.live.results import Source
from heatbid.live.study import LiveStudy
from heatbid.study import Study


def bid(
    study: Study | Path | str,
    market: str,
    *,
    day: date | str | None = None,
    period: datetime | str | None = None,
    levels: Mapping[str, float] | None = None,
    on: Mapping[str, float] | None = None,
    off: Mapping[str, float] | None = None,
    heat: Mapping[str, float] | None = None,
    won: Source | None = None,
    held: Source | None = None,
    forecast_demand: bool = False,
    max_age_hours: float | None = None,
    overrides: Overrides = (),
) -> LiveBids:
    """What `heatbid bid` prints, for "reserves", "day-ahead" or "balancing"."""
    if not isinstance(study, Study):
        live = LiveStudy.open(study, as_texts(overrides))
    elif overrides:
        raise InputError("overrides: this study is loaded already; give them to load_study")
    else:
        live = LiveStudy.of(study, study.outline.name)
    return live.bid(
        live.deadline(market, day, period),
        Readings.of(levels, on, off, heat),
        won=won,
        held=held,
        forecast_demand=forecast_demand,
        max_age_hours=max_age_hours,
    )


class Desk(desk.Desk):
    """A folder that remembers one plant's operation. Each method is a command of `heatbid desk`."""

    def page(self, start: datetime | str = "now", out: Path | str | None = None) -> Path:
        """Writes the control room's page, and gives its path."""
        from heatbid_client.desk_page import write_page

        return write_page(self, start, out)[0]
