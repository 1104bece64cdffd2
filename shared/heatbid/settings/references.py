"""Checks of what a plant's parts name: tanks, generators and series columns.

They read the keys as given, so that a wrong name is reported even beside other faults.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeAlias

from pydantic import BaseModel

from heatbid.data.series import FORECAST_SUFFIX, HEAT_DEMAND, PRICES, WEATHER
from heatbid.wording import did_you_mean

NETWORK = "network"
_TABLE_COLUMNS = ("time", "scenario", "probability", "committed")
_NOT_VALUES = ("kind", "column", "fuel", "metered_column")

_Names: TypeAlias = Collection[str]
Finding: TypeAlias = tuple[tuple[str, ...], str]
"""Where in the plant, and what is wrong there."""


def reference_problems(plant: object) -> Iterator[Finding]:
    keys = _table(plant)
    storages, generators, units, fuels = (
        {name: _table(part) for name, part in _table(keys.get(table)).items()}
        for table in ("storages", "generators", "units", "fuels")
    )
    if NETWORK in storages:
        yield ("storages", NETWORK), "names the heat network, so no tank may have that name"
    for name, unit in units.items():
        for key, cause in _unit_problems(unit, storages, generators, fuels):
            yield ("units", name, key), cause

    wind, solar = _supply_columns("generators", generators), _supply_columns("units", units)
    yield from _supply_problems(wind, taken=())
    yield from _supply_problems(solar, taken=tuple(wind.values()))
    unknown_ahead = (*PRICES, *WEATHER, *wind.values(), *solar.values())
    yield from _name_problems(keys, {*storages, *generators, *units}, unknown_ahead)
    for where, column in _value_columns(keys, units):
        if column in unknown_ahead:
            yield where, f'"{column}" is not known when bids are made, so it cannot be used here'
        elif column in _TABLE_COLUMNS:
            yield where, f'"{column}" already means something else; rename the column'


def _name_problems(plant: dict[str, Any], parts: _Names, columns: _Names) -> Iterator[Finding]:
    for name in _table(plant.get("batteries")):
        if name in parts:
            yield ("batteries", name), "is already the name of another part"
    taken = {*columns, *_TABLE_COLUMNS, HEAT_DEMAND}
    for table in ("tariffs", "temperature_curves"):
        for name in _table(plant.get(table)):
            if name in taken or str(name).endswith(FORECAST_SUFFIX):
                yield (table, name), "that name already means something else; choose another"
            taken.add(name)


def _unit_problems(
    unit: dict[str, Any], storages: _Names, generators: _Names, fuels: _Names
) -> Iterator[tuple[str, str]]:
    for cause in _feed_problems(unit.get("feeds"), [*storages, NETWORK]):
        yield "feeds", cause
    if isinstance(fuel := unit.get("fuel"), str) and fuel not in fuels:
        yield "fuel", f'"{fuel}" is not under [fuels]{did_you_mean(fuel, fuels)}'
    for generator in _table(unit.get("own_power_tariff")):
        if generator not in generators:
            advice = did_you_mean(generator, generators)
            yield "own_power_tariff", f'"{generator}" is not a generator{advice}'


def _feed_problems(feeds: object, places: list[str]) -> Iterator[str]:
    targets = [t for t in feeds if isinstance(t, str)] if isinstance(feeds, list | tuple) else []
    for target in targets:
        if target not in places:
            yield f'"{target}" is neither a storage nor "{NETWORK}"{did_you_mean(target, places)}'
    if len(set(targets)) < len(targets):
        yield "names the same place twice"


def _supply_columns(table: str, parts: Mapping[str, dict[str, Any]]) -> dict[tuple[str, ...], str]:
    return {
        (table, name, "column"): part["column"]
        for name, part in parts.items()
        if isinstance(part.get("column"), str)
    }


def _supply_problems(
    columns: Mapping[tuple[str, ...], str], taken: tuple[str, ...]
) -> Iterator[Finding]:
    reserved = (*PRICES, *WEATHER, HEAT_DEMAND, *_TABLE_COLUMNS, *taken)
    for where, column in columns.items():
        if column in reserved or column.endswith(FORECAST_SUFFIX):
            yield where, f'"{column}" already means something else; name a column of output in MW'


def _value_columns(plant: dict[str, Any], units: Mapping[str, dict[str, Any]]) -> Iterator[Finding]:
    """Each cost, efficiency or availability that is given as a column."""
    values: dict[tuple[str, ...], object] = {
        ("unmet_heat_cost_per_mwh",): plant.get("unmet_heat_cost_per_mwh")
    }
    for name, unit in units.items():
        values |= {("units", name, key): unit[key] for key in unit if key not in _NOT_VALUES}
        for generator, tariff in _table(unit.get("own_power_tariff")).items():
            values["units", name, "own_power_tariff", generator] = tariff
    for table in ("fuels", "storages"):
        for name, part in _table(plant.get(table)).items():
            values |= {(table, name, key): value for key, value in _table(part).items()}
    return ((where, value) for where, value in values.items() if isinstance(value, str))


def _table(value: object) -> dict[str, Any]:
    return dict(value) if isinstance(value, Mapping | BaseModel) else {}
