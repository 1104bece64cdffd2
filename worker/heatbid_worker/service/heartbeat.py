"""How schedulers and workers show that they live. A worker's heartbeat is its jobs' lease."""

import os
import socket
from typing import Literal

from pydantic import BaseModel, Field

from heatbid.version import METHOD_VERSION
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection

BEAT_SECONDS = 2
LEASE_SECONDS = 12

Role = Literal["scheduler", "worker"]


class Heartbeat(BaseModel):
    role: Role
    host: str = Field(default_factory=socket.gethostname)
    pid: int = Field(default_factory=os.getpid)
    method_version: int = METHOD_VERSION
    slots: int = 0
    task_ids: list[str] = []

    @property
    def name(self) -> str:
        return f"{self.role}-{self.pid}@{self.host}"

    def send(self, redis: Connection) -> None:
        redis.set(keys.HEARTBEAT + self.name, self.model_dump_json(), ex=LEASE_SECONDS)
        redis.sadd(keys.PROCESSES, self.name)

    def withdraw(self, redis: Connection) -> None:
        redis.delete(keys.HEARTBEAT + self.name)


def living(redis: Connection) -> list[Heartbeat]:
    names = sorted(redis.members(keys.PROCESSES))
    beats = redis.mget([keys.HEARTBEAT + name for name in names]) if names else []
    if gone := [name for name, beat in zip(names, beats, strict=True) if beat is None]:
        redis.srem(keys.PROCESSES, *gone)
    return [Heartbeat.model_validate_json(beat) for beat in beats if beat is not None]
