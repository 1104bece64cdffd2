"""Readings of a local clock as instants, through its missing and its doubled hour."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby, pairwise

_HOUR = timedelta(hours=1)


def is_skipped(wall: datetime, zone: tzinfo) -> bool:
    """Whether the clocks jump over this reading."""
    return _instant(wall, zone, 1) < _instant(wall, zone, 0)


def localise(walls: Sequence[datetime], zone: tzinfo) -> list[datetime | None]:
    """Each reading in UTC. None if it is skipped, or doubled and its place does not say which."""
    steps = [(later > wall) - (later < wall) for wall, later in pairwise(walls)]
    if sum(steps) < 0:
        return localise(walls[::-1], zone)[::-1]
    readings = [(_instant(wall, zone, 0), _instant(wall, zone, 1)) for wall in walls]
    instants = [first if first == second else None for first, second in readings]
    doubled = [first < second for first, second in readings]
    for (is_doubled, _), group in groupby(
        range(len(walls)), lambda at: (doubled[at], walls[at].date())
    ):
        if is_doubled:
            run = list(group)
            for at, fold in zip(run, _folds(walls, run[0], run[-1] + 1), strict=False):
                instants[at] = readings[at][fold]
    return instants


def _instant(wall: datetime, zone: tzinfo, fold: int) -> datetime:
    return wall.replace(tzinfo=zone, fold=fold).astimezone(UTC)


def _folds(walls: Sequence[datetime], first: int, stop: int) -> list[int]:
    """For a run of doubled readings, 0 the first time round and 1 the second; empty if unsure."""
    run = walls[first:stop]
    setbacks = [at for at in range(1, len(run)) if run[at] < run[at - 1]]
    if len(setbacks) == 1:
        return [int(at >= setbacks[0]) for at in range(len(run))]
    counts = set(Counter(run).values())
    if not setbacks and counts == {2}:
        return [at % 2 for at in range(len(run))]
    follows = first > 0 and timedelta(0) < run[0] - walls[first - 1] <= _HOUR
    leads = stop < len(walls) and timedelta(0) < walls[stop] - run[-1] <= _HOUR
    if not setbacks and counts == {1} and follows != leads:
        # A download that ends, or starts, inside the doubled hour.
        return [int(leads)] * len(run)
    return []
