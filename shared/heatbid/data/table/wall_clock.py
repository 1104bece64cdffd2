"""Readings of a local clock as instants, through its missing and its doubled hour.

Both are in seconds from the Unix epoch.
"""

from collections import Counter
from datetime import UTC, datetime, tzinfo

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.table.stamps import DAY_SECONDS

_HOUR = 3600


def is_skipped(wall: int, zone: tzinfo) -> bool:
    """Whether the clocks jump over this reading."""
    return _offset(wall, zone, 0) < _offset(wall, zone, 1)


def utc_offsets(walls: Ints, zone: tzinfo, fold: int = 0) -> Ints:
    """With `fold` 0 a reading in a clock change has the offset before it, with 1 that after."""
    days, day_of_row = np.unique(walls // DAY_SECONDS * DAY_SECONDS, return_inverse=True)
    opening = np.array([_offset(day - 1, zone, 0) for day in days.tolist()], np.int64)
    closing = np.array([_offset(day + DAY_SECONDS, zone, 1) for day in days.tolist()], np.int64)
    offsets = opening[day_of_row]
    changing = (opening != closing)[day_of_row]
    offsets[changing] = [_offset(wall, zone, fold) for wall in walls[changing].tolist()]
    return offsets


def localise(walls: Ints, zone: tzinfo) -> Floats:
    """Each reading in UTC. NaN if it is skipped, or doubled and its place does not say which."""
    if np.sign(np.diff(walls)).sum() < 0:
        return localise(walls[::-1], zone)[::-1]
    first, second = (walls - utc_offsets(walls, zone, fold) for fold in (0, 1))
    instants = np.where(first == second, first, np.nan)
    doubled = np.flatnonzero(first < second)
    breaks = (np.diff(doubled) > 1) | (np.diff(walls[doubled] // DAY_SECONDS) != 0)
    for run in np.split(doubled, np.flatnonzero(breaks) + 1):
        if len(run) and (folds := _folds(walls, run[0], run[-1] + 1)):
            instants[run] = np.where(folds, second[run], first[run])
    return instants


def _offset(wall: int, zone: tzinfo, fold: int) -> int:
    reading = datetime.fromtimestamp(max(wall, 0), UTC).replace(tzinfo=zone, fold=fold)
    return max(wall, 0) - int(reading.timestamp())


def _folds(walls: Ints, first: int, stop: int) -> list[int]:
    """For a run of doubled readings, 0 the first time round and 1 the second; empty if unsure."""
    run = walls[first:stop].tolist()
    setbacks = [at for at in range(1, len(run)) if run[at] < run[at - 1]]
    if len(setbacks) == 1:
        return [int(at >= setbacks[0]) for at in range(len(run))]
    counts = set(Counter(run).values())
    if not setbacks and counts == {2}:
        return [at % 2 for at in range(len(run))]
    follows = first > 0 and 0 < run[0] - walls[first - 1] <= _HOUR
    leads = stop < len(walls) and 0 < walls[stop] - run[-1] <= _HOUR
    if not setbacks and counts == {1} and follows != leads:
        # A download that ends, or starts, inside the doubled hour.
        return [int(leads)] * len(run)
    return []
