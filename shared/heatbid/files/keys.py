"""Dotted keys, and the changes that `--set` and sweeps make with them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from heatbid.errors import InputError

Key: TypeAlias = tuple[str, ...]

_PART = r"""\s*(?:"([^"]*)"|'([^']*)'|([^."'=\s](?:[^."'=]*[^."'=\s])?))\s*"""
KEY_PATTERN = rf"{_PART}(?:\.{_PART}){{0,19}}"


def parse_key(text: str) -> Key | None:
    """The parts of `a.b."c.d"`, or None where it is no dotted key."""
    if not re.fullmatch(KEY_PATTERN, text):
        return None
    return tuple("".join(part) for part in re.findall(_PART, text))


def dotted(key: Key) -> str:
    return ".".join(map(_quoted_if_needed, key))


def _quoted_if_needed(part: str) -> str:
    if parse_key(part) == (part,):
        return part
    return f"'{part}'" if '"' in part else f'"{part}"'


@dataclass(frozen=True)
class Change:
    key: Key
    value: Any
    origin: str
    """What a message calls the place where it was asked for."""

    @property
    def is_inside_plant(self) -> bool:
        """`plant` itself is the study's key, and chooses the file."""
        return self.key[0] == "plant" and len(self.key) > 1


def changed(keys: Mapping[str, Any], changes: Iterable[Change]) -> dict[str, Any]:
    """A copy with the changes made. Whole tables go first, so that none undoes a finer change."""
    result = dict(keys)
    for change in sorted(changes, key=lambda change: len(change.key)):
        table = result
        for depth, part in enumerate(change.key[:-1], start=1):
            inner = table.get(part, {})
            if not isinstance(inner, dict):
                raise InputError(
                    f"{change.origin}: {dotted(change.key)}: "
                    f"{dotted(change.key[:depth])} is not a table, so it has no keys"
                )
            table[part] = dict(inner)
            table = table[part]
        table[change.key[-1]] = change.value
    return result
