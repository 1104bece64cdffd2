"""One named column of a table that is no series, such as a table of scenarios."""

from heatbid.arrays import Floats
from heatbid.data.readers.evidence import Evidence
from heatbid.data.readers.money import conversion
from heatbid.data.readers.services import Field
from heatbid.data.readers.units import Quantity, split_unit
from heatbid.data.table import Table, read_numbers
from heatbid.data.table.cells import heading_key
from heatbid.errors import InputError


def find_named(table: Table, name: str) -> int | None:
    """The column with this heading, which may have a unit after it."""
    bare = [heading_key(split_unit(heading)[0]) for heading in table.header]
    with_unit = bare.index(key) if (key := heading_key(name)) in bare else None
    return with_unit if (column := table.find(name)) is None else column


def read_named(
    table: Table, column: int, name: str, quantity: Quantity | None, currency: str, hours: float
) -> Floats:
    """Its values in the series' units, for periods of `hours`, whatever unit the file states."""
    values = read_numbers(table, column)
    stated = None if column == table.find(name) else split_unit(table.header[column])[1]
    try:
        unit = Evidence(table, (), None).unit(Field(column, name, stated), quantity)
        if unit is None:
            return values
        rate, where = 1.0, table.where_heading(column)
        if unit.currency:
            rate, _ = conversion(unit.currency, currency.upper(), None, where)
    except InputError as error:
        # Such a table takes no options, so the advice to give one is replaced.
        cause = str(error).rpartition("; ")[0]
        raise InputError(f"{cause}; write it in MW, or in {currency} per MWh") from None
    if not unit.converts and rate == 1:
        return values
    at_rate = f", at {rate:.4g} {currency} each" if rate != 1 else ""
    table.note(f"{name} is converted from {unit.text}{at_rate}.")
    return (unit.convert(values, hours) * rate).round(10)
