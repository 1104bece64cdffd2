"""`[[sweep]]` blocks, each the cross product of its keys' values."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from heatbid.errors import InputError
from heatbid.files.keys import Change, Key, dotted, parse_key
from heatbid.files.validation import validate
from heatbid.limits import MAX_CASES, MAX_MAGNITUDE
from heatbid.problems import Problems
from heatbid.schema import Name, Settings

logger = logging.getLogger(__name__)

STUDY_WIDE_KEYS = ("format_version", "name", "synthetic", "notes", "sweep")
_End = Annotated[float, Field(strict=True, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]


@dataclass(frozen=True)
class Point:
    """One case of a sweep."""

    sweep: str
    changes: tuple[Change, ...]


class _Label(Settings):
    name: Name


class _EvenSteps(Settings):
    start: _End = Field(alias="from")
    stop: _End = Field(alias="to")
    count: int = Field(strict=True, ge=1, le=MAX_CASES)

    def values(self) -> list[float]:
        step = (self.stop - self.start) / max(self.count - 1, 1)
        # Twelve digits drop the noise of binary arithmetic: 0.3, not 0.30000000000000004.
        numbers = [float(f"{self.start + index * step:.12g}") for index in range(self.count)]
        return list(map(int, numbers)) if all(map(float.is_integer, numbers)) else numbers


@dataclass(frozen=True)
class _Block:
    name: str
    axes: list[list[Change]]


def expand_sweeps(
    blocks: object, overrides: Sequence[Change], path: Path, problems: Problems
) -> list[Point]:
    """Every case of the blocks. Where there is none, or none is sound, the study as it stands."""
    if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
        problems.add(f"{path}: sweep: start each block with [[sweep]], in double brackets")
        blocks = []
    parsed, count = [], 0
    for number, keys in enumerate(blocks, start=1):
        parsed.append(block := _block(keys, number, overrides, path, problems))
        count += prod(map(len, block.axes))
        if count > MAX_CASES:
            problems.add(f'{path}: sweep "{block.name}": takes the study past {MAX_CASES} cases')
            parsed = []
            break
    points = [Point(block.name, changes) for block in parsed for changes in product(*block.axes)]
    return points or [Point("", ())]


def _block(
    keys: Mapping[str, Any],
    number: int,
    overrides: Sequence[Change],
    path: Path,
    problems: Problems,
) -> _Block:
    label, faults = validate(_Label, {"name": keys.get("name", f"sweep-{number}")})
    problems.add(*(f"{path}: sweep {number}: {fault}" for fault in faults))
    name = label.name if label else str(number)
    origin = f'{path}: sweep "{name}"'
    axes: dict[Key, list[Change]] = {}
    for text, given in keys.items():
        if text == "name":
            continue
        for key, values in _leaves(parse_key(text) or (text,), given):
            if key in axes:
                problems.add(f"{origin}: {dotted(key)}: is swept twice")
            if prod(map(len, axes.values())) > MAX_CASES:
                break
            with problems.gathering():
                axes[key] = [Change(key, value, origin) for value in _values(key, values, origin)]
                if held := _held_by(overrides, key):
                    logger.warning('--set holds %s at one value in sweep "%s"', dotted(key), name)
                    axes[key] = [held]
    return _Block(name, list(axes.values()))


def _leaves(key: Key, given: object) -> Iterator[tuple[Key, object]]:
    """`method.steps = [...]` without quotes is a nested table to TOML, and means the same."""
    if isinstance(given, dict) and given and not _is_range(given):
        for part, inner in given.items():
            yield from _leaves((*key, part), inner)
    else:
        yield key, given


def _is_range(table: Mapping[str, object]) -> bool:
    return any(
        word in table and not isinstance(table[word], dict | list)
        for word in ("from", "to", "count")
    )


def _values(key: Key, given: object, origin: str) -> Sequence[object]:
    where = f"{origin}: {dotted(key)}"
    if key[0] in STUDY_WIDE_KEYS:
        raise InputError(f"{where}: describes the whole study, so it cannot be swept")
    if isinstance(given, dict):
        steps, faults = validate(_EvenSteps, given)
        if not steps:
            raise InputError(*(f"{where}: {fault}" for fault in faults))
        return steps.values()
    if given == []:
        raise InputError(f"{where}: has no values; to sweep over an empty list, write [[]]")
    return given if isinstance(given, list) else [given]


def _held_by(overrides: Sequence[Change], key: Key) -> Change | None:
    """The override that gives the key a value, by its name or inside a table."""
    for override in sorted(overrides, key=lambda change: -len(change.key)):
        if key[: len(override.key)] != override.key:
            continue
        value = override.value
        for part in key[len(override.key) :]:
            value = value.get(part) if isinstance(value, dict) else None
        if value is not None:
            return Change(key, value, override.origin)
    return None
