"""Jobs, the stores that hold their results, and the Celery app that runs them."""
