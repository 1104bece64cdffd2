"""Outages that were entered, as columns of availability."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import Series, forecast_of
from heatbid.desk.journal import Journal
from heatbid.limits import MAX_HORIZON_HOURS
from heatbid.live.clock import shown_span
from heatbid.live.plans import spans
from heatbid.live.results import spanning
from heatbid.live.study import LiveStudy
from heatbid.model.values import with_plant_columns


def with_outages(
    live: LiveStudy, journal: Journal, start: datetime, end: datetime, *, pad: bool = True
) -> LiveStudy:
    """Those that plans made over that time can meet. `pad` extends the series to their reach."""
    plant, series, reach = live.case.plant, live.series, end + timedelta(hours=MAX_HORIZON_HOURS)
    if pad:
        series = spanning(series, series.start, max(series.time(series.index(reach)), series.end))
    units, columns = dict(plant.units), dict[str, Floats]()
    for name, share in _shares(journal, live, series, start, reach).items():
        usual, column = units[name].availability, f"availability of {name}"
        if isinstance(usual, str):
            own = with_plant_columns(plant, series, live.case.market.timezone)
            pairs = (usual, column), (forecast_of(usual), forecast_of(column))
            columns |= {new: np.minimum(own[old], share) for old, new in pairs if old in own}
        else:
            columns[column] = np.minimum(usual, share)
        units[name] = units[name].model_copy(update={"availability": column})
    if not columns:
        return live
    case = live.case.model_copy(update={"plant": plant.model_copy(update={"units": units})})
    return replace(live, case=case, series=series.with_columns(columns))


def outage_warnings(
    journal: Journal, live: LiveStudy, start: datetime, end: datetime
) -> Iterator[str]:
    grid, zone = spanning(live.series, start, end), live.case.market.timezone
    for name, share in _shares(journal, live, grid, start, end).items():
        for value in np.unique(share[share < 1]):
            condition = f"has {value:.0%} of its capacity" if value else "is out of service"
            for span in spans(share == value):
                times = shown_span(grid.time(span.start), grid.time(span.stop), zone)
                later = " at least" if span.stop == len(share) else ""
                yield f"the unit {name} {condition} from {times}{later}"


def _shares(
    journal: Journal, live: LiveStudy, grid: Series, start: datetime, end: datetime
) -> dict[str, Floats]:
    """A later record replaces an earlier one where they overlap. Any part of a period counts."""
    shares: dict[str, Floats] = {}
    for outage in journal.within("outage", start, end):
        first, stop = grid.index(outage.start), -((grid.start - outage.end) // grid.period)
        share = shares.setdefault(outage.subject, np.ones(len(grid)))
        share[max(first, 0) : max(stop, 0)] = outage.body["available"]
    units = live.case.plant.units
    return {name: share for name, share in shares.items() if name in units and (share < 1).any()}
