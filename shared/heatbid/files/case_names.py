"""Names for cases that people can read, and that any file system takes as distinct folders."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from heatbid.files.keys import Change
from heatbid.files.sweeps import Point

ONLY_CASE = "base"
_LONGEST = 64
_TAG_LENGTH = 8
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_NORDIC = str.maketrans({"æ": "ae", "ø": "oe", "å": "aa", "ß": "ss"})


def case_names(points: Sequence[Point]) -> list[str]:
    """A name comes from its case's own values, so adding other cases leaves it as it was.

    Only where two would clash, or one is too long, does a tag made from those values follow.
    """
    plain = [_plain_name(point) for point in points]
    uses = Counter(plain)
    repeats: Counter[str] = Counter()
    names = []
    for name, point in zip(plain, points, strict=True):
        if uses[name] > 1 or len(name) > _LONGEST or _WINDOWS_DEVICE.fullmatch(name):
            values = repr((point.sweep, [(change.key, change.value) for change in point.changes]))
            repeats[values] += 1
            tag = hashlib.sha256(f"{values}{repeats[values]}".encode()).hexdigest()[:_TAG_LENGTH]
            # No plain name has two hyphens in a row.
            name = f"{name[: _LONGEST - _TAG_LENGTH - 2].rstrip('._-')}--{tag}"
        names.append(name)
    return names


def _plain_name(point: Point) -> str:
    if not point.sweep:
        return ONLY_CASE
    sweep = _slug(point.sweep) or "sweep"
    return "_".join(filter(None, [sweep, *(_label(change, sweep) for change in point.changes)]))


def _label(change: Change, sweep: str) -> str:
    key, value = _slug(change.key[-1]), change.value
    if isinstance(value, bool):
        return key if value else f"no-{key}".rstrip("-")
    if isinstance(value, int | float):
        number = (f"{value:g}" if isinstance(value, float) else str(value)).replace("+", "")
        number = re.sub("^-", "minus-", number)
        return number if key in (sweep, "") else f"{key}-{number}"
    return _words(value)


def _words(value: object) -> str:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return _slug(" ".join(map(_words, value))) or "none"
    return _slug(re.sub(r"^.*[/\\]|\.(toml|csv|xlsx)$", "", str(value)))


def _slug(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.lower().translate(_NORDIC))
    return "-".join(re.findall("[a-z0-9]+", letters.encode("ascii", "ignore").decode().lower()))
