"""The studies that the service knows, and how far each has come."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from pydantic import BaseModel
from redis import Redis

from heatbid.errors import HeatbidError, InputError
from heatbid_scheduler.planning.progress import Progress
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection

FORMAT_VERSION = 1
StudyState = Literal["queued", "running", "done", "failed", "cancelled"]

# Scripts, so that no write can revive a study that was cancelled or deleted a moment before.
_UPDATE = """
local open, study, claims = KEYS[1], KEYS[2], KEYS[3]
local id, state, progress = ARGV[1], ARGV[2], ARGV[3]
if redis.call('SISMEMBER', open, id) == 0 then return end
redis.call('HSET', study, 'state', state, 'progress', progress)
for i = 4, #ARGV do redis.call('SADD', claims, ARGV[i]) end
if state == 'done' or state == 'failed' then redis.call('SREM', open, id) end
"""
# A full Redis lets a script go on writing once its first write has freed something.
_CANCEL = """
if redis.call('SREM', KEYS[1], ARGV[1]) == 1 then
    redis.call('HSET', KEYS[2], 'state', 'cancelled')
end
"""
_DROP_UNCLAIMED = """
local studies, stored, claims = redis.call('SMEMBERS', KEYS[1]), ARGV[1], ARGV[2]
local function claimed(key)
    for _, id in ipairs(studies) do
        if redis.call('SISMEMBER', claims .. id, key) == 1 then return true end
    end
end
local dropped = 0
for i = 2, #KEYS do
    if not claimed(string.sub(KEYS[i], #stored + 1)) then
        dropped = dropped + redis.call('DEL', KEYS[i])
    end
end
return dropped
"""


class Submission(BaseModel):
    """What never changes about a submitted study."""

    format_version: int = FORMAT_VERSION
    id: str
    name: str
    submitted: datetime
    method_version: int
    parcel_key: str


@dataclass(frozen=True)
class Record:
    submission: Submission
    state: StudyState
    progress: Progress

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")


def register(
    transaction: Redis, submission: Submission, progress: Progress, claims: Collection[str]
) -> None:
    transaction.hset(
        keys.STUDY + submission.id,
        mapping={
            "submission": submission.model_dump_json(),
            "state": "queued",
            "progress": progress.model_dump_json(),
        },
    )
    transaction.sadd(keys.CLAIMS + submission.id, *claims)
    transaction.sadd(keys.STUDIES, submission.id)
    transaction.sadd(keys.OPEN_STUDIES, submission.id)


class Registry:
    def __init__(self, redis: Connection) -> None:
        self._redis = redis

    def find(self, study_id: str) -> Record | None:
        fields = ["submission", "state", "progress"]
        submission, state, progress = self._redis.hmget(keys.STUDY + study_id, fields)
        if not (submission and isinstance(state, bytes) and progress):
            return None
        return Record(
            Submission.model_validate_json(submission),
            state.decode(),  # type: ignore[arg-type]
            Progress.model_validate_json(progress),
        )

    def get(self, study_id: str) -> Record:
        record = self.find(study_id) if study_id.isprintable() else None
        if record is None:
            raise InputError(f"{study_id!r}: no study has this id; `heatbid status` lists them")
        return record

    def all(self) -> list[Record]:
        records = filter(None, map(self.find, self._redis.members(keys.STUDIES)))
        return sorted(records, key=lambda record: record.submission.submitted)

    def open_ids(self) -> set[str]:
        return self._redis.members(keys.OPEN_STUDIES)

    def update(
        self, study_id: str, state: StudyState, progress: Progress, claims: Collection[str] = ()
    ) -> None:
        names = [keys.OPEN_STUDIES, keys.STUDY + study_id, keys.CLAIMS + study_id]
        values = [study_id, state, progress.model_dump_json(), *claims]
        self._redis.eval(_UPDATE, len(names), *names, *values)

    def cancel(self, study_id: str) -> Record:
        """A study that has already ended stays as it is."""
        self.get(study_id)
        self._redis.eval(_CANCEL, 2, keys.OPEN_STUDIES, keys.STUDY + study_id, study_id)
        return self.get(study_id)

    def delete(self, records: Collection[Record]) -> int:
        """Also drops, and counts, each stored entry that no other study uses. Works when full."""
        if running := [record.submission.id for record in records if record.is_open]:
            raise HeatbidError(f"not finished, so cancel first: {', '.join(running)}")
        for record in records:
            study_id = record.submission.id
            self._redis.delete(keys.STUDY + study_id, keys.CLAIMS + study_id)
            self._redis.srem(keys.STUDIES, study_id)
        return self._drop_unclaimed()

    def _drop_unclaimed(self) -> int:
        dropped, position = 0, 0
        while True:
            position, batch = self._redis.scan(position, match=keys.STORED + "*", count=500)
            names, prefixes = [keys.STUDIES, *batch], [keys.STORED, keys.CLAIMS]
            dropped += int(self._redis.eval(_DROP_UNCLAIMED, len(names), *names, *prefixes))
            if position == 0:
                return dropped
