"""Forecast errors against simple baselines, and how often the 80% bands hold, as Markdown.

python benchmarks/forecast_quality.py STUDY [--set KEY=VALUE]... [--every DAYS]
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.calendar import local_time
from heatbid.data.series import DAY_AHEAD_PRICE, HEAT_DEMAND, RADIATION, TEMPERATURE, Series
from heatbid.files.study import load_study
from heatbid.forecast.demand import forecast_demand
from heatbid.forecast.price import price_forecaster
from heatbid.forecast.renewables import RenewableForecaster
from heatbid.seeds import generator_for
from heatbid.settings.case import Case
from heatbid.settings.renewables import Renewables
from heatbid.simulation.disclosure import Disclosure, Views

HISTORY_DAYS = {"arma": 15, "weather": 60}
DAYS_AHEAD = 3
PATHS = 400


@dataclass(frozen=True)
class Trial:
    """One forecast. Each array has a row per day ahead."""

    errors: Floats
    held: Floats
    """One inside the 80% band and zero outside. NaN where there is no band."""
    fallbacks: int = 0

    @classmethod
    def of(
        cls, outcome: Floats, forecast: Floats, paths: Floats | None = None, fallbacks: int = 0
    ) -> "Trial":
        held = np.full(len(outcome), np.nan)
        if paths is not None:
            low, high = np.quantile(paths, [0.1, 0.9], axis=0)
            # Nights, when solar heat is surely zero, would flatter its band.
            held = np.where(high > low, (low <= outcome) & (outcome <= high), np.nan)
        by_day = (DAYS_AHEAD, -1)
        return cls((forecast - outcome).reshape(by_day), held.reshape(by_day), fallbacks)


def trials(case: Case, series: Series, day: date) -> Iterator[tuple[tuple[str, str], Trial]]:
    """Every forecast that can be made at the day's day-ahead gate, by column and method."""
    market, renewables = case.market, Renewables.of(case.plant)
    midnight = local_time(day, market.timezone)
    disclosure = Disclosure(
        seed=case.seed,
        timezone=market.timezone,
        day_ahead_gate=market.day_ahead_gate,
        real_time_lag_minutes=market.balancing_gate_minutes,
        published={"day_ahead_price": market.day_ahead_gate},
    )
    rng = generator_for(case.seed, day, "forecast quality")
    for name, history_days in HISTORY_DAYS.items():
        real = series.between(midnight - timedelta(history_days), midnight + timedelta(DAYS_AHEAD))
        view = Views(real, day, disclosure).auction()
        periods, history = view.horizon(24 * DAYS_AHEAD), f"{history_days} days"
        fit = price_forecaster(name).fit(view, periods)
        assert fit.errors is not None
        paths = fit.mean + fit.errors(PATHS, rng)
        trial = Trial.of(real[DAY_AHEAD_PRICE][periods], fit.mean, paths, fit.fell_back)
        yield (DAY_AHEAD_PRICE, f"`{name}`, {history}"), trial
        forecaster = RenewableForecaster(renewables, view)
        samples = forecaster.sample(view, periods, PATHS, rng)
        for column, forecast in forecaster.forecast(view, periods).items():
            trial = Trial.of(real[column][periods], forecast, samples[column], forecaster.fallbacks)
            yield (column, f"from the weather, {history}"), trial
    if TEMPERATURE in real:
        trial = Trial.of(real[HEAT_DEMAND][periods], forecast_demand(view, periods))
        yield (HEAT_DEMAND, f"from the weather, {history}"), trial
    for column in (DAY_AHEAD_PRICE, *case.plant.renewable_columns, HEAT_DEMAND):
        known = view.start if column == DAY_AHEAD_PRICE else view.ended
        outcome, last_day = real[column][periods], real[column][known - real.periods_in(24) : known]
        repeated = np.tile(np.roll(last_day, known - view.start), DAYS_AHEAD)
        yield (column, "last 24 hours repeated"), Trial.of(outcome, repeated)
        yield (column, "last value held"), Trial.of(outcome, last_day[-1:])


def measure(case: Case, series: Series, every: int = 1) -> dict[tuple[str, str], list[Trial]]:
    for column, collector in Renewables.of(case.plant).collectors.items():
        if collector and column not in series:
            heat = collector.heat_mw(series[RADIATION], series[TEMPERATURE])
            series = series.with_columns({column: heat})
    found = defaultdict(list)
    for day in case.days[::every]:
        if local_time(day, case.market.timezone) + timedelta(DAYS_AHEAD) <= series.end:
            for key, trial in trials(case, series, day):
                found[key].append(trial)
    return dict(sorted(found.items()))


def row(column: str, method: str, found: list[Trial]) -> list[str]:
    errors, held = np.array([t.errors for t in found]), np.array([t.held for t in found])
    first_day = errors[:, 0]
    shape = first_day - first_day.mean(axis=1, keepdims=True)
    sizes = [
        *np.abs(errors).mean(axis=(0, 2)),
        np.abs(shape).mean(),
        np.sqrt(np.mean(first_day**2)),
    ]
    digits = 0 if column == DAY_AHEAD_PRICE else 2
    cells = [f"`{column}`", method, *(f"{size:.{digits}f}" for size in sizes)]
    if np.isnan(held).all():
        return [*cells, "", ""]
    shares = " / ".join(f"{share:.0%}" for share in np.nanmean(held, axis=(0, 2)))
    return [*cells, shares, str(sum(trial.fallbacks for trial in found))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--every", type=int, default=1, metavar="DAYS")
    arguments = parser.parse_args()
    study = load_study(arguments.study, arguments.set, check_series=False)
    case = study.outline.cases[0]
    found = measure(case.settings, study.series_of(case), arguments.every)
    header = ["column", "forecast", "day 1", "day 2", "day 3", "shape", "RMSE", "held", "fallbacks"]
    rows = [row(*key, trials) for key, trials in found.items()]
    for cells in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
