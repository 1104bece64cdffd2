"""One day of the back-test: bid, clear, re-plan and carry out, period by period."""

import numpy as np

from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, Series
from heatbid.markets.curve import Curve, MarketName
from heatbid.markets.settlement import clear_balancing
from heatbid.settings.plant import Plant
from heatbid.simulation.records import DayResult
from heatbid.simulation.threads import one_thread
from heatbid.simulation.trading import TradingDay
from heatbid.state import State, Switch

# Coarser than the solver's noise, so that two chains that meet stay the same to the last bit.
DECIMALS = 9


def run_day(trading: TradingDay, start: State) -> DayResult:
    series, case, state = trading.series, trading.case, start
    curves: dict[MarketName, list[Curve]] = {"day_ahead": trading.day_ahead_bids(start)}
    prices = series[DAY_AHEAD_PRICE][trading.periods]
    committed = np.array(list(map(Curve.volume_at, curves["day_ahead"], prices)))

    rows = []
    with one_thread():
        for period, day_ahead_mw in zip(trading.periods, committed.tolist(), strict=True):
            activation, up_mw, down_mw = None, 0.0, 0.0
            if case.method.balancing:
                up, down = trading.balancing_bids(period, state, committed)
                curves.setdefault("up", []).append(up)
                curves.setdefault("down", []).append(down)
                activation = clear_balancing(up, down, series, period)
                up_mw, down_mw = activation.up_mw, activation.down_mw
            row = trading.dispatch(period, state, committed, activation)
            row["imbalance"] = row.pop("export") - day_ahead_mw - up_mw + down_mw
            row |= {"day_ahead": day_ahead_mw, "up": up_mw, "down": down_mw}
            row[HEAT_DEMAND] = float(series[HEAT_DEMAND][period])
            if case.plant.on_off_units:
                # The plan's own figure carries the solver's tolerance, times a large cost.
                start_cost = _start_cost(case.plant, state, row, series, period)
                row["production_cost"] += start_cost - row["start_cost"]
                row["start_cost"] = start_cost
            rows.append(_tidied(case.plant, row))
            state = _after(case.plant, state, rows[-1], series.period_hours)

    return DayResult(
        day=trading.day,
        start=start,
        end=state,
        fallbacks=trading.fallbacks,
        rows={column: [row[column] for row in rows] for column in rows[0]},
        curves=curves,
    )


def _start_cost(
    plant: Plant, before: State, row: dict[str, float], series: Series, period: int
) -> float:
    costs = (
        unit.start_cost
        for name, unit in plant.on_off_units.items()
        if round(row[f"on.{name}"]) and not before.switches[name].on
    )
    return float(sum(series[cost][period] if isinstance(cost, str) else cost for cost in costs))


def _tidied(plant: Plant, row: dict[str, float]) -> dict[str, float]:
    """Rounded, with nothing a hair outside its bounds."""
    row = {column: round(value, DECIMALS) + 0.0 for column, value in row.items()}
    for name, tank in plant.storages.items():
        row[f"level.{name}"] = min(max(row[f"level.{name}"], tank.minimum_mwh), tank.capacity_mwh)
    for name, unit in plant.units.items():
        lowest, highest = 0.0, unit.capacity_mw
        if unit.is_on_off:
            on = row[f"on.{name}"] = float(round(row[f"on.{name}"]))
            lowest, highest = on * unit.minimum_mw, on * unit.capacity_mw
        row[f"heat.{name}"] = min(max(row[f"heat.{name}"], lowest), highest)
    return row


def _after(plant: Plant, state: State, row: dict[str, float], hours: float) -> State:
    switches = {}
    for name, unit in plant.on_off_units.items():
        on, before = bool(row[f"on.{name}"]), state.switches[name]
        locked_hours = before.locked_hours
        if on != before.on:
            locked_hours = unit.minimum_up_hours if on else unit.minimum_down_hours
        switches[name] = Switch(on=on, locked_hours=round(max(locked_hours - hours, 0.0), DECIMALS))
    return State(
        levels_mwh={name: row[f"level.{name}"] for name in plant.storages}, switches=switches
    )
