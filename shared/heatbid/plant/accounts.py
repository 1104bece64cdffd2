"""What each unit made, burnt and cost, worked out from a ledger."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.calendar import day_bounds
from heatbid.data.series import Series
from heatbid.model.values import PlantValues, with_plant_columns, with_usable_ratios
from heatbid.settings.case import Case
from heatbid.settings.units import Unit

AMOUNTS = (
    *("heat_mwh", "power_mwh", "hours_on", "starts"),
    *("fuel_mwh", "co2_tonnes", "production_cost"),
)
# Below this, a unit with no switch counts as standing still: the solver's tolerance is no start.
_RUNNING_MW = 1e-3


def unit_accounts(case: Case, series: Series, ledger: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By unit or battery, a row for each of the ledger's periods with the amounts of units.csv."""
    values, hours = _values(case, series), series.period_hours
    plant = case.plant
    amounts = {
        name: _amounts(name, unit, values, ledger, hours) for name, unit in plant.units.items()
    }
    for name, battery in plant.batteries.items():
        power_mw, given_mw = (
            ledger[f"{flow}.{name}"].to_numpy() for flow in ("power", "discharge")
        )
        amounts[name] = dict.fromkeys(AMOUNTS, values[0.0]) | {
            "power_mwh": hours * power_mw,
            "hours_on": np.where(np.abs(power_mw) > _RUNNING_MW, hours, 0.0),
            "production_cost": hours * given_mw * battery.wear_cost_per_mwh,
        }
    return {name: pd.DataFrame(each, ledger.index) for name, each in amounts.items()}


def unit_totals(accounts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The rows of units.csv."""
    sums = [account.sum() for account in accounts.values()]
    return pd.DataFrame(sums, pd.Index(list(accounts), name="unit"), AMOUNTS)


def boiler_cost_per_mwh(case: Case, series: Series) -> float | None:
    """The cheapest boiler's mean, which is about the most that stored heat can be worth."""
    values = _values(case, series)
    boilers = (unit for unit in case.plant.units.values() if unit.kind == "boiler")
    return min((float(values.cost_per_mwh_heat(unit).mean()) for unit in boilers), default=None)


def own_power_column(name: str, unit: Unit, generator: str) -> str:
    """The ledger's column of what the unit drew from that generator."""
    several = len(unit.conversion.own_power_tariff) > 1
    return f"own_power.{name}.{generator}" if several else f"own_power.{name}"


def _values(case: Case, series: Series) -> PlantValues:
    zone = case.market.timezone
    span = series.between(day_bounds(case.first_day, zone)[0], day_bounds(case.last_day, zone)[1])
    columns = with_plant_columns(case.plant, span, zone).columns
    return PlantValues(case.plant, with_usable_ratios(case.plant, columns))


def _amounts(
    name: str, unit: Unit, values: PlantValues, ledger: pd.DataFrame, hours: float
) -> dict[str, Floats]:
    heat_mw = ledger[f"heat.{name}"].to_numpy(float)
    on = ledger[f"on.{name}"].to_numpy(float) if unit.is_on_off else 1.0 * (heat_mw > _RUNNING_MW)
    starts = np.maximum(np.diff(on, prepend=float(unit.initially_on)), 0.0)
    heat_mwh = hours * heat_mw
    power_mwh = heat_mwh * values.export_per_heat(unit)

    grid_tariff = values[unit.conversion.cost_per_mwh_grid_power]
    cost = heat_mwh * values.cost_per_mwh_heat(unit) - power_mwh * grid_tariff
    cost += starts * values[unit.start_cost] + hours * on * values[unit.cost_per_hour_on]
    for generator, tariff in unit.conversion.own_power_tariff.items():
        own_mw = ledger[own_power_column(name, unit, generator)].to_numpy(float)
        cost += hours * own_mw * (values[tariff] - grid_tariff)
    return {
        "heat_mwh": heat_mwh,
        "power_mwh": power_mwh + 0.0,
        "hours_on": hours * on,
        "starts": starts,
        "fuel_mwh": heat_mwh * values.fuel_per_heat(unit),
        "co2_tonnes": heat_mwh * values.co2_tonnes_per_heat(unit),
        "production_cost": cost,
    }
