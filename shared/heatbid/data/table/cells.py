"""A table of text cells under a header."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from heatbid.data.table.wording import quoted

_COMMA_IN_NUMBER = re.compile(r",\d[\d.]*$", re.MULTILINE)


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""


@dataclass(frozen=True)
class TableOptions:
    """What a user may say to settle a file that can be read in two ways."""

    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    header: tuple[str, ...]
    header_row: int
    columns: tuple[Sequence[str], ...]
    """Trimmed cells, column by column."""
    rows: Sequence[int]
    """Each record's row, as an editor numbers it."""
    title: tuple[Sequence[str], ...] = ()
    """The rows above the header."""
    delimiter: str | None = None
    options: TableOptions | None = None
    """None for a kind of file that takes no options."""
    notes: list[str] = field(default_factory=list)
    """What reading it has assumed so far."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def has_commas_in_numbers(self) -> bool:
        return any(_COMMA_IN_NUMBER.search("\n".join(cells)) for cells in self.columns)

    def find(self, heading: str) -> int | None:
        """The first column with this heading, in any letter case."""
        keys = [heading_key(own) for own in self.header]
        return keys.index(key) if (key := heading_key(heading)) in keys else None

    def where(self, record: int, column: int | None = None) -> str:
        place = f"{self.name}, row {self.rows[record]}"
        return place if column is None else f"{place}, column {quoted(self.header[column])}"

    def take(self, records: Sequence[int]) -> Self:
        columns = tuple([cells[record] for record in records] for cells in self.columns)
        return replace(self, columns=columns, rows=[self.rows[record] for record in records])

    def note(self, remark: str) -> None:
        if (note := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(note)

    def advice(self, rewrite: str, option: str) -> str:
        """How to settle a doubt: by an option, where this kind of file takes any."""
        return rewrite if self.options is None else f"give {option}"


def heading_key(heading: str) -> str:
    """What two spellings of one heading have in common."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", heading).casefold())
