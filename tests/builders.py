"""Small plants, cases, series and study files for tests."""

import json
import tomllib
from datetime import date, time, timedelta
from importlib.resources import files

from heatbid.data.calendar import TIME_FORMAT
from heatbid.examples.series import synthetic_series
from heatbid.settings.case import Case
from heatbid.settings.plant import Plant

HVIDE_SANDE_TOML = (files("heatbid.examples") / "data" / "hvide-sande.toml").read_text("utf-8")
FEW_SCENARIOS = {
    "steps": 3,
    "renewable_scenarios": 2,
    "balancing_scenarios": 3,
    "monte_carlo_paths": 50,
    "history_days": 15,
}
DAY = date(2024, 3, 12)


def hvide_sande():
    return Plant.model_validate(tomllib.loads(HVIDE_SANDE_TOML))


def small_case(first_day=DAY, last_day=None, plant=None, market=None, **method):
    """A case with few scenarios. `market` is a Market or a dict; a dict gets single-price."""
    if market is None or isinstance(market, dict):
        market = {"settlement": "single-price"} | (market or {})
    return Case(
        plant=plant or hvide_sande(),
        first_day=first_day,
        last_day=last_day or first_day,
        seed=1,
        market=market,
        method=FEW_SCENARIOS | method,
    )


def series_for(case, period_minutes=60, seed=0):
    """Synthetic values for the case's history, its days and its last horizon."""
    first = case.first_day - timedelta(days=case.method.history_days + 2)
    return synthetic_series(first, case.last_day + timedelta(days=3), period_minutes, seed)


def write_study(
    folder,
    first_day=DAY,
    last_day=None,
    *,
    plant=None,
    market=None,
    series=None,
    sweeps=(),
    period_minutes=60,
    name="study.toml",
    **method,
):
    """Writes plant.toml, series.csv and the study, and returns the study's path.

    `plant` is a Plant, a dict or TOML text. `market` and each of `sweeps` are dicts.
    """
    last_day = last_day or first_day
    if series is None:
        series = series_for(small_case(first_day, last_day, **method), period_minutes)
    if isinstance(plant, Plant):
        plant = plant.model_dump(exclude_none=True)
    study = {"plant": "plant.toml", "series": ["series.csv"], "seed": 1, "synthetic": True}
    study |= {"first_day": first_day, "last_day": last_day}
    tables = [("[market]", market or {}), ("[method]", FEW_SCENARIOS | method)]
    tables += [("[[sweep]]", sweep) for sweep in sweeps]

    folder.mkdir(parents=True, exist_ok=True)
    plant_text = toml(plant) if isinstance(plant, dict) else plant or HVIDE_SANDE_TOML
    (folder / "plant.toml").write_text(plant_text, "utf-8")
    series.to_frame().to_csv(folder / "series.csv", date_format=TIME_FORMAT)
    text = toml(study) + "".join(f"\n{header}\n{toml(keys)}" for header, keys in tables)
    (folder / name).write_text(text, "utf-8")
    return folder / name


def toml(keys):
    return "".join(f"{_toml_value(key)} = {_toml_value(value)}\n" for key, value in keys.items())


def _toml_value(value):
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{_toml_value(k)} = {_toml_value(v)}" for k, v in value.items()) + "}"
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    if isinstance(value, date | time):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False)
