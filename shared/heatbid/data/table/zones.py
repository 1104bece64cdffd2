"""The time zone that a file states outside its times: in a heading, a column or a title."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from typing import TypeAlias
from zoneinfo import ZoneInfo

from heatbid.data.table.cells import Table

Meanings: TypeAlias = tuple[tzinfo, ...]
"""The zones that a name may stand for, likeliest first."""

# Exchanges write CET for the local clock, summer time and all; some meters for winter time.
_NAMES: dict[str, tuple[str | int, ...]] = {
    r"(?:dansk |svensk |norsk )?(?:normaltid|vintertid)|danish standard time": (1,),
    r"(?:cet|mez) ?[/-] ?(?:cest|mesz)|cest ?/ ?cet|ce\(s\)t": ("Europe/Brussels",),
    r"eet ?[/-] ?eest": ("Europe/Helsinki",),
    r"wet ?[/-] ?west": ("Europe/Lisbon",),
    r"cet|mez|central european (?:standard )?time": ("Europe/Brussels", 1),
    r"cest|mesz|central european summer time": ("Europe/Brussels", 2),
    r"eet|eastern european time": ("Europe/Helsinki", 2),
    r"eest": ("Europe/Helsinki", 3),
    r"dansk tid|danish (?:local )?time|(?:hour|time) ?dk": ("Europe/Copenhagen",),
    # Windows names a zone by its winter offset and its cities.
    r"(?:utc|gmt)\+01:00\) (?:amsterdam|berlin|bru\w+|copenhagen|københavn|oslo|stockholm)": (
        "Europe/Brussels",
    ),
}
_ZONE = re.compile(
    r"(?<![^\W\d_])(?:"
    + "".join(f"(?P<name{at}>{name})|" for at, name in enumerate(_NAMES))
    + r"(?P<place>(?:europe|america|asia|atlantic|africa|australia|etc)/[a-z_]+(?:[-+]\d+)?)"
    r"|(?:utc|gmt|zulu)(?: ?(?P<sign>[-+]) ?(?P<hours>1[0-4]|0?\d)(?::?(?P<minutes>[0-5]\d))?)?"
    r")(?![^\W\d_])",
    re.IGNORECASE,
)
_BARE_OFFSET = re.compile(r"[-+]\d\d:?\d\d|[-+]?\d\d?|Z")
_ZONE_HEADING = re.compile(r"zone|\btz\b|offset", re.IGNORECASE)
_WORD_JOINT = re.compile(r"(?<=[a-z])(?=UTC|GMT|CES?T)")
_CLOCK = re.compile(r"(?<![-+\d:])\d\d?:\d\d(?::\d\d)?")
_SENTENCE_END = re.compile(r"(?<=[A-Za-z)]{3})[.;]\s(?=[A-Z])")
_LOCAL = re.compile(r"lo[ck]al|ortszeit", re.IGNORECASE)


def stated_zones(table: Table, time_columns: Sequence[int]) -> dict[str, Meanings]:
    """Each name that the file gives the zone of these columns. A title counts if nothing nearer."""
    headings = [table.header[at] for at in time_columns]
    column = zone_column(table)
    listed = [] if column is None else map(as_zone_name, dict.fromkeys(table.columns[column]))
    if nearest := _zones_in([*headings, *listed]):
        return nearest
    # A title that gives one time of day tells when the file was made, in a zone of its own.
    sentences = (part for row in table.title for part in _SENTENCE_END.split(" ".join(row)))
    lines = [line for line in sentences if len(_CLOCK.findall(line)) != 1]
    stated = _zones_in(map(table.group, time_columns)) or _zones_in(lines)
    if any(map(_LOCAL.search, headings)):
        return {name: zones for name, zones in stated.items() if name.upper() not in ("UTC", "GMT")}
    return stated


def zone_column(table: Table) -> int | None:
    """The first column that holds nothing but zones."""
    for at, cells in enumerate(table.columns):
        is_named = _ZONE_HEADING.search(table.header[at])
        names = set(map(as_zone_name, cells.sample) if is_named else cells.sample)
        if "offset" not in table.header[at].lower() and any(map(str.isdigit, cells.sample)):
            continue
        if names and all(map(_ZONE.fullmatch, names)):
            return at
    return None


def as_zone_name(cell: str) -> str:
    """In a column of zones, +01:00 is UTC+01:00."""
    if not _BARE_OFFSET.fullmatch(cell):
        return cell
    return f"UTC+{cell}" if cell[0].isdigit() else f"UTC{cell.removeprefix('Z')}"


def without_zones(text: str) -> str:
    return _ZONE.sub("", _WORD_JOINT.sub(" ", text))


def _zones_in(texts: Iterable[str]) -> dict[str, Meanings]:
    matches = (match for text in texts for match in _ZONE.finditer(_WORD_JOINT.sub(" ", text)))
    return {match[0]: zones for match in matches if (zones := tuple(_meanings(match)))}


def _meanings(match: re.Match[str]) -> Iterator[tzinfo]:
    for at, zones in enumerate(_NAMES.values()):
        if match[f"name{at}"]:
            for zone in zones:
                yield ZoneInfo(zone) if isinstance(zone, str) else timezone(timedelta(hours=zone))
            return
    if match["place"]:
        name = match["place"].title().replace("Gmt", "GMT").replace("Utc", "UTC")
        with suppress(KeyError, ValueError, OSError):
            yield ZoneInfo(name)
        return
    size = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    yield timezone(-size if match["sign"] == "-" else size)
