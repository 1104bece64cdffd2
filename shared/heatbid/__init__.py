"""Bids for district-heating plants, and back-tests of what they earn.

The names listed here are the public API. Each is imported on first use, so that importing the
package loads neither pandas nor a solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from heatbid.api.backtests import Results as Results
    from heatbid.api.backtests import run as run
    from heatbid.api.solving import Solution as Solution
    from heatbid.api.solving import solve_balancing as solve_balancing
    from heatbid.api.solving import solve_day_ahead as solve_day_ahead
    from heatbid.errors import HeatbidError as HeatbidError
    from heatbid.errors import InputError as InputError
    from heatbid.errors import SolveError as SolveError
    from heatbid.files.plant import load_plant as load_plant
    from heatbid.files.study import load_study as load_study
    from heatbid.forecast.price import PriceForecast as PriceForecast
    from heatbid.forecast.price import PriceForecaster as PriceForecaster
    from heatbid.markets.curve import Curve as Curve
    from heatbid.policies.base import Policy as Policy
    from heatbid.scenarios.sets import ScenarioSet as ScenarioSet
    from heatbid.settings.plant import Plant as Plant
    from heatbid.state import State as State
    from heatbid.study import Study as Study
    from heatbid.view import View as View

_HOMES = {
    "Curve": "markets.curve",
    "HeatbidError": "errors",
    "InputError": "errors",
    "Plant": "settings.plant",
    "Policy": "policies.base",
    "PriceForecast": "forecast.price",
    "PriceForecaster": "forecast.price",
    "Results": "api.backtests",
    "ScenarioSet": "scenarios.sets",
    "Solution": "api.solving",
    "SolveError": "errors",
    "State": "state",
    "Study": "study",
    "View": "view",
    "load_plant": "files.plant",
    "load_study": "files.study",
    "run": "api.backtests",
    "solve_balancing": "api.solving",
    "solve_day_ahead": "api.solving",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
