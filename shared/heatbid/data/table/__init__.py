"""CSV and xlsx files as people save them: a header, cells that know their row, numbers, times."""

from heatbid.data.table.cells import Table, TableOptions
from heatbid.data.table.numbers import read_numbers
from heatbid.data.table.reader import parse_table, read_table
from heatbid.data.table.times import read_times

__all__ = [
    "Table",
    "TableOptions",
    "parse_table",
    "read_numbers",
    "read_table",
    "read_times",
]
