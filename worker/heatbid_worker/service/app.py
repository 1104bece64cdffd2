"""The Celery app, and how a job becomes a message on its queue.

Celery only carries jobs. Messages are acknowledged on receipt and results are not kept, because
the scheduler notices a lost job far sooner than a visibility timeout would, and counts attempts.
"""

import json
import os
import socket

from celery import Celery
from kombu.exceptions import OperationalError

from heatbid.simulation.keys import Versions
from heatbid.version import METHOD_VERSION
from heatbid_worker.jobs import Job
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection, redis_settings
from heatbid_worker.store import StoreError

# A worker waiting on a Redis that vanished without a word finds out in about 20 seconds.
_KEEPALIVE = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 3, "TCP_KEEPCNT": 3}
_LABELS = ("study", "case", "day", "days", "source")


def celery_app() -> Celery:
    # Celery would let these override its settings.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    url, times = redis_settings()
    app = Celery("heatbid")
    app.conf.update(
        broker_url=url,
        broker_transport_options={
            # Spares two writes a job, which only serve the visibility timeout.
            "ack_emulation": False,
            **times,
            "socket_keepalive": True,
            "socket_keepalive_options": {
                getattr(socket, name): value
                for name, value in _KEEPALIVE.items()
                if hasattr(socket, name)
            },
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=keys.QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_disable_prefetch=True,
        worker_enable_prefetch_count_reduction=False,
        worker_lost_wait=1.0,
        worker_send_task_events=True,
        # Spares jobs acknowledged on receipt, as all are, and keeps a warning out of the log.
        worker_cancel_long_running_tasks_on_connection_loss=True,
    )
    return app


def task_name(kind: str) -> str:
    return f"heatbid.{kind}"


def publish(app: Celery, job: Job, needs: Versions, sender: str) -> None:
    """`needs` is what a worker must have. `sender` makes the task's id unique, and ends it."""
    fields = job.model_dump(mode="json")
    label = {name: fields[name] for name in _LABELS if name in fields}
    try:
        app.send_task(
            task_name(job.kind),
            # Every release reads these two arguments, and hands back a job that is not for it.
            kwargs={"order": fields | {"needs": needs}, "method_version": METHOD_VERSION},
            kwargsrepr=repr(label),
            task_id=f"{job.key}-{sender}",
            ignore_result=True,
            declare=[],  # The queue is a plain list, which Redis makes on the first push.
        )
    except OperationalError as error:
        raise StoreError(f"cannot queue a job: {str(error)[:200]}") from None


def key_of(task_id: str) -> str:
    return task_id.partition("-")[0]


def queued_task_ids(redis: Connection) -> list[str]:
    return [json.loads(message)["headers"]["id"] for message in redis.lrange(keys.QUEUE, 0, -1)]
