"""The folder that `heatbid example` writes."""

from dataclasses import replace
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from heatbid.data.calendar import TIME_FORMAT, day_bounds
from heatbid.data.readers import series_csv
from heatbid.data.series import (
    DAY_AHEAD_PRICE,
    DOWN_PRICE,
    HEAT_DEMAND,
    TEMPERATURE,
    UP_PRICE,
    Series,
)
from heatbid.errors import InputError
from heatbid.examples.modern_series import modern_series
from heatbid.examples.series import TIMEZONE, WIND_POWER, synthetic_series

# The year 2024, with history before it and a planning horizon after it.
_FIRST_DAY, _LAST_DAY = date(2023, 11, 1), date(2025, 1, 3)
_MODERN_DAYS = date(2025, 9, 1), date(2025, 12, 31)
_SCENARIO_DAY, _SCENARIO_COUNT = date(2024, 2, 5), 10
_PACKAGED = {
    "ABOUT.txt": "ABOUT.txt",
    "modern-study.toml": "modern-study.toml",
    "modern-plant.toml": "modern-plant.toml",
    "study.toml": "study.toml",
    "plant.toml": "hvide-sande.toml",
    "paper-study.toml": "paper-study.toml",
    "tank-study.toml": "tank-study.toml",
    "heat-pump-plant.toml": "heat-pump-plant.toml",
}


def write_examples(folder: Path, seed: int = 0, *, overwrite: bool = False) -> None:
    """Writes nothing if a file is there with other content, unless told to overwrite."""
    contents = {folder / name: text.encode() for name, text in example_files(seed).items()}
    try:
        edited = [
            path for path in contents if path.exists() and path.read_bytes() != contents[path]
        ]
        if edited and not overwrite:
            advice = "is there already and differs; choose another folder, or give --force"
            raise InputError(*(f"{path}: {advice}" for path in edited))
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written: {error.strerror}"
        ) from None


def example_files(seed: int) -> dict[str, str]:
    data = files("heatbid.examples") / "data"
    series = synthetic_series(_FIRST_DAY, _LAST_DAY, seed=seed)
    balancing = _scenarios(series).assign(committed=2.0)
    day_ahead = balancing.drop(columns=[UP_PRICE, DOWN_PRICE, "committed"])
    return {name: (data / source).read_text("utf-8") for name, source in _PACKAGED.items()} | {
        "modern-series.csv": series_csv(modern_series(*_MODERN_DAYS, seed)),
        "series.csv": series_csv(series),
        "heat-pump.csv": series_csv(_heat_pump_efficiency(series)),
        "day-ahead-scenarios.csv": _csv(day_ahead),
        "balancing-scenarios.csv": _csv(_once_prices_are_known(balancing)),
    }


def _heat_pump_efficiency(series: Series) -> Series:
    """Half of Carnot's, lifting heat from 6 degrees below the air to 70 degrees."""
    lift = 70 - (series[TEMPERATURE] - 6)
    return replace(
        series, columns={"heat_pump_efficiency": np.round(0.5 * (70 + 273.15) / lift, 2)}
    )


def _scenarios(series: Series) -> pd.DataFrame:
    """A winter's day, with the prices and wind of each of the days before it as a scenario."""
    today = series.between(*day_bounds(_SCENARIO_DAY, TIMEZONE))
    frames = []
    for number in range(1, _SCENARIO_COUNT + 1):
        past = series.between(*day_bounds(_SCENARIO_DAY - timedelta(days=number), TIMEZONE))
        columns = {"scenario": number, "probability": 1 / _SCENARIO_COUNT, "time": today.times()}
        drawn = {name: past[name] for name in (DAY_AHEAD_PRICE, UP_PRICE, DOWN_PRICE, WIND_POWER)}
        known = {HEAT_DEMAND: today[HEAT_DEMAND], "solar_heat": 0.0}
        frames.append(pd.DataFrame(columns | drawn | known))
    return pd.concat(frames, ignore_index=True)


def _once_prices_are_known(scenarios: pd.DataFrame) -> pd.DataFrame:
    """All share the first scenario's day-ahead prices and wind, and keep their own regulation."""
    first = scenarios.groupby("time").transform("first")
    shift = first[DAY_AHEAD_PRICE] - scenarios[DAY_AHEAD_PRICE]
    prices = {
        name: (scenarios[name] + shift).round(2) for name in (DAY_AHEAD_PRICE, UP_PRICE, DOWN_PRICE)
    }
    return scenarios.assign(**prices, **{WIND_POWER: first[WIND_POWER]})


def _csv(frame: pd.DataFrame) -> str:
    return frame.to_csv(index=False, date_format=TIME_FORMAT, lineterminator="\n")
