"""A table of text cells under a header."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import Literal, Self, TypeVar, overload

from heatbid.data.table.wording import quoted

Item = TypeVar("Item")

BLOCK_ROWS = 2048
_ROWS_SAMPLED = 50
# No text that is read holds this character.
_JOINT = "\0"
_COMMA_IN_NUMBER = re.compile(r",\d[\d.]*(?:\0|$)")


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Cells(Sequence[str]):
    """A column. Each block of cells is kept as one string, at about its size in the file."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._blocks: list[str | Sequence[str]] = []
        self._count = 0
        self._open: tuple[int, Sequence[str]] = (-1, ())
        for block in in_blocks(cells):
            self.add_block(block)

    def add_block(self, cells: Sequence[str]) -> None:
        """All but the last must have `BLOCK_ROWS` cells."""
        self._blocks.append(cells if StoredNumber in map(type, cells) else _JOINT.join(cells))
        self._count += len(cells)

    def blocks(self) -> Iterator[Sequence[str]]:
        return map(_unpacked, self._blocks)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.blocks())

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return [self[record] for record in range(self._count)[at]]
        block, within = divmod(range(self._count)[at], BLOCK_ROWS)
        if self._open[0] != block:
            self._open = block, _unpacked(self._blocks[block])
        return self._open[1][within]

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that hold anything."""
        return list(islice(filter(None, self), _ROWS_SAMPLED))

    @cached_property
    def distinct(self) -> frozenset[str]:
        return frozenset(self)

    def contains(self, pattern: re.Pattern[str]) -> bool:
        texts = (b if isinstance(b, str) else _JOINT.join(b) for b in self._blocks)
        return any(map(pattern.search, texts))


def _unpacked(block: str | Sequence[str]) -> Sequence[str]:
    return block.split(_JOINT) if isinstance(block, str) else block


def in_blocks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while block := list(islice(remaining, BLOCK_ROWS)):
        yield block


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
    columns: tuple[Cells, ...]
    """Trimmed cells, column by column."""
    rows: Sequence[int]
    """Each record's row, as an editor numbers it."""
    title: tuple[Sequence[str], ...] = ()
    """The rows above the header, and remarks among or below the values."""
    groups: tuple[str, ...] = ()
    """What stands over each heading, where the header has more rows than one."""
    delimiter: str | None = None
    options: TableOptions | None = None
    """None for a kind of file that takes no options."""
    notes: list[str] = field(default_factory=list)
    """What reading it has assumed so far."""
    options_used: dict[str, str | None] = field(default_factory=dict)
    """None for each option that settled a doubt; how it contradicts the file for one that does."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def has_commas_in_numbers(self) -> bool:
        return any(cells.contains(_COMMA_IN_NUMBER) for cells in self.columns)

    def group(self, column: int) -> str:
        return self.groups[column] if column < len(self.groups) else ""

    def label(self, column: int) -> str:
        """The heading, after what stands over it."""
        return f"{self.group(column)} {self.header[column]}".strip()

    def find(self, heading: str) -> int | None:
        """The first column with this heading, in any letter case."""
        keys = [heading_key(own) for own in self.header]
        return keys.index(key) if (key := heading_key(heading)) in keys else None

    def where(self, record: int, column: int | None = None) -> str:
        place = f"{self.name}, row {self.rows[record]}"
        return place if column is None else f"{place}, column {quoted(self.header[column])}"

    def where_heading(self, column: int) -> str:
        return f"{self.name}, row {self.header_row}, column {quoted(self.header[column])}"

    def take(self, records: Sequence[int]) -> Self:
        columns = tuple(Cells(map(list(cells).__getitem__, records)) for cells in self.columns)
        return replace(self, columns=columns, rows=[self.rows[record] for record in records])

    def with_cells(self, column: int, cells: Iterable[str]) -> Self:
        before, after = self.columns[:column], self.columns[column + 1 :]
        return replace(self, columns=(*before, Cells(cells), *after))

    def note(self, remark: str) -> None:
        if (note := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(note)

    def advice(self, rewrite: str, option: str) -> str:
        """How to settle a doubt: by an option, where this kind of file takes any."""
        return rewrite if self.options is None else f"give {option}"


def heading_key(heading: str) -> str:
    """What two spellings of one heading have in common."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", heading).casefold())
