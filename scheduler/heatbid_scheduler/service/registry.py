"""The studies that the service knows, and how far each has come."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field
from redis import Redis

from heatbid.errors import HeatbidError, InputError
from heatbid_scheduler.planning.progress import Progress
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.stores import IN_REDIS, RedisStore, open_store, store_at

FORMAT_VERSION = 1
StudyState = Literal["queued", "running", "done", "failed", "cancelled"]

# Scripts, so that no write can revive a study that was cancelled or deleted a moment before.
_UPDATE = """
local open, study, id, state = KEYS[1], KEYS[2], ARGV[1], ARGV[2]
if redis.call('SISMEMBER', open, id) == 0 then return end
redis.call('HSET', study, 'state', state, unpack(ARGV, 3))
if state == 'done' or state == 'failed' then redis.call('SREM', open, id) end
"""
# A full Redis lets a script go on writing once its first write has freed something.
_CANCEL = """
if redis.call('SREM', KEYS[1], ARGV[1]) == 1 then
    redis.call('HSET', KEYS[2], 'state', 'cancelled')
end
"""


class Header(BaseModel):
    """What never changes about a submitted study."""

    model_config = ConfigDict(populate_by_name=True)

    format_version: int = FORMAT_VERSION
    id: str
    name: str
    submitted: datetime
    method_version: int
    submission_key: str = Field(alias="parcel_key")


@dataclass(frozen=True)
class Record:
    header: Header
    state: StudyState
    progress: Progress
    needs: dict[str, str]
    """The store that it is kept in, and the versions of the code that solves it."""

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def method_version(self) -> int:
        return int(self.needs["method version"])


def register(
    transaction: Redis, header: Header, progress: Progress, needs: Mapping[str, str]
) -> None:
    transaction.hset(
        keys.STUDY + header.id,
        mapping={
            "submission": header.model_dump_json(by_alias=True),
            "state": "queued",
            "progress": progress.model_dump_json(),
            "needs": json.dumps(needs),
        },
    )
    transaction.sadd(keys.STUDIES, header.id)
    transaction.sadd(keys.OPEN_STUDIES, header.id)


class Registry:
    def __init__(self, redis: Connection) -> None:
        self._redis = redis

    def find(self, study_id: str) -> Record | None:
        fields = ["submission", "state", "progress", "needs"]
        packed, state, progress, needs = self._redis.hmget(keys.STUDY + study_id, fields)
        if not (packed and isinstance(state, bytes) and progress):
            return None
        header = Header.model_validate_json(packed)
        implied = {"method version": str(header.method_version), "store": IN_REDIS}
        return Record(
            header,
            state.decode(),  # type: ignore[arg-type]
            Progress.model_validate_json(progress),
            implied | json.loads(needs or "{}"),
        )

    def result_keys(self, study_id: str) -> dict[str, str]:
        """By case, as the scheduler recorded them. Empty if it has not."""
        return dict(json.loads(self._redis.hget(keys.STUDY + study_id, "result_keys") or "{}"))

    def get(self, study_id: str) -> Record:
        record = self.find(study_id) if study_id.isprintable() else None
        if record is None:
            raise InputError(f"{study_id!r}: no study has this id; `heatbid status` lists them")
        return record

    def all(self) -> list[Record]:
        records = filter(None, map(self.find, self._redis.members(keys.STUDIES)))
        return sorted(records, key=lambda record: record.header.submitted)

    def open_ids(self) -> set[str]:
        return self._redis.members(keys.OPEN_STUDIES)

    def update(
        self, study_id: str, state: StudyState, progress: Progress, **fields: Mapping[str, str]
    ) -> None:
        """`fields` are `needs` and `result_keys`, which change together."""
        pairs = chain.from_iterable((name, json.dumps(value)) for name, value in fields.items())
        values = [study_id, state, "progress", progress.model_dump_json(), *pairs]
        self._redis.eval(_UPDATE, 2, keys.OPEN_STUDIES, keys.STUDY + study_id, *values)

    def cancel(self, study_id: str) -> Record:
        """A study that has already ended stays as it is."""
        self.get(study_id)
        self._redis.eval(_CANCEL, 2, keys.OPEN_STUDIES, keys.STUDY + study_id, study_id)
        return self.get(study_id)

    def delete(self, records: Collection[Record], forgotten_before: datetime | None = None) -> int:
        """Also drops, and counts, each stored entry that no other study uses. Works when full.

        An object store may hold studies that Redis has lost. Those idle since `forgotten_before`
        are deleted too.
        """
        if running := [record.header.id for record in records if record.is_open]:
            raise HeatbidError(f"not finished, so cancel first: {', '.join(running)}")
        for record in records:
            store_at(record.needs["store"], self._redis)
        ids, store, dropped = {record.header.id for record in records}, open_store(self._redis), 0
        if forgotten_before:
            ids |= store.claimants(forgotten_before) - self._redis.members(keys.STUDIES)
        if store.location != IN_REDIS:
            dropped = store.release(ids)
        for study_id in ids:
            self._redis.delete(keys.STUDY + study_id)
            self._redis.srem(keys.STUDIES, study_id)
        return dropped + RedisStore(self._redis).release(ids)
