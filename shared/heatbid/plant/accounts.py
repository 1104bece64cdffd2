"""What each unit made, burnt and cost, worked out from a ledger."""

import numpy as np
import pandas as pd

from heatbid.arrays import Floats
from heatbid.data.series import Series
from heatbid.model.values import PlantValues, with_plant_columns, with_usable_ratios
from heatbid.settings.case import Case
from heatbid.settings.units import Unit

# Below this, a unit with no switch counts as standing still.
_RUNNING_MW = 1e-6


def unit_accounts(case: Case, series: Series, ledger: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By unit, a row for each of the ledger's periods with the amounts of units.csv."""
    start = ledger.index[0].to_pydatetime()
    span = series.between(start, start + len(ledger) * series.period)
    columns = with_plant_columns(case.plant, span, case.market.timezone).columns
    values = PlantValues(case.plant, with_usable_ratios(case.plant, columns))
    return {
        name: pd.DataFrame(_amounts(name, unit, values, ledger, span.period_hours), ledger.index)
        for name, unit in case.plant.units.items()
    }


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
    tariffs = unit.conversion.own_power_tariff
    for generator, tariff in tariffs.items():
        column = f"own_power.{name}.{generator}" if len(tariffs) > 1 else f"own_power.{name}"
        cost += hours * ledger[column].to_numpy(float) * (values[tariff] - grid_tariff)
    return {
        "heat_mwh": heat_mwh,
        "power_mwh": power_mwh + 0.0,
        "hours_on": hours * on,
        "starts": starts,
        "fuel_mwh": heat_mwh * values.fuel_per_heat(unit),
        "co2_tonnes": heat_mwh * values.co2_tonnes_per_heat(unit),
        "production_cost": cost,
    }
