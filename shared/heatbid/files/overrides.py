"""The `--set KEY=VALUE` option."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from typing import TypeAlias

from heatbid.files.keys import KEY_PATTERN, Change, parse_key
from heatbid.files.toml import parse_toml
from heatbid.problems import Problems

ORIGIN = "--set"
Overrides: TypeAlias = Sequence[str] | Mapping[str, object]
"""Each a `KEY=VALUE`, or values by their dotted keys."""


def as_texts(overrides: Overrides) -> list[str]:
    if isinstance(overrides, Mapping):
        return [f"{key}={as_toml(value)}" for key, value in overrides.items()]
    return [overrides] if isinstance(overrides, str) else list(overrides)


def as_toml(value: object) -> str:
    """On one line. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        keys = (f"{as_toml(str(k))} = {as_toml(v)}" for k, v in value.items() if v is not None)
        return f"{{{', '.join(keys)}}}"
    if isinstance(value, date | time):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return as_toml(value.tolist())
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def parse_overrides(texts: Iterable[str], problems: Problems) -> list[Change]:
    """Of several values for one key, the last counts."""
    changes = {}
    for text in texts:
        try:
            change = _parse(text)
            changes[change.key] = change
        except ValueError as error:
            problems.add(f"{ORIGIN} {text}: {error}")
    return list(changes.values())


def _parse(text: str) -> Change:
    match = re.fullmatch(rf"(?P<key>{KEY_PATTERN})=(?P<value>.+)", text, re.DOTALL)
    if not match or not (key := parse_key(match["key"])):
        raise ValueError("must be KEY=VALUE, as in method.steps=5")
    return Change(key, _value(match["value"].strip()), ORIGIN)


def _value(text: str) -> object:
    try:
        (value,) = parse_toml(f"value = {text}").values()
    except ValueError:
        if text.startswith(("[", "{", '"', "'")):
            raise ValueError(
                "the value is not TOML; keep its quotes from the shell, "
                "as in 'method.uncertain=[\"wind\"]'"
            ) from None
        return text
    return value
