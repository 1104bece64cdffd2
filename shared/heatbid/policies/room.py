"""What empty tank space is worth, learned from the regulation of the last weeks.

A full tank cannot take the heat of an engine that is called up, or of an electric boiler that is
called down. A plan for one future sees no such calls, and so would fill the tank to the brim.
"""

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE, DOWN_PRICE, HEAT_DEMAND, UP_PRICE
from heatbid.markets.balancing.regulation import DOWN, UP, direction
from heatbid.model.inputs import Layers
from heatbid.model.values import PlantValues, expected_columns
from heatbid.settings.plant import Plant
from heatbid.settings.units import Unit
from heatbid.view import View

# From the top of the tank down, each layer ends where this share of all gains has been made.
_GAIN_SHARES = np.array([0.5, 0.8, 0.95])
_DEPTHS_TRIED = 200
# A plant in balance cannot make room by dropping what it has sold, so calls need this much more.
_DEPTH_IN_BALANCE = 1.6


def room_worth(plant: Plant, view: View, *, in_balance: bool = False) -> dict[str, Layers]:
    """By tank, for those that a unit in the power market feeds. They share the room by size."""
    traders: list[Unit] = [
        unit
        for unit in plant.units.values()
        if unit.conversion.power_sign and not plant.storages.keys().isdisjoint(unit.feeds)
    ]
    sizes_mwh = {
        name: tank.capacity_mwh - tank.minimum_mwh
        for name, tank in plant.storages.items()
        if any(name in unit.feeds for unit in traders)
    }
    if not (total_mwh := sum(sizes_mwh.values())):
        return {}
    depths_mwh = np.linspace(0, total_mwh, _DEPTHS_TRIED)
    gains = _gain_per_hour(depths_mwh, *_calls(plant, traders, view), view.series.period_hours)
    if not gains[-1]:
        return {}
    layers_mwh = np.diff(np.interp(_GAIN_SHARES * gains[-1], gains, depths_mwh), prepend=0)
    worths = np.minimum.accumulate(np.diff(_GAIN_SHARES, prepend=0) * gains[-1] / layers_mwh)
    if in_balance:
        layers_mwh *= min(_DEPTH_IN_BALANCE, total_mwh / layers_mwh.sum())
    return {name: Layers(layers_mwh * size / total_mwh, worths) for name, size in sizes_mwh.items()}


def _calls(plant: Plant, traders: list[Unit], view: View) -> tuple[Floats, Floats]:
    """For each past period, the net flow into the tanks, and the gain on each MWh of it.

    A unit is called where regulation pays for its running even if its heat is worth nothing.
    """
    past = slice(0, view.ended)
    history = PlantValues(plant, expected_columns(plant, view, past))
    price, up_price, down_price = (
        view.series[c][past] for c in (DAY_AHEAD_PRICE, UP_PRICE, DOWN_PRICE)
    )
    needed = direction(price, up_price, down_price)
    heat_mw, gain_per_hour = np.zeros((2, past.stop))
    for unit in traders:
        call, called_price = (
            (UP, up_price) if unit.conversion.power_sign > 0 else (DOWN, down_price)
        )
        margin = -history.net_cost_per_mwh_heat(unit, called_price)
        # What the day-ahead market would have paid too is in the plan already.
        gain = np.minimum(margin, (called_price - price) * history.export_per_heat(unit))
        is_called = (needed == call) & (gain > 0)
        heat = np.where(is_called, history.heat_limit_mw(unit), 0.0)
        heat_mw += heat
        gain_per_hour += heat * np.where(is_called, gain, 0.0)

    sun_mw = sum(np.nan_to_num(history[field.column]) for field in plant.solar_fields.values())
    net_mw = heat_mw - np.maximum(history[HEAT_DEMAND] - sun_mw, 0)
    known = ~np.isnan(net_mw + price + up_price + down_price)
    return net_mw[known], (gain_per_hour / np.where(heat_mw > 0, heat_mw, 1.0))[known]


def _gain_per_hour(depths_mwh: Floats, net_mw: Floats, gains: Floats, hours: float) -> Floats:
    """What each depth of room would have earned, as calls fill it and the demand drains it."""
    level = np.cumsum(np.append(0, hours * net_mw))
    filled_mwh = level - np.minimum.accumulate(level)
    rising = net_mw > 0
    fits_mwh = np.clip(depths_mwh[:, None] - filled_mwh[:-1][rising], 0, hours * net_mw[rising])
    return np.asarray(fits_mwh @ gains[rising] / (hours * max(len(net_mw), 1)))
