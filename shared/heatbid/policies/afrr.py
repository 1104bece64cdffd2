"""aFRR energy bids, by the merit order. They come in every period, so they solve no model."""

from collections.abc import Sequence

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import HEAT_DEMAND
from heatbid.markets.balancing.regulation import DOWN, UP
from heatbid.markets.curve import NO_BID, Curve
from heatbid.markets.market import Bids, Gate
from heatbid.markets.reserves.afrr.energy import SIDES
from heatbid.model.values import PlantValues
from heatbid.plant.limits import full_load_mw
from heatbid.policies.planner import Planner
from heatbid.policies.reserve_energy import break_even_prices
from heatbid.policies.situation import Situation
from heatbid.settings.case import Case
from heatbid.settings.units import Unit

# Several bids are open at once, so each leaves room for a call of this length.
_ROOM_HOURS = 1


def afrr_at_cost(planner: Planner, gate: Gate, situation: Situation) -> Bids:
    """What is held, at the break-even prices of the units that would be called last.

    The units that would be called first are those that the balancing bid offers. A call that
    adds heat is asked for only as far as the day's positions leave room for it.
    """
    view, case = situation.view, planner.case
    sides = {name: side for name, side in SIDES.items() if side.capacity in case.method.reserves}
    held_mw = {
        name: situation.positions.won_at(view.start, s.capacity) for name, s in sides.items()
    }
    if not any(held_mw.values()):
        return Bids({name: [NO_BID] for name in sides})
    today = slice(view.start, view.day_end)
    values = PlantValues(case.plant, planner.expected(situation, today))
    prices = break_even_prices(planner, situation, values)
    room_mwh, curves = _spare_room_mwh(case, situation, values), {}
    for product, side in sides.items():
        left_mw, steps = held_mw[product], []
        for name in sorted(prices, key=lambda name: -side.direction * prices[name][0]):
            unit = case.plant.units[name]
            offered_mw = min(_afrr_range_mw(name, unit, situation, values), left_mw)
            left_mw -= offered_mw
            if offered_mw and unit.conversion.power_sign == side.direction:
                heat_per_mw = _ROOM_HOURS * values[unit.conversion.heat_per_power][0]
                offered_mw = min(offered_mw, room_mwh / heat_per_mw)
            steps.append((prices[name][0] + side.direction * case.market.fee_per_mwh, offered_mw))
        curves[product] = [_offers(side.direction, steps[::-1])]
    return Bids(curves)


def _offers(side: int, steps: Sequence[tuple[float, float]]) -> Curve:
    """From each offer's price and MW, in the order in which they are won."""
    prices, totals_mw = [price for price, _ in steps], np.cumsum([0, *(mw for _, mw in steps)])
    if side == UP:
        return Curve.from_steps(0.0, zip(prices, totals_mw[1:], strict=True))
    return Curve.from_steps(totals_mw[-1], zip(prices[::-1], totals_mw[-2::-1], strict=True))


def _afrr_range_mw(name: str, unit: Unit, situation: Situation, values: PlantValues) -> float:
    """How far its power can move now, with no start or stop."""
    if "afrr" not in unit.conversion.reserves:
        return 0.0
    range_mw = (full_load_mw(unit, values) - unit.minimum_mw) * values.export_per_heat(unit)
    if unit.is_on_off and (commitment := situation.commitment):
        now = slice(situation.view.start, situation.view.start + 1)
        range_mw = range_mw * commitment.over(now, situation.view.series, commitment.on[name])
    return abs(float(range_mw[0]))


def _spare_room_mwh(case: Case, situation: Situation, values: PlantValues) -> float:
    """The least room in the storages until midnight, if what is owed makes the least heat.

    Room for the endurance of what is held is not spare.
    """
    plant, view, positions = case.plant, situation.view, situation.positions
    if not plant.storages:
        return np.inf
    wind_mw = sum(values[generator.column] for generator in plant.generators.values())
    owed_mw = np.nan_to_num(positions.owed_from(view.start)) - wind_mw
    heat_mw, called_mw = np.zeros((2, len(owed_mw)))
    for side, products in (
        (UP, ("mfrr_up", "afrr_up", "fcr")),
        (DOWN, ("mfrr_down", "afrr_down", "fcr")),
    ):
        held = (positions.won_from(view.start, p) for p in products if p in case.method.reserves)
        made_mw = _least_heat_mw(values, side, side * owed_mw)
        when_called_mw = _least_heat_mw(values, side, side * owed_mw + sum(held))
        heat_mw, called_mw = heat_mw + made_mw, np.maximum(called_mw, when_called_mw - made_mw)
    for name, unit in plant.on_off_units.items():
        if not unit.conversion.power_sign and (commitment := situation.commitment):
            on = commitment.over(slice(view.start, view.day_end), view.series, commitment.on[name])
            heat_mw += unit.minimum_mw * on
    filled_mwh = view.series.period_hours * np.cumsum(heat_mw - values[HEAT_DEMAND])
    needed_mwh = np.maximum(filled_mwh, 0) + case.market.reserve_endurance_hours * called_mw
    levels_mwh = situation.state.levels_mwh
    room_mwh = sum(tank.capacity_mwh - levels_mwh[name] for name, tank in plant.storages.items())
    return max(room_mwh - float(needed_mwh.max()), 0.0)


def _least_heat_mw(values: PlantValues, power_sign: int, power_mw: Floats) -> Floats:
    """What comes of making that much power, or of using it."""
    units = [u for u in values.plant.units.values() if u.conversion.power_sign == power_sign]
    heat_mw, left_mw = np.zeros(len(power_mw)), np.maximum(power_mw, 0.0)
    for unit in sorted(units, key=lambda unit: values[unit.conversion.heat_per_power][0]):
        ratio = values[unit.conversion.heat_per_power]
        made_mw = np.minimum(left_mw * ratio, values.heat_limit_mw(unit))
        heat_mw, left_mw = heat_mw + made_mw, left_mw - made_mw / ratio
    return heat_mw
