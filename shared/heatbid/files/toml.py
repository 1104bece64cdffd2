"""TOML files, with plain words for the slips that people make in them."""

import hashlib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heatbid.data.text import decode, read_bytes
from heatbid.errors import InputError
from heatbid.limits import MAX_TOML_BYTES

_MAX_DEPTH = 20
_SLIPS = (
    (r"[“”„‘’]", "use straight quotes"),  # noqa: RUF001
    (r'"[^"]*\\', "write paths with / in place of \\"),
    (r"=\s*-?\d+,\d+", "write decimals with a point, and no thousands marks"),
    (r"=\s*\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}", "write a real date, as in 2024-03-31"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*\[?\s*(?!true|false)[^\W\d]", "put text in quotes"),
    (r"\xa0", "it has a non-breaking space"),
)


@dataclass(frozen=True)
class TomlFile:
    path: Path
    keys: dict[str, Any]
    sha256: str


def read_toml(path: Path) -> TomlFile:
    content = read_bytes(path, MAX_TOML_BYTES)
    text = decode(content, str(path))
    try:
        keys = parse_toml(text)
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_advice(text, error)}") from None
    return TomlFile(path, keys, hashlib.sha256(content).hexdigest())


def parse_toml(text: str) -> dict[str, Any]:
    """Raises ValueError, also for nesting so deep that no setting could mean it."""
    try:
        keys = tomllib.loads(text)
        if _depth(keys) <= _MAX_DEPTH:
            return keys
    except RecursionError:
        pass
    raise ValueError(f"nested more than {_MAX_DEPTH} deep")


def _depth(value: object) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


def _advice(text: str, error: ValueError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    return next((f"; {advice}" for slip, advice in _SLIPS if re.search(slip, line[:500])), "")
