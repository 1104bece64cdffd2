"""The worker's side of the service: Redis, heartbeats and the Celery app."""
