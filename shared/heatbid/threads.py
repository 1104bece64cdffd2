"""Keeps linear algebra on one thread, where its last digits do not depend on the core count."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from threadpoolctl import ThreadpoolController

_is_limited = ContextVar("is_limited", default=False)


@contextmanager
def one_thread() -> Iterator[None]:
    """Costs nothing inside another."""
    if _is_limited.get():
        yield
        return
    token = _is_limited.set(True)
    try:
        with _controller().limit(limits=1):
            yield
    finally:
        _is_limited.reset(token)


@cache
def _controller() -> ThreadpoolController:
    # SciPy brings a BLAS of its own, which the controller only finds once it is loaded.
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        import scipy.linalg  # noqa: F401

    return ThreadpoolController()
