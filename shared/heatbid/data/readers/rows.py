"""Picking the rows of one price area, or of one meter, from a file that holds several."""

import re
from collections.abc import Collection, Sequence

from heatbid.data.readers.areas import AREA_OPTION, areas_in, plain_area
from heatbid.data.readers.columns import matching
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.time_column import holds_dates_alone
from heatbid.data.table import Table
from heatbid.data.table.cells import heading_key
from heatbid.data.table.numbers import is_number
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError

_AREA_HEADINGS = ("PriceArea", "Bidding zone", "MapCode", "Prisområde", "Elområde")
# These may as well name a weather station or a part of town.
_LOOSE_AREA_HEADINGS = ("Area", "Område", "Zone", "Region")
_MOST_LABELS = 200


def chosen_rows(table: Table, source: SeriesSource) -> tuple[Table, str | None]:
    """The rows that the options ask for, and their price area if the file gives any."""
    for heading, value in source.where.items():
        for column in matching(table, heading)[:1]:
            cells = table.columns[column]
            if not (fitting := {cell for cell in set(cells) if cell.lower() == value.lower()}):
                raise InputError(
                    f"{table.name}: has no row where {quoted(heading)} is {quoted(value)}, only "
                    f"{_listed(set(cells))}"
                )
            table = _keep(table, column, fitting)
    table, area = _one_area(table, source.area)
    return _first_sequence(table), area


def refuse_mixed_rows(table: Table, time: int, values: Sequence[int]) -> None:
    """Where each time comes with several values, names the column that tells them apart."""
    times = table.columns[time]
    # A clock change repeats up to an hour's times.
    if (distinct := len(set(times))) > 0.75 * len(table):
        return
    if len(set(zip(times, *(table.columns[at] for at in values), strict=True))) == distinct:
        return
    for at, cells in sorted(enumerate(table.columns), key=lambda pair: pair[0] in values):
        if not 1 < len(labels := set(cells)) <= min(_MOST_LABELS, len(table) / distinct + 1):
            continue
        if any(is_number(label) and not label.isdigit() for label in labels):
            continue
        if len(set(zip(times, cells, strict=True))) > max(distinct, 0.9 * len(table)):
            flag = f"--where {quoted(table.header[at] + '=' + min(labels - {''}))}"
            advice = f"pick one with {option(flag, 'where')}"
            if holds_dates_alone(times) and all(label[:1].isdigit() for label in labels):
                flag = f"--column {quoted(table.header[at] + '=time')}"
                advice = f"if that is the hour, give {option(flag, 'columns')}; if not, {advice}"
            raise InputError(
                f"{table.name}: its times are repeated for each {quoted(table.header[at])}, "
                f"which is {_listed(labels)}; {advice}"
            )


def _one_area(table: Table, area: str | None) -> tuple[Table, str | None]:
    column = _area_column(table, area)
    if column is None:
        # ENTSO-E's older export names its area in a heading.
        held = {plain_area(own) for own in table.header if own.upper().startswith("BZN|")}
    else:
        held = set(map(plain_area, set(table.columns[column]))) - {""}
    if not held:
        return table, None
    if area is None and len(held) > 1:
        raise InputError(
            f"{table.name}: holds the price areas {_listed(held)}; pick one with {AREA_OPTION}"
        )
    chosen = plain_area(area or min(held))
    if chosen not in held:
        raise InputError(
            f"{table.name}: has no rows for the price area {quoted(chosen)}, only for "
            f"{_listed(held)}; check {AREA_OPTION}"
        )
    if column is not None and len(held) > 1:
        own = {cell for cell in set(table.columns[column]) if plain_area(cell) == chosen}
        table = _keep(table, column, own)
    return table, chosen


def _area_column(table: Table, area: str | None) -> int | None:
    for heading in (*_AREA_HEADINGS, *_LOOSE_AREA_HEADINGS):
        if (column := table.find(heading)) is None:
            continue
        names = set(map(plain_area, set(table.columns[column]))) - {""}
        is_sure = heading in _AREA_HEADINGS and all(name[0].isalpha() for name in names)
        if is_sure or plain_area(area or "") in names or any(areas_in(n) == {n} for n in names):
            return column
    return None


def _first_sequence(table: Table) -> Table:
    """ENTSO-E lists a second auction for some areas, beside the coupled day-ahead auction."""
    for column, heading in enumerate(table.header):
        if heading_key(heading) == "sequence":
            labels = set(table.columns[column])
            later = {label for label in labels if re.search(r"(?<!\d)[2-9]$", label)}
            if later and later != labels and len(labels) < 10:
                table.note(f"sequence 1 is read, and {_listed(later)} is left out.")
                return _keep(table, column, labels - later)
    return table


def _keep(table: Table, column: int, wanted: Collection[str]) -> Table:
    return table.take([at for at, cell in enumerate(table.columns[column]) if cell in wanted])


def _listed(labels: Collection[str]) -> str:
    return ", ".join(map(quoted, sorted(labels)[:20]))
