"""What `status` and `collect --wait` say of studies, and of what holds them up."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import cast

from pydantic import JsonValue
from rich.table import Table

from heatbid.data.calendar import TIME_FORMAT
from heatbid_scheduler.planning.progress import Progress
from heatbid_scheduler.service.registry import Record, Registry
from heatbid_worker.service import keys
from heatbid_worker.service.connection import FULL, Connection, RedisUnreachableError
from heatbid_worker.service.heartbeat import Heartbeat, living
from heatbid_worker.store import StoreError

_POLL_SECONDS = 0.2
_OUTAGE_PATIENCE_SECONDS = 60
_QUIET_SECONDS = 5
_NEARLY_FULL = 0.9


def as_json(record: Record) -> dict[str, JsonValue]:
    header = record.header
    return {
        "id": header.id,
        "name": header.name,
        "state": record.state,
        **_shown(record).model_dump(mode="json"),
        "submitted": header.submitted.strftime(TIME_FORMAT),
        "method_version": record.method_version,
    }


def as_table(records: Sequence[Record]) -> Table:
    table = Table(box=None, pad_edge=False)
    table.add_column("id", no_wrap=True)
    for heading in ("state", "days", "cases", "time", "submitted"):
        table.add_column(heading, overflow="fold")
    for record in records:
        progress = _shown(record)
        table.add_row(
            record.header.id,
            record.state,
            f"{progress.days_done}/{progress.days_total}",
            f"{progress.cases_done}/{progress.cases_total}",
            progress.time_left,
            record.header.submitted.astimezone().strftime("%Y-%m-%d %H:%M"),
        )
    return table


def _shown(record: Record) -> Progress:
    if record.state == "running":
        return record.progress
    return record.progress.model_copy(update={"seconds_left": None})


def hindrances(redis: Connection, records: Sequence[Record]) -> Iterator[str]:
    used_share = redis.used_share()
    if used_share >= 1:
        yield FULL
        return
    if used_share >= _NEARLY_FULL:
        yield f"Redis is {used_share:.0%} full: make room with `heatbid delete`"
    if waiting := [record for record in records if record.is_open]:
        if trouble := cast(bytes | None, redis.get(keys.TROUBLE)):
            yield trouble.decode()
        beats = living(redis)
        for role in ("scheduler", "worker"):
            yield from _shortages(role, [beat for beat in beats if beat.role == role], waiting)


def _shortages(role: str, beats: Sequence[Heartbeat], records: Sequence[Record]) -> list[str]:
    if not beats:
        return [f"no {role} is running"]
    nearest = (min((beat.lacks(record.needs) for beat in beats), key=len) for record in records)
    return sorted(
        {f"no {role} has {', '.join(lacks)}, which a study needs" for lacks in nearest if lacks}
    )


def wait_for(redis: Connection, study_id: str, show: Callable[[Progress], None]) -> Record:
    """Until the study ends. Outlasts a restart of Redis, but not a long outage or a full one."""
    registry = Registry(redis)
    record = registry.get(study_id)
    began = answered = time.monotonic()
    said: set[str] = set()
    while record.is_open:
        time.sleep(_POLL_SECONDS)
        try:
            record = registry.get(study_id)
            troubles = set(hindrances(redis, [record]))
            answered = time.monotonic()
        except RedisUnreachableError:
            if time.monotonic() - answered > _OUTAGE_PATIENCE_SECONDS:
                raise
            troubles = {"cannot reach Redis; trying for a minute"}
        if FULL in troubles and record.is_open:
            raise StoreError(FULL)
        show(record.progress)
        # Processes started along with this command need a moment.
        if time.monotonic() - began > _QUIET_SECONDS:
            for trouble in sorted(troubles - said):
                print(f"warning: {trouble}", file=sys.stderr)
            said = troubles
    return record
