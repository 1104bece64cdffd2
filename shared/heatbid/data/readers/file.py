"""One file's values, in the series' units and with the period that each covers."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from heatbid.arrays import Bools, Floats, Ints
from heatbid.data.progress import tracked
from heatbid.data.readers.columns import choose_fields, kept_fields
from heatbid.data.readers.evidence import UNIT_OPTION, Evidence, with_bare_numbers
from heatbid.data.readers.money import in_currency
from heatbid.data.readers.periods import HOUR, Periods
from heatbid.data.readers.plausible import missing_value_codes, physical_range
from heatbid.data.readers.register import flow_between, is_surely_a_register, keeps_rising
from heatbid.data.readers.rows import chosen_rows, refuse_mixed_rows
from heatbid.data.readers.services import Field, recognise
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.tidy import carried_notes
from heatbid.data.readers.time_column import TimeColumns, with_whole_times
from heatbid.data.readers.timing import file_periods
from heatbid.data.readers.units import KRONER, Quantity, Unit, quantity_of
from heatbid.data.table import Table, read_numbers
from heatbid.data.table.wording import counted, option, quoted
from heatbid.errors import InputError
from heatbid.problems import Problems

# Drops what a conversion leaves in the last bits, so that 3019 kW is exactly 3.019 MW.
_CONVERTED_DECIMALS = 10


@dataclass(frozen=True)
class Reading:
    """One series column as one file gives it. Times are seconds from the Unix epoch."""

    name: str
    source: SeriesSource
    rows: Ints
    starts: Ints
    lengths: Ints
    values: Floats
    sets_span: bool = True

    def where(self, record: int) -> str:
        return f"{self.source.path}, row {self.rows[record]}"


class SeriesFile:
    """A table whose layout is known. Its values are read once the series' currency is."""

    def __init__(
        self,
        table: Table,
        source: SeriesSource,
        wanted: Mapping[str, Quantity | None],
        *,
        reserves: bool,
    ) -> None:
        self.source, self._wanted = source, wanted
        self.service = recognise(table, source, reserves=reserves)
        notes, noted_currency = carried_notes(table)
        table, self.area = chosen_rows(table, source)
        self._times = TimeColumns.find(table, source, self.service)
        table = with_whole_times(table, self._times)
        held = choose_fields(table, source, self.service, self._times.all, wanted)
        self.names_held = {field.name for field in held}
        self.fields = kept_fields(table, held, source)
        for field in self.fields:
            table = with_bare_numbers(table, field.column)
        self.table = table
        self._evidence = Evidence(table, self._times.all, noted_currency)
        # A note that starts with a column's name goes when that column does.
        self.lasting_notes = [note for note in notes if note.partition(":")[0] not in source.ignore]

    def currencies(self) -> list[str]:
        """Those that the file gives prices in."""
        named = []
        for field in self.fields:
            with suppress(InputError):
                named += [unit.currency for _, unit in self._stated_units(field) if unit]
        named.append(self.source.currency and self.source.currency.upper())
        if self.service and self.service.has_kroner:
            named.append("DKK")
        return [currency for currency in named if currency and currency != KRONER]

    def read(self, currency: str | None, timezone: str | None) -> list[Reading]:
        if not self.fields:
            return []
        table, problems = self.table, Problems()
        columns = [field.column for field in self.fields]
        refuse_mixed_rows(table, self._times.date[0], columns)
        with problems.gathering():
            periods = file_periods(table, self._times, columns, self.source, self.service, timezone)
        # Energinet's kroner fill the holes in its euros, but lead to no third currency.
        stand_ins = [
            other
            for field in self.fields
            for other in field.stand_ins
            if currency in ("DKK", "EUR") or other.unit != "DKK/MWh"
        ]
        fields, numbers, units = [*self.fields, *stand_ins], {}, {}
        label, cells = f"Reading the values of {table.name}", len(fields) * len(table)
        for field in tracked(fields, label, len(fields), cells=cells):
            with problems.gathering():
                numbers[field] = read_numbers(table, field.column)
            with problems.gathering():
                units[field] = list(self._units(field, currency))
        problems.raise_any()
        rows = np.array(table.rows)[periods.records]

        def read_field(field: Field) -> Reading:
            written = numbers.pop(field)[periods.records]
            if field.weights is not None:
                written[read_numbers(table, field.weights)[periods.records] == 0] = np.nan
            reading = Reading(
                field.name, self.source, rows, periods.starts, periods.lengths, written
            )
            by_row = [(where[periods.records], unit) for where, unit in units[field]]
            if field.is_running_total:
                return self._from_register(field, reading, by_row, periods)
            values = self._converted(field, reading, by_row)
            for other in field.stand_ins:
                if other in numbers:
                    values = np.where(np.isnan(values), read_field(other).values, values)
            return self._moved_back(field, replace(reading, values=values + 0.0))  # No minus zero.

        readings = []
        for field in self.fields:
            with problems.gathering():
                readings.append(read_field(field))
        problems.raise_any()
        return readings

    def _converted(self, field: Field, reading: Reading, units: list[tuple[Bools, Unit]]) -> Floats:
        written = reading.values
        if field.adjust:
            written = field.adjust(written)
        values = _in_series_units(written, units, reading.lengths / HOUR)
        # Energinet's prices are not coded, and do stand at -9,999 at times.
        if not (self.service and self.service.has_kroner):
            missing = missing_value_codes(written, values, field.name)
            if missing.any():
                values = np.where(missing, np.nan, values)
                self.table.note(
                    f"{written[missing][0]:.10g} in {quoted(self.table.header[field.column])} is a "
                    f"code for a missing value. It is read as blank in "
                    f"{counted(int(missing.sum()), 'row')}, first row {reading.rows[missing][0]}."
                )
        may_be_total = [unit.is_total and not unit.per for _, unit in units]
        if self._quantity(field) in (Quantity.POWER, None) and all(may_be_total):
            self._check_is_no_register(field, values[np.argsort(reading.starts)], bool(units))
        return values

    def _check_is_no_register(self, field: Field, values: Floats, has_unit: bool) -> None:
        heading, allowed = self.table.header[field.column], physical_range(field.name)
        is_tidy = heading == field.name and not (allowed and (values > allowed.highest).any())
        if not keeps_rising(values) or (not has_unit and (is_tidy or not self._quantity(field))):
            return
        advice = option(f"--running-total {quoted(heading)}", "running_totals")
        if is_surely_a_register(values, heading):
            raise InputError(
                f"{self.table.where_heading(field.column)}: keeps rising, as a meter's running "
                f"total does; read its differences with {advice}. If each value is that of its "
                f"own period, give a unit such as kWh/period or kW with {UNIT_OPTION}"
            )
        self.table.note(
            f"{field.name} keeps rising. If it is a meter's running total, give {advice}."
        )

    def _from_register(
        self, field: Field, reading: Reading, units: list[tuple[Bools, Unit]], periods: Periods
    ) -> Reading:
        where = self.table.where_heading(field.column)
        if self._quantity(field) not in (Quantity.POWER, None) or not all(
            u.is_total for _, u in units
        ):
            raise InputError(
                f"{where}: is no energy, such as MWh or GJ, so it cannot be a running total; leave "
                f"out {option('--running-total', 'running_totals')}, or give {UNIT_OPTION}"
            )
        totals = _in_series_units(reading.values, units, np.ones(len(reading.values)))
        is_code = missing_value_codes(reading.values, np.zeros_like(totals), field.name)
        totals = np.where(is_code | (totals < 0), np.nan, totals)
        read_at = reading.starts + reading.lengths * periods.is_stamped_at_end
        times, records, first = np.unique(read_at, return_index=True, return_inverse=True)
        if (differs := np.abs(totals - totals[records][first]) > 0).any():
            raise InputError(
                f"{reading.where(int(differs.argmax()))}: its time is repeated, with another "
                "reading of the meter; remove one"
            )
        flow = flow_between(times, totals[records])
        if not len(flow.records):
            raise InputError(f"{where}: a running total needs two readings")
        self.table.note(f"{field.name} is the rise of a running total between its readings.")
        if flow.dropouts or flow.resets:
            self.lasting_notes.append(
                f"{field.name}: estimated across {counted(flow.dropouts, 'lost reading')} and "
                f"{counted(flow.resets, 'reset')} of its meter."
            )
        rows, values = reading.rows[records[flow.records]], flow.per_hour.round(7)
        return Reading(field.name, self.source, rows, times[flow.records], flow.lengths, values)

    def _moved_back(self, field: Field, reading: Reading) -> Reading:
        if not field.stamped_at_end or self.source.stamps == "end":
            return reading
        self.table.note(f"{field.name} is the mean before each stamp, and is moved back.")
        starts = reading.starts - reading.lengths
        return replace(reading, starts=starts, sets_span=len(self.fields) == 1)

    def _quantity(self, field: Field) -> Quantity | None:
        return self._wanted.get(field.name) or quantity_of(field.name)

    def _stated_units(self, field: Field) -> Iterator[tuple[Bools, Unit | None]]:
        """Each unit that the file gives the field, with the rows that are in it."""
        column = None if field.is_unit_given else self._evidence.unit_column(field.column)
        cells = self.table.columns[column] if column is not None else None
        if cells is None or len(cells.distinct - {""}) < 2:
            yield np.ones(len(self.table), bool), self._evidence.unit(field, self._quantity(field))
            return
        values = list(self.table.columns[field.column])
        for text in sorted(cells.distinct):
            rows = [cell == text and bool(value) for cell, value in zip(cells, values, strict=True)]
            if any(rows):
                yield np.array(rows), self._evidence.unit(field, self._quantity(field), text)

    def _units(self, field: Field, currency: str | None) -> Iterator[tuple[Bools, Unit]]:
        """As `_stated_units`, with prices converted, and a note of each."""
        table, quantity = self.table, self._quantity(field)
        heading = table.header[field.column]
        for rows, unit in self._stated_units(field):
            if self.service is None and heading != field.name:
                table.note(f"{quoted(heading)} is read as {field.name}{_given_in(unit, quantity)}.")
            elif unit and unit.converts:
                table.note(f"{field.name} is converted from {unit.text} to {unit.quantity}.")
            if (unit.quantity if unit else quantity) == Quantity.PRICE:
                is_noted = field in self.fields
                yield rows, in_currency(table, field, unit, self.source, currency, is_noted)
            elif unit:
                yield rows, unit


def _in_series_units(written: Floats, units: list[tuple[Bools, Unit]], hours: Floats) -> Floats:
    values = written
    for rows, unit in units:
        if unit.converts:
            values = np.where(rows, unit.convert(written, hours).round(_CONVERTED_DECIMALS), values)
    return values


def _given_in(unit: Unit | None, quantity: Quantity | None) -> str:
    if unit:
        return f", given in {unit.text}"
    return f", taken to be in {quantity}" if quantity else ", with its values unchanged"
