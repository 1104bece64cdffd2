"""Lets whoever runs the library show how far the work on a large file has come."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

Step = TypeVar("Step")
Display: TypeAlias = Callable[[Iterable[Any], str, int | None], Iterable[Any]]
"""Given steps, a label and their number, it passes the steps on."""

# Fewer cells than this are done in a second or two.
_MANY_CELLS = 1_000_000
_display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def showing_progress(display: Display) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def tracked(steps: Iterable[Step], label: str, count: int | None, *, cells: int) -> Iterable[Step]:
    """The steps of some work, shown as they pass if it is on many `cells`."""
    display = _display.get()
    return display(steps, label, count) if display and cells >= _MANY_CELLS else steps
