"""What the columns of a series or a scenario table may hold."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from heatbid.arrays import Bools, Floats
from heatbid.data.readers.plausible import physical_range
from heatbid.data.readers.units import Quantity
from heatbid.data.series import (
    DOWN_PRICE,
    FORECAST_SUFFIX,
    HEAT_DEMAND,
    IMBALANCE_PRICE,
    PRICES,
    RESERVE_PRICES,
    RESERVE_VOLUMES,
    UP_PRICE,
    WEATHER,
    capacity_price_of,
    forecast_of,
)
from heatbid.data.table.wording import counted
from heatbid.schema import ANY_SIGN, NOT_NEGATIVE, Range
from heatbid.settings.plant import Plant
from heatbid.wording import did_you_mean

_NAMES = (*PRICES, *RESERVE_PRICES, *RESERVE_VOLUMES, *WEATHER, HEAT_DEMAND)
_STANDARD = (*_NAMES, *map(forecast_of, _NAMES))
_FOR_BALANCING = "balancing bids and two-price settlement need it"
_ADD_WEATHER = (
    "make a file that has it with `heatbid fetch --latitude ... --longitude ...{}` for the same "
    "days, and add that file to the study's series"
)
_ADVICE = {
    UP_PRICE: _FOR_BALANCING,
    DOWN_PRICE: _FOR_BALANCING,
    IMBALANCE_PRICE: "single-price settlement needs it",
    **dict.fromkeys(WEATHER, _ADD_WEATHER.format("")),
    **dict.fromkeys(map(forecast_of, WEATHER), _ADD_WEATHER.format(" --forecasts")),
    **dict.fromkeys(
        (*RESERVE_PRICES, *RESERVE_VOLUMES),
        "bidding that reserve needs it, and `heatbid fetch --reserves` downloads it",
    ),
    capacity_price_of("fcr"): "bidding FCR needs it",
}
# Sweeps shrink a plant and keep its series, so only a slip such as kW for MW may come this far.
_MOST_DEMAND_IN_CAPACITIES, _MOST_OUTPUT_IN_CAPACITIES = 10, 50
# A turbine at rest draws a little power, and a solar field's pumps lose a little heat at night.
_DRAW_SHARE = 0.05


def own_columns(plant: Plant) -> dict[str, Quantity | None]:
    """The columns that the plant names, with what each holds where the plant shows it."""
    planned = dict.fromkeys(sorted(name for name, _ in plant.planned_columns()))
    return planned | dict.fromkeys((*plant.renewable_columns, *plant.meters_mw), Quantity.POWER)


def allowed_ranges(plant: Plant, names: Iterable[str]) -> tuple[tuple[str, Range], ...]:
    """Each column with each range that it must keep to. A forecast has those of its outcome."""
    never_negative = [(name, NOT_NEGATIVE) for name in _supplies_mw(plant)]
    rules = dict.fromkeys([*plant.planned_columns(), *never_negative, *_within_reach(plant)])
    pairs = []
    for name in sorted(names):
        outcome = name.removesuffix(FORECAST_SUFFIX)
        ranges = [allowed for column, allowed in rules if column in (name, outcome)]
        pairs += [(name, allowed) for allowed in ranges or [physical_range(name) or ANY_SIGN]]
    return tuple(pairs)


def missing_column(name: str, present: Collection[str]) -> str:
    advice = did_you_mean(name, [other for other in present if other not in _STANDARD])
    if name in _ADVICE:
        advice = f"{advice} If not, {_ADVICE[name]}" if advice else f"; {_ADVICE[name]}"
    return f'has no column "{name}"{advice}'


def as_metered(plant: Plant, columns: Mapping[str, Floats]) -> Iterator[tuple[str, Floats, str]]:
    """Columns that read as meters do but as no model can use: each mended, with a note."""
    for name, capacity_mw in _supplies_mw(plant).items():
        for column in filter(columns.__contains__, (name, forecast_of(name))):
            values = columns[column]
            if (draws := (values < 0) & (values >= -_DRAW_SHARE * capacity_mw)).any():
                yield (
                    column,
                    np.where(draws, 0.0, values),
                    f"{column} is a little below zero in {counted(int(draws.sum()), 'period')}, "
                    f"down to {values[draws].min():g} MW, and is read as 0 there.",
                )
    for name in dict.fromkeys(
        name for name, allowed in plant.planned_columns() if allowed.lowest > 0
    ):
        for column in filter(columns.__contains__, (name, forecast_of(name))):
            values = columns[column]
            unset = (np.isnan(values) | (values == 0)) & _is_unused(plant, name, columns)
            if unset.any():
                yield (
                    column,
                    np.where(unset, _last_above_zero(values), values),
                    f"{column} is 0 or blank in {counted(int(unset.sum()), 'period')} when its "
                    "unit is out of service, and is not used there.",
                )


def _supplies_mw(plant: Plant) -> dict[str, float]:
    """For each column of wind, sun or metered heat, the largest capacity that reads it."""
    parts = [(part.column, part.capacity_mw) for part in plant.generators.values()]
    parts += [(part.column, part.capacity_mw) for part in plant.solar_fields.values()]
    return dict(sorted([*parts, *plant.meters_mw.items()]))


def _within_reach(plant: Plant) -> Iterator[tuple[str, Range]]:
    heat_mw = sum(unit.capacity_mw for unit in plant.units.values())
    heat_mw += sum(storage.discharge_mw or 0 for storage in plant.storages.values())
    sizes = [(HEAT_DEMAND, heat_mw, _MOST_DEMAND_IN_CAPACITIES)]
    sizes += [(name, mw, _MOST_OUTPUT_IN_CAPACITIES) for name, mw in _supplies_mw(plant).items()]
    for name, capacity_mw, factor in sizes:
        if capacity_mw > 0.001:
            # Rounded up, so that most cases of a sweep share one check.
            step = 10 ** math.floor(math.log10(factor * capacity_mw))
            most = step * math.ceil(factor * capacity_mw / step)
            wording = f"at most {most:g} MW, which is far beyond the plant already; check its unit"
            yield name, Range(-math.inf, most, wording)


def _is_unused(plant: Plant, column: str, columns: Mapping[str, Floats]) -> Bools:
    """Where every unit that reads the column is out of service."""

    def reads(units: Mapping[str, object]) -> bool:
        return column in dict(plant.model_copy(update={"units": units}).planned_columns())

    unused = np.array(not reads({}))
    for name, unit in plant.units.items():
        if not reads({name: unit}):
            continue
        share: Floats | float | str = unit.availability
        if isinstance(share, str):
            known, expected = (columns.get(own, math.nan) for own in (share, forecast_of(share)))
            share = np.where(np.isnan(known), expected, known)
        unused = unused & (share == 0)
    return unused


def _last_above_zero(values: Floats) -> Floats:
    """A stand-in that neither looks ahead nor skews an hour's mean; 1 before there is any."""
    padded = np.append(1.0, values)
    return padded[np.maximum.accumulate(np.where(padded > 0, np.arange(len(padded)), 0))][1:]
