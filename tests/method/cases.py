"""Plants, scenario tables and audited back-tests that the tests of the method share."""

from dataclasses import asdict
from datetime import UTC, datetime, timedelta

import numpy as np

from heatbid import PriceForecast
from heatbid.data.calendar import day_bounds
from heatbid.data.series import Series
from heatbid.model.scenario_table import ScenarioTable
from heatbid.settings.plant import Plant
from heatbid.simulation.backtest import backtest
from tests.builders import hvide_sande, series_for
from tests.reference.audit import audit
from tests.reference.scenarios import Scenarios

POLICIES = ["opportunity-cost", "firm-bid", "paper", "single-bid", "perfect-information"]
TIMEZONE = "Europe/Copenhagen"
MIDNIGHT = datetime(2024, 3, 11, 23, tzinfo=UTC)
SHORT_HORIZONS = {"day_ahead_horizon_hours": 30, "balancing_horizon_hours": 4}
ON_OFF = {"minimum_mw": 3.0, "start_cost": 400.0, "minimum_up_hours": 3, "minimum_down_hours": 2}


def plant_of(**parts):
    return Plant.model_validate({"currency": "DKK"} | parts)


def boiler(cost, capacity_mw=10, feeds="network", **keys):
    return _unit("boiler", capacity_mw, feeds, cost_per_mwh_heat=cost, **keys)


def engine(cost, capacity_mw, feeds="network", heat_per_power=1, **keys):
    return _unit(
        "chp", capacity_mw, feeds, cost_per_mwh_heat=cost, heat_per_power=heat_per_power, **keys
    )


def heater(cost, capacity_mw=10, feeds="network", heat_per_power=1, **keys):
    keys |= {"cost_per_mwh_power": cost, "heat_per_power": heat_per_power}
    return _unit("electric", capacity_mw, feeds, **keys)


def tank(capacity_mwh, initial_mwh=0, **keys):
    return {"capacity_mwh": capacity_mwh, "initial_mwh": initial_mwh, **keys}


def _unit(kind, capacity_mw, feeds, **keys):
    return {"kind": kind, "capacity_mw": capacity_mw, "feeds": [feeds], **keys}


def hvide_sande_with(**changes):
    """The paper's plant, with more keys for each unit, tank or generator named."""
    plant = hvide_sande().model_dump(exclude_none=True)
    for name, keys in changes.items():
        (plant["units"] | plant["storages"] | plant["generators"])[name].update(keys)
    return Plant.model_validate(plant)


def known_future(period_minutes, **hourly):
    """One scenario from midnight, in which each value holds for an hour."""
    hourly.setdefault("day_ahead_price", np.zeros(len(hourly["heat_demand"])))
    columns = {
        name: np.repeat(np.array([values], float), 60 // period_minutes, axis=1)
        for name, values in hourly.items()
    }
    return Scenarios(MIDNIGHT, period_minutes, np.ones(1), columns)


def table_of(scenarios):
    """The product's own copy."""
    return ScenarioTable(**asdict(scenarios))


def read_off(bids, market, prices):
    """The volumes that a solve's curves give at each scenario's prices."""
    curves = [curve for _, name, curve in bids if name == market]
    return np.array(
        [[c.volume_at(p) for c, p in zip(curves, path, strict=False)] for path in prices]
    )


def audited(case, series, **replacements):
    result = backtest(case, series, **replacements)
    assert audit(case, series.to_frame(), result.ledger, result.bids, result.totals) == []
    return result


def changed(series, **changes):
    """The series with each named column replaced by a function of the old frame."""
    frame = series.to_frame().assign(**changes)
    return series.with_columns({name: frame[name].to_numpy(float, copy=True) for name in changes})


def steady(case, period_minutes=60, **columns):
    """Each column is a number, or a function of the hours since the case began."""
    series = series_for(case, period_minutes)
    began = day_bounds(case.first_day, TIMEZONE)[0]
    hours = ((series.times() - began) / timedelta(hours=1)).to_numpy()
    columns.setdefault("imbalance_price", columns["day_ahead_price"])
    values = {
        name: np.zeros(len(hours)) + (value(hours) if callable(value) else value)
        for name, value in columns.items()
    }
    return Series(series.start, period_minutes, values)


def between(first_hour, last_hour, value, otherwise):
    return lambda hours: np.where((first_hour <= hours) & (hours < last_hour), value, otherwise)


class Oracle:
    """A forecaster that is never wrong."""

    def __init__(self, series):
        self.series = series

    def fit(self, view, periods):
        first = self.series.index(view.series.time(periods.start))
        real = self.series["day_ahead_price"][first : first + periods.stop - periods.start]
        return PriceForecast(mean=real, errors=lambda count, _: np.zeros((count, len(real))))
