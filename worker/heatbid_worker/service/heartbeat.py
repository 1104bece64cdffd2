"""How schedulers and workers show that they live. A worker's heartbeat is its jobs' lease."""

import logging
import os
import socket
import time
from contextlib import suppress
from typing import Literal

from pydantic import BaseModel, Field

from heatbid.version import METHOD_VERSION
from heatbid_worker.service import keys
from heatbid_worker.service.connection import FULL, Connection
from heatbid_worker.store import StoreError

BEAT_SECONDS = 2
LEASE_SECONDS = 12

Role = Literal["scheduler", "worker"]

# A full Redis lets a script go on writing once it has begun with a write that frees memory.
_BEAT = """
redis.call('DEL', KEYS[1])
redis.call('SET', KEYS[1], ARGV[2], 'EX', ARGV[3])
redis.call('SADD', KEYS[2], ARGV[1])
"""
_log = logging.getLogger(__name__)


class Heartbeat(BaseModel):
    role: Role
    host: str = Field(default_factory=socket.gethostname)
    pid: int = Field(default_factory=os.getpid)
    started: float = Field(default_factory=time.time)
    """A restarted container has the same host and pid."""
    method_version: int = METHOD_VERSION
    has: dict[str, str] = {}
    """The versions of its code, and its store."""
    slots: int = 0
    task_ids: list[str] = []
    draining: bool = False
    """It has been told to stop, and takes no more jobs."""
    stopped: bool = False

    @property
    def name(self) -> str:
        return f"{self.role}-{self.pid}@{self.host}"

    def lacks(self, needs: dict[str, str]) -> list[str]:
        has = {"method version": str(self.method_version)} | self.has
        return [f"{name} {value}" for name, value in needs.items() if has.get(name) != value]

    def send(self, redis: Connection) -> None:
        names = keys.HEARTBEAT + self.name, keys.PROCESSES
        redis.eval(_BEAT, len(names), *names, self.name, self.model_dump_json(), LEASE_SECONDS)

    def withdraw(self, redis: Connection) -> None:
        """A last heartbeat, which tells a clean stop from a crash."""
        self.model_copy(update={"task_ids": [], "draining": True, "stopped": True}).send(redis)


def living(redis: Connection) -> list[Heartbeat]:
    return [beat for beat in heartbeats(redis) if not beat.stopped]


def heartbeats(redis: Connection) -> list[Heartbeat]:
    names = sorted(redis.members(keys.PROCESSES))
    beats = redis.mget([keys.HEARTBEAT + name for name in names]) if names else []
    if gone := [name for name, beat in zip(names, beats, strict=True) if beat is None]:
        redis.srem(keys.PROCESSES, *gone)
    return [Heartbeat.model_validate_json(beat) for beat in beats if beat is not None]


class Troubles:
    """Logs each trouble once, and leaves it in Redis for `status` to show."""

    def __init__(self, redis: Connection) -> None:
        self._redis = redis
        self._last = ""

    def tell(self, error: StoreError) -> None:
        if str(error) != self._last:
            _log.warning("%s; trying again", error)
        self._last = str(error)
        with suppress(StoreError):
            if self._last != FULL:  # `status` sees that for itself, and sees it end.
                self._redis.set(keys.TROUBLE, self._last, ex=LEASE_SECONDS)

    def clear(self) -> None:
        self._last = ""
