"""A column's unit and currency, from wherever its file states them.

What is said of the column itself must agree: its heading, its cells, and a column of units beside
it. Where that leaves a doubt, what stands over it counts, then other columns of units, then the
title.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from heatbid.data.readers.services import Field
from heatbid.data.readers.units import (
    KRONER,
    KRONER_CURRENCIES,
    Quantity,
    Unit,
    looks_like_a_unit,
    parse_unit,
    units_in,
)
from heatbid.data.table import Table
from heatbid.data.table.cells import heading_key
from heatbid.data.table.numbers import holds_numbers, is_blank, is_number
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError

UNIT_OPTION = option("--unit HEADER=UNIT", "units")
_UNIT_HEADING = re.compile(r"(?<![a-z])units?\b|uom|enhe[dt]|einheit|yksikkö", re.IGNORECASE)
_MEASURE_HEADING = re.compile(r"måle|mått|maß|measure|uom", re.IGNORECASE)
_CURRENCY_HEADING = re.compile(r"currency(code)?|valuta|währung|ccy", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(
    r"([-+]?)([^-+\d\u2212]*?)\s*([-+\u2212]?[.,]?\d(?:[\d.,'\s]*\d)?)\s*(.*)"
)
_HEADING = "the heading"
_MOST_UNITS = 20


@dataclass(frozen=True)
class Statement:
    place: str
    text: str

    @cached_property
    def unit(self) -> Unit | None:
        return parse_unit(self.text)

    def __str__(self) -> str:
        return f"{self.place} says {quoted(self.text)}"


def with_bare_numbers(table: Table, column: int) -> Table:
    """Where cells read like "440 kWh", the table with their units in a column of their own."""
    sample = [cell for cell in table.columns[column].sample if not is_blank(cell)]
    if 2 * sum(bool(_split_cell(cell)[1]) for cell in sample) <= len(sample):
        return table
    numbers, units = zip(*map(_split_cell, table.columns[column]), strict=True)
    table = table.with_cells(column, numbers).with_cells(len(table.header), units)
    return replace(table, header=(*table.header, f"{table.header[column]} unit"))


def _split_cell(cell: str) -> tuple[str, str]:
    if not is_number(cell) and (match := _NUMBER_WITH_UNIT.fullmatch(cell)):
        sign, before, number, after = match.groups()
        if parse_unit(before + after):
            return sign + number, before + after
    return cell, ""


class Evidence:
    """What one table says of its columns' units."""

    def __init__(self, table: Table, time_columns: Sequence[int], noted: str | None) -> None:
        """`noted` is the currency that a tidy file's notes name."""
        self._table = table
        others = [
            at for at, own in enumerate(table.columns) if at not in time_columns and own.sample
        ]
        self._numbers = [at for at in others if holds_numbers(table.columns[at])]
        self._unit_columns = [
            at for at in others if at not in self._numbers and self._has_units(at)
        ]
        self._lines = [
            (
                " ".join(row),
                [Statement("the title", text) for cell in row for text in units_in(cell)],
            )
            for row in table.title
        ]
        self._title = [each for _, statements in self._lines for each in statements]
        self._title += [Statement("its note", noted)] if noted else []

    def unit_column(self, column: int) -> int | None:
        """The column that gives this one's unit row by row."""
        owned = [at for at in self._unit_columns if self._owner(at) == column]
        return max(owned, key=lambda at: len(self._listed(at)), default=None)

    def unit(
        self, field: Field, quantity: Quantity | None, in_row: str | None = None
    ) -> Unit | None:
        """`in_row` picks the rows that have this in the field's `unit_column`."""
        where = self._table.where_heading(field.column)
        if field.is_unit_given:
            own = [Statement("the option", field.unit or "")]
        else:
            own = list(self._own(field, in_row))
        further = [
            [Statement("the header", text) for text in units_in(self._table.group(field.column))],
            self._legend(field.column),
            [each for at in self._unit_columns for each in self._listed(at)],
            self._title,
        ]
        if quantity is None:
            # Nothing shows which of a file's units is this column's, unless it is the only one.
            near = [
                *own,
                *further[0],
                *further[1],
                *(self._title if self._numbers == [field.column] else ()),
            ]
            quantity = next((each.unit.quantity for each in near if each.unit), None)
            if quantity is None:
                return None
        if field.is_unit_given and own[0].unit and own[0].unit.currency is None:
            further = [
                [each for each in tier if each.unit and not each.unit.per] for tier in further
            ]
        further = [[each for each in tier if _is_of(each, quantity)] for tier in further]
        if any(further) or len(own) > 1:
            # Brackets hold remarks as well as units.
            own = [
                each
                for each in own
                if each.unit or each.place != _HEADING or looks_like_a_unit(each.text)
            ]
        if quantity == Quantity.PRICE:
            own = list(map(_as_price, own))
        tiers = [tier for tier in (own, *further) if tier]
        for each in tiers[0] if tiers else ():
            if each.unit is None or each.unit.quantity != quantity:
                raise InputError(
                    f"{where}: {quoted(each.text)} is not a unit that converts to {quantity}, "
                    f"which {field.name} is in; give the right one with {UNIT_OPTION}"
                )
        if not tiers:
            return None
        return _price_unit(tiers, where) if quantity == Quantity.PRICE else _agreed(tiers[0], where)

    def _own(self, field: Field, in_row: str | None) -> Iterator[Statement]:
        if field.unit:
            yield Statement(_HEADING, field.unit)
            for text in units_in(self._table.header[field.column]):
                if (unit := parse_unit(text)) and unit.quantity == Quantity.PRICE:
                    yield Statement(_HEADING, text)
        for at in self._unit_columns:
            if self._owner(at) == field.column:
                listed = self._listed(at)
                is_by_row = in_row and at == self.unit_column(field.column)
                yield from (each for each in listed if not is_by_row or each.text == in_row)

    def _legend(self, column: int) -> list[Statement]:
        """The units in those lines of the title that name the column."""
        heading = self._table.header[column]
        named = re.compile(rf"(?<!\w){re.escape(heading)}(?!\w)", re.IGNORECASE)
        return [
            each for line, said in self._lines if heading and named.search(line) for each in said
        ]

    def _has_units(self, column: int) -> bool:
        heading = self._table.header[column]
        cells = {cell for cell in self._table.columns[column].sample if not is_blank(cell)}
        # Under Unit, a plant may list its boilers; and a lone letter is often a mark of quality.
        if _UNIT_HEADING.search(heading.replace("_", " ")):
            is_sure = bool(cells and _MEASURE_HEADING.search(heading))
            return is_sure or any(parse_unit(cell) or looks_like_a_unit(cell) for cell in cells)
        is_unnamed = all(len(cell) > 1 and parse_unit(cell) for cell in cells)
        return bool(cells) and (is_unnamed or self._has_currencies(column))

    def _has_currencies(self, column: int) -> bool:
        return bool(_CURRENCY_HEADING.fullmatch(heading_key(self._table.header[column])))

    def _listed(self, column: int) -> list[Statement]:
        table = self._table
        cells = sorted(cell for cell in table.columns[column].distinct if not is_blank(cell))
        if self._has_currencies(column):
            cells = sorted({cell.upper() for cell in cells})
            if len(cells) > 1:
                raise InputError(
                    f"{table.name}: mixes the currencies {' and '.join(map(quoted, cells[:10]))}; "
                    f"pick the rows of one with {option('--where HEADER=VALUE', 'where')}"
                )
        if len(cells) > _MOST_UNITS:
            raise InputError(f"{table.where_heading(column)}: holds more than {_MOST_UNITS} units")
        return [Statement(f"the column {quoted(table.header[column])}", cell) for cell in cells]

    def _owner(self, column: int) -> int | None:
        """The column of numbers that a column of units belongs to, if that is sure."""
        header = self._table.header
        stem = heading_key(_UNIT_HEADING.sub("", header[column].replace("_", " ")))
        if named := [at for at in self._numbers if stem and heading_key(header[at]) == stem]:
            return named[0]
        if self._has_currencies(column):
            return None
        if len(self._numbers) == 1:
            return self._numbers[0]
        # Units stand all to the right of their values, or all to the left.
        for side in (-1, 1):
            if all(at + side in self._numbers for at in self._unit_columns):
                is_alone = len(self._unit_columns) == 1
                return None if is_alone and column - side in self._numbers else column + side
        return None


def _is_of(statement: Statement, quantity: Quantity) -> bool:
    """A unit that is not known is taken for one of heat, so that the user is asked."""
    if statement.unit is None:
        return quantity == Quantity.POWER and looks_like_a_unit(statement.text)
    return statement.unit.quantity == quantity


def _as_price(statement: Statement) -> Statement:
    """Beside a price, kWh means per kWh."""
    if statement.unit and statement.unit.quantity == Quantity.POWER:
        return replace(statement, text=f"/{statement.text}")
    return statement


def _agreed(statements: Sequence[Statement], where: str, aspect: str | None = None) -> Unit:
    """The unit of statements that must all mean the same, or the same in one aspect."""
    meanings = {getattr(each.unit, aspect) if aspect else each.unit: each for each in statements}
    first, *others = meanings.values()
    if others or first.unit is None:
        raise InputError(
            f"{where}: the unit is in doubt: {', and '.join(map(str, meanings.values()))}; "
            f"give the right one with {UNIT_OPTION}"
        )
    return first.unit


def _price_unit(tiers: list[list[Statement]], where: str) -> Unit:
    """The money and what it is per may each be stated in a place of its own."""

    def nearest(aspect: str, allowed: Sequence[object] = ()) -> Unit | None:
        for tier in tiers:
            said = [each for each in tier if getattr(each.unit, aspect)]
            if fitting := [e for e in said if not allowed or getattr(e.unit, aspect) in allowed]:
                return _agreed(fitting, where, aspect)
        return None

    def money_of(statement: Statement) -> str | None:
        return statement.unit.currency if statement.unit else None

    stated = next(filter(None, ({*map(money_of, tier)} - {None} for tier in tiers)), set())
    # Kroner and øre leave open whose they are, which another place may say.
    named = nearest("currency", KRONER_CURRENCIES if KRONER in stated else ())
    if KRONER in stated and stated - {KRONER, *KRONER_CURRENCIES}:
        nearest("currency")
    currency = named.currency if named else KRONER if stated else None
    same = {currency, None, *([KRONER] if currency in KRONER_CURRENCIES else ())}
    tiers = [[each for each in tier if money_of(each) in same] for tier in tiers]
    units = [each.unit for tier in tiers for each in tier if each.unit]
    coin = next((unit.factor for unit in units if unit.currency and not unit.per), 1.0)
    if (rate := nearest("per")) is None:
        return replace(units[0], factor=min(unit.factor for unit in units), currency=currency)
    return replace(rate, factor=rate.factor * (1 if rate.currency else coin), currency=currency)
