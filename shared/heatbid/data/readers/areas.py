"""Picking one price area from a download."""

import re

from heatbid.data.table import Table
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError

AREA_OPTION = option("--area", "area")
_HEADINGS = ("PriceArea", "Price area", "Area", "Bidding zone", "MapCode", "Prisområde")
_ZONE_PREFIX = re.compile(r"^BZN\|", re.IGNORECASE)


def pick_area(table: Table, area: str | None) -> tuple[Table, str | None]:
    """The rows of one area, and its name if the file gives any."""
    areas = _area_of_each_row(table)
    held = sorted(set(areas) - {""})
    if not held:
        return table, None
    listed = ", ".join(map(quoted, held[:20]))
    if area is None and len(held) > 1:
        raise InputError(
            f"{table.name}: holds the price areas {listed}; pick one with {AREA_OPTION}"
        )
    chosen = _plain(area or held[0])
    if chosen not in held:
        raise InputError(
            f"{table.name}: has no rows for the price area {quoted(chosen)}, only for {listed}; "
            f"check {AREA_OPTION}"
        )
    if len(held) > 1:
        table = table.take([record for record, own in enumerate(areas) if own == chosen])
    return table, chosen


def _area_of_each_row(table: Table) -> list[str]:
    for column in map(table.find, _HEADINGS):
        if column is not None and table.columns[column][0][:1].isalpha():
            return [_plain(cell) for cell in table.columns[column]]
    # ENTSO-E's older export names its area in a heading.
    named = [_plain(heading) for heading in table.header if _ZONE_PREFIX.match(heading)]
    return named[:1] * len(table)


def _plain(area: str) -> str:
    return _ZONE_PREFIX.sub("", area).replace(" ", "").upper()
