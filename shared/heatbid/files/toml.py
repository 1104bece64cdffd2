"""TOML files, with plain words for the slips that people make in them."""

import hashlib
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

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
)
_TEXT_OR_REMARK = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_MAX_DEPTH}}}")
# Word processors and web pages put these where a space or nothing was typed.
_ODD_SPACES = "\xa0\u2007\u2009\u202f"
_PLAIN_SPACES = str.maketrans(_ODD_SPACES, " " * len(_ODD_SPACES), "\u200b\u2060\ufeff")
_ODD_SPACE_OR_TEXT = re.compile(f"[{_ODD_SPACES}\u200b]|{_TEXT_OR_REMARK.pattern}", re.DOTALL)
_FILE_NAME = re.compile(r"\.[a-zA-Z]{3,4}$")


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
    # The parser's time and memory grow with the square of a dotted key's length.
    if not _LONG_KEY.search(_TEXT_OR_REMARK.sub("text", text := _spaced_plainly(text))):
        with suppress(RecursionError):
            if _depth(keys := tomllib.loads(text)) <= _MAX_DEPTH:
                return cast("dict[str, Any]", _with_plain_names(keys))
    raise ValueError(f"nested more than {_MAX_DEPTH} deep")


def _spaced_plainly(text: str) -> str:
    """Outside quotes."""
    return _ODD_SPACE_OR_TEXT.sub(
        lambda match: match[0].translate(_PLAIN_SPACES) if len(match[0]) == 1 else match[0], text
    )


def _with_plain_names(value: object) -> object:
    """A name is the same with any kind of space, unless it is a file's."""
    if isinstance(value, str) and not _FILE_NAME.search(value):
        return value.strip(_ODD_SPACES).translate(_PLAIN_SPACES)
    if isinstance(value, list):
        return list(map(_with_plain_names, value))
    if not isinstance(value, dict):
        return value
    table: dict[object, object] = {}
    for key, inner in value.items():
        if (name := _with_plain_names(key)) in table:
            raise ValueError(f'"{name}" is given twice, with different kinds of space')
        table[name] = _with_plain_names(inner)
    return table


def _depth(value: object) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


def _advice(text: str, error: ValueError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    return next((f"; {advice}" for slip, advice in _SLIPS if re.search(slip, line[:500])), "")
