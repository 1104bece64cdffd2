"""One file's values, in the series' units and with the period that each covers."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from heatbid.arrays import Floats, Ints
from heatbid.data.readers.areas import pick_area
from heatbid.data.readers.columns import choose_fields, kept_fields
from heatbid.data.readers.money import conversion, unknown_currency
from heatbid.data.readers.periods import HOUR, Periods, find_periods
from heatbid.data.readers.services import Field, recognise
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.tidy import carried_notes
from heatbid.data.readers.time_column import (
    find_time_columns,
    names_an_end,
    stated_zone,
    with_whole_times,
)
from heatbid.data.readers.units import KRONER, QUANTITIES, Quantity, Unit, parse_unit
from heatbid.data.table import Table, read_numbers
from heatbid.data.table.cells import heading_key
from heatbid.data.table.numbers import is_blank
from heatbid.data.table.times import written_times
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError
from heatbid.problems import Problems

# Drops what a conversion leaves in the last bits, so that 3019 kW is exactly 3.019 MW.
_CONVERTED_DECIMALS = 10
_ROWS_OF_A_RUNNING_TOTAL = 24
_UNIT_OPTION = option("--unit HEADER=UNIT", "units")


@dataclass(frozen=True)
class Reading:
    """One series column as one file gives it. Times are seconds from the Unix epoch."""

    name: str
    source: SeriesSource
    rows: Ints
    starts: Ints
    lengths: Ints
    values: Floats
    sets_span: bool

    def where(self, record: int) -> str:
        return f"{self.source.path}, row {self.rows[record]}"


class SeriesFile:
    """A table whose layout is known. Its values are read once the series' currency is."""

    def __init__(self, table: Table, source: SeriesSource, wanted: Collection[str]) -> None:
        self.source = source
        self.service = recognise(table)
        notes, self._noted_currency = carried_notes(table)
        table, self.area = pick_area(table, source.area)
        self._time_columns = find_time_columns(table, source, self.service)
        self.table = with_whole_times(table, self._time_columns)
        held = choose_fields(self.table, source, self.service, self._time_columns, wanted)
        self.names_held = {field.name for field in held}
        self.fields = kept_fields(self.table, held, source)
        # A note that starts with a column's name goes when that column does.
        self.carried_notes = [note for note in notes if note.partition(":")[0] not in source.ignore]

    def currencies(self) -> list[str]:
        """Those that the file gives prices in."""
        units = [parse_unit(field.unit or "") for field in self.fields]
        named = [unit.currency for unit in units if unit] + [self._default_currency()]
        if self.service and self.service.has_kroner:
            named.append("DKK")
        return [currency for currency in named if currency and currency != KRONER]

    def read(self, currency: str | None, timezone: str | None) -> list[Reading]:
        if not self.fields:
            return []
        problems = Problems()
        with problems.gathering():
            periods = self._periods(timezone)
        numbers, units = {}, {}
        # Energinet's kroner fill the holes in its euros, but lead to no third currency.
        stand_ins = [f.stand_in for f in self.fields if f.stand_in and currency in ("DKK", "EUR")]
        for field in [*self.fields, *stand_ins]:
            with problems.gathering():
                numbers[field] = read_numbers(self.table, field.column)
            with problems.gathering():
                units[field] = self._unit(field, currency)
        problems.raise_any()

        def values_of(field: Field) -> Floats:
            values = numbers[field][periods.records]
            if field.decimals is not None:
                values = values.round(field.decimals)
            if (unit := units[field]) and unit.converts:
                self._note_running_total(field, unit, values[np.argsort(periods.starts)])
                values = unit.convert(values, periods.lengths / HOUR).round(_CONVERTED_DECIMALS)
            if field.stand_in and stand_ins:
                values = np.where(np.isnan(values), values_of(field.stand_in), values)
            return values + 0.0  # No negative zero.

        return [self._reading(field, periods, values_of(field)) for field in self.fields]

    def _reading(self, field: Field, periods: Periods, values: Floats) -> Reading:
        starts = periods.starts
        is_moved = field.stamped_at_end and self.source.stamps == "start"
        if is_moved:
            self.table.note(f"{field.name} is the mean before each stamp, and is moved back.")
            starts = starts - periods.lengths
        rows = np.array(self.table.rows)[periods.records]
        sets_span = not is_moved or len(self.fields) == 1
        return Reading(field.name, self.source, rows, starts, periods.lengths, values, sets_span)

    def _periods(self, timezone: str | None) -> Periods:
        service, table = self.service, self.table
        written = written_times(
            table, self._time_columns[0], day_first=bool(service and service.day_first)
        )
        filled = [table.columns[field.column] for field in self.fields]
        if self.source.stamps == "end":
            table.note("each time is read as the end of its period.")
        elif names_an_end(heading := table.header[self._time_columns[0]]):
            table.note(
                f"{quoted(heading)} is read as the start of each period; if it is the end, "
                "give " + option("--end-stamped FILE", 'stamps = "end"') + "."
            )
        return find_periods(
            written,
            self._zone(timezone) if written.needs_zone else None,
            blank=np.array([all(map(is_blank, cells)) for cells in zip(*filled, strict=True)]),
            stamped_at_end=self.source.stamps == "end",
            allows_gaps=self.source.allows_gaps,
            known_minutes=service.period_minutes if service else None,
        )

    def _zone(self, timezone: str | None) -> tzinfo | None:
        if stated := stated_zone(self.table, self._time_columns, self.service):
            return stated
        if (name := self.source.timezone or timezone) is None:
            return None
        self.table.note(f"times that name no zone are read as {name}.")
        return ZoneInfo(name)

    def _default_currency(self) -> str | None:
        column = self.table.find("currency")
        listed = set() if column is None else set(self.table.columns[column])
        listed = {cell.upper() for cell in listed if not is_blank(cell)}
        if len(listed) > 1:
            named = " and ".join(map(quoted, sorted(listed)[:10]))
            raise InputError(
                f"{self.table.name}: mixes the currencies {named}; save each in a file of its own"
            )
        stated = next(iter(listed), None) or self._noted_currency or self.source.currency
        return stated and stated.upper()

    def _unit(self, field: Field, currency: str | None) -> Unit | None:
        heading = quoted(self.table.header[field.column])
        where = f"{self.table.name}, row {self.table.header_row}, column {heading}"
        quantity = QUANTITIES.get(field.name)
        unit = parse_unit(field.unit or "")
        if quantity and field.unit and (unit is None or unit.quantity != quantity):
            raise InputError(
                f"{where}: {quoted(field.unit)} is not a unit that converts to {quantity}, which "
                f"{field.name} is in; give the right one with {_UNIT_OPTION}"
            )
        if self.service is None and self.table.header[field.column] != field.name:
            self.table.note(f"{heading} is read as {field.name}{_in_unit(field, quantity)}.")
        elif unit and unit.converts:
            self.table.note(f"{field.name} is converted from {field.unit} to {unit.quantity}.")
        if (unit.quantity if unit else quantity) == Quantity.PRICE:
            return self._price_unit(field, unit or Unit(Quantity.PRICE), currency, where)
        return unit

    def _price_unit(self, field: Field, unit: Unit, currency: str | None, where: str) -> Unit:
        stated = unit.currency or self._default_currency()
        if stated is None:
            # A tidy file's prices are in the series' currency by definition.
            if heading_key(self.table.header[field.column]) != heading_key(field.name):
                if currency is None:
                    raise InputError(unknown_currency(where))
                self.table.note(f"prices that name no currency are read as {currency}.")
            return unit
        rate, remark = conversion(stated, currency, self.source.exchange_rate, where)
        if remark and all(field != own.stand_in for own in self.fields):
            self.table.note(remark)
        return Unit(Quantity.PRICE, unit.factor * rate)

    def _note_running_total(self, field: Field, unit: Unit, values: Floats) -> None:
        if unit.is_total and len(values) >= _ROWS_OF_A_RUNNING_TOTAL and all(np.diff(values) > 0):
            self.table.note(
                f"{field.name} only ever rises. It is read as the energy of each period, which is "
                "wrong if it is a meter's running total."
            )


def _in_unit(field: Field, quantity: Quantity | None) -> str:
    if field.unit and parse_unit(field.unit):
        return f", given in {field.unit}"
    return f", taken to be in {quantity}" if quantity else ", with its values unchanged"
