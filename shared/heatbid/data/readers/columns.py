"""Which of a file's columns the series takes, and under what names."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from heatbid.data.readers.areas import AREA_OPTION, areas_in, plain_area
from heatbid.data.readers.services import Field, Service
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.tidy import NOTE, TIME, unescaped
from heatbid.data.readers.units import QUANTITIES, Quantity, parse_unit, split_brackets, split_unit
from heatbid.data.table import Table
from heatbid.data.table.cells import heading_key
from heatbid.data.table.numbers import holds_numbers
from heatbid.data.table.wording import option, quoted
from heatbid.errors import InputError
from heatbid.problems import Problems

COLUMN_OPTION = option("--column HEADER=NAME", "columns")


def matching(table: Table, heading: str) -> list[int]:
    """The columns that a user means by a heading.

    They may leave out its unit, and add or give what stands over it.
    """
    if heading in table.header:
        return [column for column, own in enumerate(table.header) if own == heading]
    columns = range(len(table.header))
    for spellings in (
        table.header,
        [split_unit(own)[0] for own in table.header],
        [split_unit(split_brackets(own)[0])[0] for own in table.header],
        [re.split(r"[(\[]", own)[0] for own in table.header],
        [table.label(at) for at in columns],
        [split_unit(table.label(at))[0] for at in columns],
        [split_unit(table.group(at))[0] for at in columns],
        [split_brackets(own)[1] or "" for own in table.header],
    ):
        if found := [at for at in columns if heading_key(spellings[at]) == heading_key(heading)]:
            return found
    return []


def mapped_columns(table: Table, source: SeriesSource) -> list[tuple[int, str]]:
    known = {heading_key(name): name for name in (TIME, *QUANTITIES)}
    return [
        (column, known.get(heading_key(name), name))
        for heading, name in source.columns.items()
        for column in matching(table, heading)
    ]


def choose_fields(
    table: Table,
    source: SeriesSource,
    service: Service | None,
    time_columns: Collection[int],
    wanted: Collection[str],
) -> list[Field]:
    mapped = [
        _mapped_field(table, column, name, service)
        for column, name in mapped_columns(table, source)
        if name != TIME
    ]
    taken = {*time_columns, *(field.column for field in mapped)}
    free = [at for at, heading in enumerate(table.header) if at not in taken and heading != NOTE]
    if service:
        found = [field for field in service.fields if field.column in free]
    else:
        found = _own_fields(table, free, wanted, is_mapped=bool(mapped))
    names = {field.name for field in mapped}
    fields = mapped + [field for field in found if field.name not in names]
    if not fields:
        headings = ", ".join(quoted(table.header[at]) for at in free[:20] if table.header[at])
        raise InputError(
            f"{table.name}, row {table.header_row}: no heading names a series column; say what "
            f"{headings or 'each column'} holds with {COLUMN_OPTION}, where NAME is "
            "heat_demand, day_ahead_price or another column of the series"
        )
    fields = [_with_options(table, field, source) for field in _of_area(table, fields, source.area)]
    if service is None or not service.has_fixed_columns:
        _note_left_out(table, free, fields)
    return fields


def _mapped_field(table: Table, column: int, name: str, service: Service | None) -> Field:
    for field in service.fields if service else ():
        if field.column == column:
            return replace(field, name=name)
    heading = table.header[column]
    unit = split_unit(heading)[1]
    is_mean_before = service is not None and unit == "W/m²" and "instant" not in heading
    return Field(column, name, unit, stamped_at_end=is_mean_before)


def _own_fields(
    table: Table, free: list[int], wanted: Collection[str], is_mapped: bool
) -> list[Field]:
    """Columns with names that are known; in a tidy file, every other column of numbers too."""
    names = {*QUANTITIES, *wanted}
    spellings = {heading_key(name): name for name in (*QUANTITIES, *wanted)}
    fields = [_own_field(table, at, names, spellings) for at in free if table.header[at]]
    named = [field for field in fields if field.name in names]
    is_tidy = table.find(TIME) is not None or (named and not is_mapped)
    return [f for f in fields if f in named or (is_tidy and holds_numbers(table.columns[f.column]))]


def _own_field(table: Table, column: int, names: set[str], known: dict[str, str]) -> Field:
    heading = unescaped(table.header[column])
    bare, bracketed = split_brackets(heading)
    unit = bracketed if bracketed and parse_unit(bracketed) else None
    if heading in names:
        return Field(column, heading, unit)
    for name, its_unit in ((heading, unit), (bare, bracketed), split_unit(heading)):
        if heading_key(name) in known:
            return Field(column, known[heading_key(name)], its_unit)
    # The name may stand in the header's upper row, over an area or a unit.
    if name_above := known.get(heading_key(table.group(column))):
        return Field(column, name_above, unit if areas_in(heading) or unit else heading)
    return Field(column, bare if unit and bare else heading, unit)


def kept_fields(table: Table, fields: list[Field], source: SeriesSource) -> list[Field]:
    """Those that are not ignored, which must then have distinct names."""
    columns = {column for heading in source.ignore for column in matching(table, heading)}
    # The command line gives its options to every file, and a meter must outlive the estimate
    # that it replaces.
    mapped = {
        at for at, _ in mapped_columns(table, source) if table.header[at] not in source.ignore
    }
    columns |= {f.column for f in fields if f.name in source.ignore}
    kept = [field for field in fields if field.column not in columns - mapped]
    _check_distinct(table, kept)
    return kept


def _of_area(table: Table, fields: list[Field], area: str | None) -> list[Field]:
    """Leaves out the prices that are headed with another area than the one asked for."""

    def is_foreign(field: Field) -> bool:
        named = areas_in(table.label(field.column))
        is_price = QUANTITIES.get(field.name) == Quantity.PRICE
        rivals = [other for other in fields if other.name == field.name and other != field]
        is_by_area = any(areas_in(table.label(other.column)) for other in rivals)
        return bool(area and (is_by_area or (named and is_price)) and plain_area(area) not in named)

    kept = [field for field in fields if not is_foreign(field)]
    for field in fields:
        if all(other.name != field.name for other in kept):
            raise InputError(
                f"{table.name}, row {table.header_row}: {quoted(table.label(field.column))} is not "
                f"for the price area {quoted(area or '')}; check {AREA_OPTION}"
            )
    return kept


def _with_options(table: Table, field: Field, source: SeriesSource) -> Field:
    def is_meant(heading: str) -> bool:
        return heading == field.name or field.column in matching(table, heading)

    for heading in filter(is_meant, source.units):
        field = replace(field, unit=source.units[heading], is_unit_given=True)
    return replace(field, is_running_total=any(map(is_meant, source.running_totals)))


def _check_distinct(table: Table, fields: list[Field]) -> None:
    problems = Problems()
    for name, count in Counter(field.name for field in fields).items():
        if count > 1:
            labels = [table.label(field.column) for field in fields if field.name == name]
            if len({frozenset(areas_in(label)) for label in labels}) == count:
                advice = f"pick one with {AREA_OPTION}"
            elif len(set(labels)) == count:
                advice = f"remove one, or leave it out with {option('--ignore', 'ignore')}"
            else:
                advice = "remove or rename one"
            problems.add(
                f"{table.name}, row {table.header_row}: {' and '.join(map(quoted, labels))} each "
                f"give {quoted(name)}; {advice}"
            )
    problems.raise_any()


def _note_left_out(table: Table, free: list[int], fields: list[Field]) -> None:
    used = {field.column for field in fields}
    left_out = [
        quoted(table.label(at))
        for at in free
        if at not in used and table.header[at] and holds_numbers(table.columns[at])
    ]
    if left_out:
        table.note(f"left out {', '.join(left_out[:20])}.")
