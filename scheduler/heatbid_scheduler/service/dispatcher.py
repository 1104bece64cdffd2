"""The executor behind the service: sends jobs through Celery and learns how they ended."""

import math
import secrets
import time
from collections.abc import Collection
from itertools import count
from typing import cast

from celery import Celery

from heatbid.simulation.keys import Versions
from heatbid_worker.jobs import Job, Outcome, Report
from heatbid_worker.service import keys
from heatbid_worker.service.app import key_of, publish, queued_task_ids
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.heartbeat import BEAT_SECONDS, Heartbeat, heartbeats

# A job just taken from the queue, or just finished, is for a moment in no heartbeat.
_UNSEEN_SECONDS = 3 * BEAT_SECONDS
_REPORTS_AT_ONCE = 100
# With two jobs of scenario sets for each, this is about a third of what a scheduler can send.
_DAY_JOBS_A_SECOND = 60
_MOST_DAYS_PER_JOB = 64


class Dispatcher:
    def __init__(self, redis: Connection, app: Celery, needs: Versions) -> None:
        """`needs` is what a worker must have to be of use to any study."""
        self.workers = 0
        """Slots of the workers that have it, and are not draining."""
        self.queued = 0
        self._redis = redis
        self._app = app
        self._needs = needs
        self._token, self._serials = secrets.token_hex(4), count()
        self._day_seconds = 0.0
        self._holders: dict[str, Heartbeat] = {}
        self._unseen_since: dict[str, float] = {}
        self._inherited: set[str] = set()
        """Keys of the jobs that another scheduler has out, which need not be sent again."""
        self._reported: set[str] = set()
        self.unreported(())

    def send(self, job: Job, needs: Versions) -> None:
        if job.key not in self._inherited or job.key in self._reported:
            publish(self._app, job, needs, f"{next(self._serials)}-{self._token}")

    def days_per_job(self, jobs_out: int) -> int:
        """The least power of two that keeps the rate of jobs within its bound."""
        days_a_second = min(jobs_out, self.workers) / (self._day_seconds or float("inf"))
        days = max(days_a_second / _DAY_JOBS_A_SECOND, 1)
        return min(1 << math.ceil(math.log2(days)), _MOST_DAYS_PER_JOB)

    def reports(self, timeout: float) -> list[Report]:
        packed = cast(list[bytes], self._redis.lpop(keys.REPORTS, _REPORTS_AT_ONCE) or [])
        if not packed and timeout and (first := self._redis.blpop([keys.REPORTS], timeout)):
            packed = [cast(bytes, first[1])]
        reports = [Report.model_validate_json(report) for report in packed]
        for report in reports:
            self._reported.add(report.key)
            self._forget(report.key)
            if report.solved:
                latest = report.seconds / report.solved
                self._day_seconds = 0.9 * (self._day_seconds or latest) + 0.1 * latest
        return reports

    def unreported(self, sent: Collection[str]) -> list[Report]:
        """Reports on the jobs that are neither in the queue nor with a living worker.

        A job is lost only if its worker vanished with it unbidden. A drain, or a message that
        went astray, says nothing against the job.
        """
        queued = queued_task_ids(self._redis)
        beats = [beat for beat in heartbeats(self._redis) if beat.role == "worker"]
        held = {task_id: beat for beat in beats for task_id in beat.task_ids}
        usable = (beat for beat in beats if not beat.draining and not beat.lacks(self._needs))
        self.workers, self.queued = sum(beat.slots for beat in usable), len(queued)
        task_ids = [*queued, *held]
        self._inherited = {key_of(each) for each in task_ids if not each.endswith(self._token)}
        self._reported &= self._inherited

        in_hand = set(map(key_of, task_ids))
        alive = {(beat.name, beat.started) for beat in beats}
        self._holders = {
            key: beat for key, beat in self._holders.items() if key in sent and key not in in_hand
        } | {key_of(task_id): beat for task_id, beat in held.items()}
        now = time.monotonic()
        self._unseen_since = {
            key: self._unseen_since.get(key, now) for key in sent if key not in in_hand
        }
        reports = []
        for key, since in list(self._unseen_since.items()):
            holder = self._holders.get(key)
            if holder and (holder.name, holder.started) in alive:
                del self._holders[key]
            elif holder or now - since > _UNSEEN_SECONDS:
                outcome: Outcome = "lost" if holder and not holder.draining else "returned"
                reports.append(Report(key=key, outcome=outcome, cause="its worker vanished"))
                self._forget(key)
        return reports

    def _forget(self, key: str) -> None:
        self._holders.pop(key, None)
        self._unseen_since.pop(key, None)
