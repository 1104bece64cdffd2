"""The executor behind the service: sends orders through Celery and learns how they ended."""

import time
from collections.abc import Collection
from typing import cast

from celery import Celery

from heatbid.version import METHOD_VERSION
from heatbid_worker.orders import Order, Report
from heatbid_worker.service import keys
from heatbid_worker.service.app import key_of, publish, queued_task_ids
from heatbid_worker.service.connection import Connection, RedisStore
from heatbid_worker.service.heartbeat import BEAT_SECONDS, living

# A job just taken from the queue shows in no heartbeat until its worker's next.
_UNSEEN_SECONDS = 3 * BEAT_SECONDS
_REPORTS_AT_ONCE = 100


class Dispatcher:
    def __init__(self, redis: Connection, app: Celery) -> None:
        self.workers = 0
        """Slots of the living workers that have this method version."""
        self._redis = redis
        self._app = app
        self._unseen_since: dict[str, float] = {}
        # What an earlier scheduler sent need not be sent again.
        self._inherited = self._keys_in_hand()

    def send(self, order: Order) -> None:
        if order.key in self._inherited:
            self._inherited.remove(order.key)
        else:
            publish(self._app, order)

    def reports(self, timeout: float) -> list[Report]:
        packed = cast(list[bytes], self._redis.lpop(keys.REPORTS, _REPORTS_AT_ONCE) or [])
        if not packed and timeout and (first := self._redis.blpop([keys.REPORTS], timeout)):
            packed = [cast(bytes, first[1])]
        reports = [Report.model_validate_json(report) for report in packed]
        for report in reports:
            self._inherited.discard(report.key)
            self._unseen_since.pop(report.key, None)
        return reports

    def unreported(self, sent: Collection[str]) -> list[Report]:
        """Reports on the jobs that have long been neither in the queue nor with a living worker."""
        in_hand, now = self._keys_in_hand(), time.monotonic()
        self._inherited &= in_hand
        self._unseen_since = {
            key: self._unseen_since.get(key, now) for key in sent if key not in in_hand
        }
        overdue = [
            key for key, since in self._unseen_since.items() if now - since > _UNSEEN_SECONDS
        ]
        store = RedisStore(self._redis)
        for key in overdue:
            del self._unseen_since[key]
        return [
            Report(key=key, outcome="done")
            if store.has(key)
            else Report(key=key, outcome="lost", cause="its worker vanished")
            for key in overdue
        ]

    def _keys_in_hand(self) -> set[str]:
        task_ids = queued_task_ids(self._redis)
        beats = living(self._redis)
        self.workers = sum(beat.slots for beat in beats if beat.method_version == METHOD_VERSION)
        task_ids += [task_id for beat in beats for task_id in beat.task_ids]
        return set(map(key_of, task_ids))
