"""A day's scenario set: forecast, Monte-Carlo paths, and their reduction."""

from dataclasses import dataclass

import numpy as np

from heatbid.arrays import Floats
from heatbid.data.series import DAY_AHEAD_PRICE
from heatbid.errors import InputError
from heatbid.forecast.hourly import LastDayForecaster
from heatbid.forecast.price import PriceForecaster, Sampler, price_forecaster
from heatbid.forecast.renewables import RenewableForecaster
from heatbid.scenarios.sets import PriceRequest, RenewableRequest, ScenarioRequest, ScenarioSet
from heatbid.seeds import seed_for
from heatbid.threads import one_thread
from heatbid.view import View


@dataclass(frozen=True)
class _Distribution:
    forecast: dict[str, Floats]
    sampler: Sampler
    """Its paths hold the columns side by side."""
    fallbacks: int


def draw(
    request: ScenarioRequest, view: View, seed: int, forecaster: PriceForecaster | None = None
) -> ScenarioSet:
    """Scenarios over the request's horizon. `forecaster` replaces the one that it names.

    The paths depend on neither the request's count nor its plant's costs, so cases that differ
    in those are compared on the same draws.
    """
    periods = view.horizon(request.horizon_hours)
    with one_thread():
        if isinstance(request, PriceRequest):
            distribution = _prices(
                forecaster or price_forecaster(request.forecaster), view, periods
            )
        else:
            distribution = _renewables(request, view, periods)
        forecast = distribution.forecast
        if request.count == 0 or all(_known(view, column, periods) for column in forecast):
            return ScenarioSet.certain(forecast, distribution.fallbacks)
        # Dask and k-medoids are slow to load, and a balancing bid needs only the forecast.
        from heatbid.scenarios.monte_carlo import simulate
        from heatbid.scenarios.reduction import medoids

        length = sum(map(len, forecast.values()))
        stream = seed_for(seed, view.day, f"scenarios/{request.source}")
        paths = simulate(distribution.sampler, request.monte_carlo_paths, length, stream)
        rows, probabilities = medoids(_hourly_totals(paths, view), request.count)
    columns = map(np.ascontiguousarray, np.hsplit(paths[rows], len(forecast)))
    chosen = dict(zip(forecast, columns, strict=True))
    return ScenarioSet(forecast, chosen, probabilities, distribution.fallbacks)


def _prices(forecaster: PriceForecaster, view: View, periods: slice) -> _Distribution:
    fit = forecaster.fit(view, periods)
    length = periods.stop - periods.start
    mean = _checked(fit.mean, (length,), forecaster, "mean")

    def sampler(count: int, rng: np.random.Generator) -> Floats:
        errors = fit.errors or LastDayForecaster().fit(view, periods).errors
        assert errors is not None
        drawn = _checked(errors(count, rng), (count, length), forecaster, "errors")
        return view.known_or(DAY_AHEAD_PRICE, periods, mean + drawn)

    forecast = {DAY_AHEAD_PRICE: view.known_or(DAY_AHEAD_PRICE, periods, mean)}
    return _Distribution(forecast, sampler, int(fit.fell_back))


def _renewables(request: RenewableRequest, view: View, periods: slice) -> _Distribution:
    forecaster = RenewableForecaster(request.renewables, view)

    def sampler(count: int, rng: np.random.Generator) -> Floats:
        return np.hstack(list(forecaster.sample(view, periods, count, rng).values()))

    return _Distribution(forecaster.forecast(view, periods), sampler, forecaster.fallbacks)


def _hourly_totals(paths: Floats, view: View) -> Floats:
    """Paths are compared hour by hour, which costs the same at any period length."""
    per_hour = view.series.periods_in(1)
    if per_hour <= 1:
        return paths
    return np.add.reduceat(paths, np.arange(0, paths.shape[1], per_hour), axis=1)


def _known(view: View, column: str, periods: slice) -> bool:
    return column in view.series and not np.isnan(view.series[column][periods]).any()


def _checked(values: Floats, shape: tuple[int, ...], forecaster: object, part: str) -> Floats:
    """A user's forecaster is input like any other."""
    values = np.asarray(values, np.float64)
    name = type(forecaster).__name__
    if values.shape != shape:
        raise InputError(f"forecaster {name}: {part} has shape {values.shape}, not {shape}")
    if not np.isfinite(values).all():
        raise InputError(f"forecaster {name}: {part} holds blank or infinite values")
    return values
