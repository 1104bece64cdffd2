"""Whether this process ends after one bid, so that starting quickly beats solving quickly."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SHORT = ContextVar("short_lived", default=False)


@contextmanager
def short_life() -> Iterator[None]:
    token = _SHORT.set(True)
    try:
        yield
    finally:
        _SHORT.reset(token)


def is_short_lived() -> bool:
    return _SHORT.get()
