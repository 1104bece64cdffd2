"""Gathering a file's problems, so that a user sees them all in one go."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from heatbid.errors import InputError

_Fault = TypeVar("_Fault")
_SHOWN_OF_A_KIND = 10
_SHOWN_CHARACTERS = 60


class Problems:
    def __init__(self) -> None:
        self._found: list[str] = []

    def add(self, *problems: str) -> None:
        self._found.extend(problems)

    def add_each(self, faults: Sequence[_Fault], describe: Callable[[_Fault], str]) -> None:
        """Faults of one kind: the first few in full, and a count of the rest."""
        self.add(*map(describe, faults[:_SHOWN_OF_A_KIND]))
        if len(faults) > _SHOWN_OF_A_KIND:
            self._found[-1] += f" (and {len(faults) - _SHOWN_OF_A_KIND:,} more like it)"

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keeps the problems of an InputError raised inside, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.add(*error.problems)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*dict.fromkeys(self._found))


def quoted(text: str) -> str:
    """A user's text, made short and safe to print on one line."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_SHOWN_CHARACTERS])
    return f'"{shown}..."' if len(text) > _SHOWN_CHARACTERS else f'"{shown}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def option(flag: str, key: str) -> str:
    """One option in both its spellings."""
    return f"{flag} (in a study's series entry: {key})"
