"""What stored heat is worth when a horizon ends, from the last weeks and the calendar alone.

Hydro producers call this the water value. At a given worth of heat, every unit that is cheaper
runs, which says how fast the storage fills or drains. Going back from up to a year ahead then gives
the level at which heat has that worth today. The last weeks stand in for the future, scaled by
the seasons of northern Europe, and are replayed from several starting days.
"""

from collections.abc import Mapping
from datetime import date

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, HEAT_DEMAND, UP_PRICE
from heatbid.model.inputs import Layers
from heatbid.model.values import PlantValues, expected_columns
from heatbid.policies.merit_order import backup_cost
from heatbid.settings.plant import Plant
from heatbid.view import View

_PAST_DAYS = 28
_REPLAYS = 8
_LAYERS = 12
_WORTHS_TRIED = 48
# The plan runs until the demand could have emptied the storage this many times.
_TURNOVERS = 8
_FEWEST_DAYS, _MOST_DAYS = 7, 365
# Heat later is a little cheaper than the same heat now, so that none is made early for nothing.
_DISCOUNT = 0.999
# The share of a cold or mild spell that is left a day later.
_WEATHER_MEMORY = 0.8


def water_values(
    plant: Plant,
    view: View,
    *,
    balancing: bool = False,
    premiums: Mapping[str, Floats] | None = None,
) -> dict[str, Layers]:
    """The storages share one curve, each by its own share of being full.

    With `balancing`, units also run wherever regulation made their heat cheap. `premiums` are what
    capacity markets add to the day-ahead price of a unit's power.
    """
    usable_mwh = {name: s.capacity_mwh - s.minimum_mwh for name, s in plant.storages.items()}
    if not (total_mwh := sum(usable_mwh.values())):
        return {}
    past = _PastDays(plant, view, balancing, premiums or {})
    worths = _DISCOUNT * _worth_by_layer(past, view.day, total_mwh)
    layers = {}
    for name, storage in plant.storages.items():
        sizes_mwh = np.full(_LAYERS, usable_mwh[name] / _LAYERS)
        sizes_mwh[-1] += storage.minimum_mwh
        layers[name] = Layers(sizes_mwh, worths)
    return layers


def _worth_by_layer(past: "_PastDays", today: date, total_mwh: float) -> Floats:
    worths = past.worths()
    demand_mwh = 24 * past.daily(past.values[HEAT_DEMAND])
    days = np.clip(_TURNOVERS * total_mwh / max(demand_mwh.mean(), 1e-9), _FEWEST_DAYS, _MOST_DAYS)
    ahead = np.arange(int(days))
    replayed = (np.arange(_REPLAYS) * past.count // _REPLAYS + ahead[:, None]) % past.count

    def in_season(daily_mwh: Floats, season: Floats) -> Floats:
        """Days by replays by one."""
        then, soon = season[past.days_of_year], season[(_day_of_year(today) + 2 + ahead) % 365]
        return np.asarray(daily_mwh[replayed] * soon[:, None] / then.mean())[..., None]

    storages = past.values.plant.storages.values()
    loss = sum(s.loss_per_hour * (s.capacity_mwh - s.minimum_mwh) for s in storages) / total_mwh
    kept = max((1 - loss) ** 24, 0.01)
    # Heat that is held loses a share each day, so it must be worth that much more by then.
    later = worths / np.maximum(kept**ahead, 1e-9)[:, None]
    at = np.maximum(np.searchsorted(worths, later, "right") - 1, 0)[:, None, :]
    demand = in_season(demand_mwh, _DEMAND_SEASON)
    lasting = _WEATHER_MEMORY ** (1 + ahead)[:, None, None]
    demand += lasting * np.nan_to_num(24 * past.coming_demand_mw - demand)
    stored, direct = (
        past.supply_mwh(worths, stores)[replayed[..., None], at]
        + in_season(past.sun_mwh(stores), _SUN_SEASON) * (worths >= 0)
        for stores in (True, False)
    )
    inflow = np.clip(
        stored + np.minimum(direct, demand) - demand,
        -24 * sum(np.inf if s.discharge_mw is None else s.discharge_mw for s in storages),
        24 * sum(np.inf if s.charge_mw is None else s.charge_mw for s in storages),
    )
    level = np.zeros(inflow.shape[1:])
    for on_that_day in inflow[::-1]:
        level = np.minimum(np.maximum((level - on_that_day) / kept, 0.0), total_mwh)
    middles = total_mwh * (np.arange(_LAYERS)[::-1] + 0.5) / _LAYERS
    dearer = (level[:, :-1, None] > middles).sum(axis=1)
    return np.asarray(worths[dearer].mean(axis=0))


class _PastDays:
    """The last whole days. With no history, the days that are known ahead stand in."""

    def __init__(
        self, plant: Plant, view: View, balancing: bool, premiums: Mapping[str, Floats]
    ) -> None:
        series = view.series
        self._per_day = series.periods_in(24)
        self.count = min(view.ended // self._per_day, _PAST_DAYS)
        periods = slice(view.ended - self.count * self._per_day, view.ended)
        if not self.count:
            self.count, self._per_day = 1, len(series) - view.start
            periods = slice(view.start, len(series))
        last_day = _day_of_year(series.time(periods.stop).date())
        self.days_of_year = (last_day - np.arange(self.count, 0, -1)) % 365
        ahead = expected_columns(plant, view, slice(view.start, len(series)))
        self.coming_demand_mw = ahead[HEAT_DEMAND][-self._per_day :].mean()
        columns = expected_columns(plant, view, periods)
        self.values = PlantValues(
            plant, {name: _filled(past, ahead[name]) for name, past in columns.items()}
        )
        self._price = _filled(series[DAY_AHEAD_PRICE][periods], np.zeros(1))
        units = {name: u for name, u in plant.units.items() if not u.conversion.supply_column}
        self._units, self._costs = list(units.values()), list[Floats]()
        for name, unit in units.items():
            best = self._price + (premiums[name][periods] if name in premiums else 0.0)
            if balancing and unit.conversion.power_sign > 0:
                best = np.fmax(best, series[UP_PRICE][periods])
            elif balancing:
                best = np.fmin(best, series[DOWN_PRICE][periods])
            self._costs.append(self.values.net_cost_per_mwh_heat(unit, best))

    def daily(self, values: Floats) -> Floats:
        return np.asarray(values.reshape(self.count, -1).mean(axis=1))

    def worths(self) -> Floats:
        """In rising order: each boiler's cost, and a spread over what power has made of others."""
        dearest = backup_cost(self.values, self._price)
        costs = np.concatenate([np.zeros(1), *self._costs])
        tried = [
            np.linspace(0, dearest, _WORTHS_TRIED),
            np.quantile(costs, np.linspace(0.01, 1, _WORTHS_TRIED)),
            [np.quantile(each, 0.5, method="lower") for each in self._costs],
        ]
        return np.unique(np.minimum(np.concatenate(tried), dearest))

    def supply_mwh(self, worths: Floats, stores: bool) -> Floats:
        """Days by worths: the heat that costs no more, from units that can be stored or cannot."""
        supply = np.zeros(self.count * (len(worths) + 1))
        row = np.arange(self.count).repeat(self._per_day) * (len(worths) + 1)
        for unit, cost in zip(self._units, self._costs, strict=True):
            if self._is_stored(unit.feeds) == stores:
                cell = row + np.searchsorted(worths, cost)
                supply += np.bincount(cell, self.values.heat_limit_mw(unit), len(supply))
        return np.asarray(supply.reshape(self.count, -1).cumsum(axis=1) * (24 / self._per_day))

    def sun_mwh(self, stores: bool) -> Floats:
        fields = (f for f in self.values.plant.solar_fields.values())
        heat = [self.values.heat_limit_mw(f) for f in fields if self._is_stored(f.feeds) == stores]
        return 24 * self.daily(sum(heat, self.values[0.0]))

    def _is_stored(self, feeds: tuple[str, ...]) -> bool:
        return not self.values.plant.storages.keys().isdisjoint(feeds)


def _filled(values: Floats, stand_in: Floats) -> Floats:
    """A live series may lack its last hours, or have no history of a column at all."""
    if not (blank := np.isnan(values)).any():
        return values
    known = stand_in[~np.isnan(stand_in)] if blank.all() else values[~blank]
    return np.where(blank, known.mean() if len(known) else 0.0, values)


def _day_of_year(day: date) -> int:
    return min(day.timetuple().tm_yday - 1, 364)


def _season(peak_day: int) -> Floats:
    """From 1 on that day of the year to 0 half a year later."""
    return np.asarray((1 + np.cos(2 * np.pi * (np.arange(365) - peak_day) / 365)) / 2)


# A town uses about four times as much heat in January as in July. Collectors rest in December.
_DEMAND_SEASON = 0.25 + 0.75 * _season(peak_day=25)
_SUN_SEASON = 0.02 + _season(peak_day=172) ** 1.3
