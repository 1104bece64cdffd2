"""CSV and xlsx files as people save them: a header, cells that know their row, numbers, times."""

from heatbid.files.table.cells import Table, TableOptions
from heatbid.files.table.numbers import read_numbers
from heatbid.files.table.reader import parse_table, read_table
from heatbid.files.table.times import read_times

__all__ = [
    "Table",
    "TableOptions",
    "parse_table",
    "read_numbers",
    "read_table",
    "read_times",
]
