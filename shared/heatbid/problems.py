"""Gathers what is wrong with some input, so that it is all reported at once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from heatbid.errors import InputError

_Fault = TypeVar("_Fault")
_SHOWN_OF_A_KIND = 10
_MOST_SHOWN = 100
_LONGEST_LINE = 600


class Problems:
    """Each distinct problem once, in the order found."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, *problems: str) -> None:
        self._found |= dict.fromkeys(problems)

    def add_each(self, faults: Sequence[_Fault], describe: Callable[[_Fault], str]) -> None:
        """Faults of one kind: the first few in full, and a count of the rest."""
        described = [describe(fault) for fault in faults[:_SHOWN_OF_A_KIND]]
        if left_out := len(faults) - len(described):
            described[-1] += f" (and {left_out:,} more like it)"
        self.add(*described)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Notes an InputError raised inside, and carries on after the block."""
        try:
            yield
        except InputError as error:
            self.add(*error.problems)

    def raise_any(self) -> None:
        if self._found:
            raise self.error()

    def error(self) -> InputError:
        shown = [_one_line(problem) for problem in list(self._found)[:_MOST_SHOWN]]
        if len(self._found) > len(shown):
            shown.append("there are more problems than these")
        return InputError(*shown)


def _one_line(problem: str) -> str:
    """Users' text appears in messages, and must neither flood nor steer a terminal."""
    if len(problem) > _LONGEST_LINE:
        problem = f"{problem[: _LONGEST_LINE // 2]} ... {problem[-_LONGEST_LINE // 2 :]}"
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in problem)
