"""A service's records as the table that its download would be, for the series reader."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from heatbid.data.table import Table
from heatbid.data.table.cells import Cells, StoredNumber

Record: TypeAlias = Mapping[str, str | float | None]


def as_table(name: str, records: Sequence[Record], title: tuple[Sequence[str], ...] = ()) -> Table:
    header = tuple(dict.fromkeys(heading for record in records for heading in record))
    columns = tuple(Cells(_cell(record.get(name)) for record in records) for name in header)
    return Table(name, header, 1, columns, range(2, len(records) + 2), title)


def _cell(value: str | float | None) -> str:
    return StoredNumber(value) if isinstance(value, float) else value or ""
