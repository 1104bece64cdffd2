"""The `--set KEY=VALUE` option."""

import re
from collections.abc import Iterable

from heatbid.files.keys import KEY_PATTERN, Change, parse_key
from heatbid.files.toml import parse_toml
from heatbid.problems import Problems

ORIGIN = "--set"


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
