"""Keeps linear algebra on one thread, where its last digits do not depend on the core count."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _controller().limit(limits=1)
    return limit


@cache
def _controller() -> ThreadpoolController:
    # SciPy brings a BLAS of its own, which the controller only finds once it is loaded.
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()
