"""What the scheduler tells Prometheus. No label names a study."""

from typing import get_args

from prometheus_client import Counter, Gauge, Histogram, start_http_server

from heatbid.errors import HeatbidError
from heatbid_worker.jobs import JOB_KINDS, Job, Outcome, Report

LEADING = Gauge("heatbid_scheduler_leading", "1 while it leads, and Redis and the store answer")
QUEUE_DEPTH = Gauge("heatbid_queue_depth", "Jobs that wait for a worker")
WORKER_SLOTS = Gauge("heatbid_worker_slots", "Worker processes that take jobs")
OPEN_CASES = Gauge("heatbid_open_cases", "Cases that have neither finished nor failed")
CASE_FAILURES = Counter("heatbid_case_failures", "Cases that failed")
_JOBS = Counter("heatbid_jobs", "Jobs that ended", ["kind", "outcome"])
_RETRIES = Counter("heatbid_job_retries", "Jobs that were lost or handed back", ["kind"])
_DAYS = Counter("heatbid_days_solved", "Days that were solved, and not found in the store")
_SECONDS = Histogram(
    "heatbid_job_seconds",
    "How long a job took on its worker",
    ["kind"],
    buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600),
)


def serve_metrics(address: str, port: int) -> None:
    # Series that start at zero let an alert see the first failure as an increase.
    for kind in JOB_KINDS:
        _RETRIES.labels(kind)
        for outcome in get_args(Outcome):
            _JOBS.labels(kind, outcome)
    try:
        start_http_server(port, address)
    except OSError as error:
        raise HeatbidError(f"cannot listen on {address}:{port}: {error.strerror}") from None


def count(job: Job, report: Report) -> None:
    _JOBS.labels(job.kind, report.outcome).inc()
    _DAYS.inc(report.solved)
    if report.outcome in ("lost", "returned"):
        _RETRIES.labels(job.kind).inc()
    else:
        _SECONDS.labels(job.kind).observe(report.seconds)


def stand_by() -> None:
    for gauge in (LEADING, QUEUE_DEPTH, WORKER_SLOTS, OPEN_CASES):
        gauge.set(0)
