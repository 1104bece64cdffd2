"""What the columns of a series or a scenario table may hold."""

from collections.abc import Collection, Iterable

from heatbid.data.series import (
    DOWN_PRICE,
    FORECAST_SUFFIX,
    HEAT_DEMAND,
    IMBALANCE_PRICE,
    PRICES,
    UP_PRICE,
    WEATHER,
    WIND_SPEED,
)
from heatbid.schema import ANY_SIGN, NOT_NEGATIVE, Range
from heatbid.settings.plant import Plant
from heatbid.wording import did_you_mean

_STANDARD = (*PRICES, *WEATHER, HEAT_DEMAND)
_FOR_BALANCING = "balancing bids and two-price settlement need it"
_PURPOSES = {
    UP_PRICE: _FOR_BALANCING,
    DOWN_PRICE: _FOR_BALANCING,
    IMBALANCE_PRICE: "single-price settlement needs it",
    WIND_SPEED: "wind power is forecast from it",
}


def allowed_ranges(plant: Plant, names: Iterable[str]) -> tuple[tuple[str, Range], ...]:
    """Each column with each range that it must keep to. A forecast has those of its outcome."""
    never_negative = [(name, NOT_NEGATIVE) for name in (*plant.renewable_columns, WIND_SPEED)]
    rules = dict.fromkeys([*plant.planned_columns(), *never_negative])
    pairs = []
    for name in sorted(names):
        outcome = name.removesuffix(FORECAST_SUFFIX)
        ranges = [allowed for column, allowed in rules if column in (name, outcome)]
        pairs += [(name, allowed) for allowed in ranges or [ANY_SIGN]]
    return tuple(pairs)


def missing_column(name: str, present: Collection[str]) -> str:
    advice = did_you_mean(name, [other for other in present if other not in _STANDARD])
    if not advice and name in _PURPOSES:
        advice = f"; {_PURPOSES[name]}"
    return f'has no column "{name}"{advice}'
