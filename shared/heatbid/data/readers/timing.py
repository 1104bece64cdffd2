"""From a file's time cells to its periods: their zone, and the rows that are totals."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from heatbid.arrays import Bools
from heatbid.data.readers.periods import DAY, HOUR, Periods, find_periods
from heatbid.data.readers.services import Service
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.time_column import TimeColumns, names_an_end, note_totals
from heatbid.data.table import Table
from heatbid.data.table.numbers import is_blank
from heatbid.data.table.times import WrittenTimes, written_times
from heatbid.data.table.wall_clock import utc_offsets
from heatbid.data.table.wording import option, quoted
from heatbid.data.table.zones import stated_zones
from heatbid.errors import InputError

_ZONE_OPTION = option("--timezone", "timezone")


def file_periods(
    table: Table,
    times: TimeColumns,
    value_columns: Sequence[int],
    source: SeriesSource,
    service: Service | None,
    default_zone: str | None,
) -> Periods:
    written = written_times(table, times.date[0], day_first=bool(service and service.day_first))
    kept = np.arange(len(table))
    if (totals := _totals(written)).any():
        note_totals(table, kept[totals].tolist())
        kept = kept[~totals]
        written = written.take(kept)
    heading = table.header[times.start[-1]]
    if source.stamps == "end":
        table.note("each time is read as the end of its period.")
    elif names_an_end(heading) and np.isnan(written.spans).all() and not source.running_totals:
        table.note(
            f"{quoted(heading)} is read as the start of each period; if it is the end, "
            "give " + option("--end-stamped FILE", 'stamps = "end"') + "."
        )
    if not written.needs_zone:
        zone = None
    elif service and service.zone and times.start == (service.time_column,):
        zone = service.zone
    else:
        zone = _stated_zone(written, times, source) or _given_zone(written, source, default_zone)
    periods = find_periods(
        written,
        zone,
        is_blank=lambda at: all(is_blank(written.table.columns[own][at]) for own in value_columns),
        stamped_at_end=source.stamps == "end",
        allows_gaps=source.allows_gaps,
        known_minutes=service.period_minutes if service else None,
    )
    return replace(periods, records=kept[periods.records])


def _totals(written: WrittenTimes) -> Bools:
    """Rows whose period is far longer than most, and holds other rows or exceeds a day."""
    spans, walls = written.spans, np.sort(written.walls)
    if np.isnan(spans).all():
        return np.zeros(len(spans), bool)
    inside = np.searchsorted(walls, written.walls + spans) - np.searchsorted(walls, written.walls)
    is_long = spans > max(2 * HOUR, 2 * float(np.nanmedian(spans)))
    return np.asarray(is_long & ((inside > 2) | (spans > DAY + HOUR)))


def _stated_zone(written: WrittenTimes, times: TimeColumns, source: SeriesSource) -> tzinfo | None:
    table = written.table
    if not (stated := stated_zones(table, times.all)):
        return None
    names, meanings = " and ".join(map(quoted, stated)), list(stated.values())
    given = ZoneInfo(source.timezone) if source.timezone else None
    if given and any(written.fits(given, zones) for zones in meanings):
        table.options_used["timezone"] = None
        return given
    if (zone := written.zone(meanings)) is None:
        raise InputError(
            f"{table.name}: the zone of its times is in doubt, as it says {names}; "
            f"give the right one of them with {_ZONE_OPTION}"
        )
    if given:
        table.options_used["timezone"] = (
            f"{table.name}: says that its times are in {names}, against "
            f"{option(f'--timezone {given}', 'timezone')}; leave that out, or correct the file"
        )
    if len(meanings[0]) > 1:
        clock = "has summer time" if isinstance(zone, ZoneInfo) else f"stays at {zone}"
        table.note(f"{names} is read as a clock that {clock}.")
    return zone


def _given_zone(written: WrittenTimes, source: SeriesSource, default: str | None) -> tzinfo | None:
    if (name := source.timezone or default) is None:
        return None
    written.table.options_used["timezone"] = None
    written.table.note(f"times that name no zone are read as {name}.")
    _refuse_unseen_summer_time(written, ZoneInfo(name))
    return ZoneInfo(name)


def _refuse_unseen_summer_time(written: WrittenTimes, zone: tzinfo) -> None:
    """Else the hour that spring skips passes for a gap, and filling it leaves summer shifted."""
    walls = np.unique(written.walls)
    steps = np.diff(walls)
    for at in np.flatnonzero(steps == steps.min(initial=DAY) + HOUR)[:1000]:
        around = walls[at : at + 2]
        jumps = [np.diff(utc_offsets(around, own))[0] for own in (ZoneInfo("CET"), zone)]
        is_skipped = (around[1] % DAY, steps.min() <= HOUR) == (3 * HOUR, True)
        if jumps == [HOUR, 0] and is_skipped:
            raise InputError(
                f"{written.cell(int(np.argmax(written.walls == around[1])))} follows the hour that "
                f"summer time skips, so the clock is not {zone}; give its zone with {_ZONE_OPTION}"
            )
