"""Bids for district-heating plants, and back-tests of what they earn.

The names listed here are the public API. Each is imported on first use, so that importing the
package loads neither pandas nor a solver. This file is the top of all four packages: it may name
any of them, and none of them imports a name from it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from heatbid.desk.desk import Outcome as Outcome
    from heatbid.errors import HeatbidError as HeatbidError
    from heatbid.errors import InputError as InputError
    from heatbid.errors import SolveError as SolveError
    from heatbid.files.plant import load_plant as load_plant
    from heatbid.files.study import load_study as load_study
    from heatbid.forecast.price import PriceForecast as PriceForecast
    from heatbid.forecast.price import PriceForecaster as PriceForecaster
    from heatbid.live.bids import LiveBids as LiveBids
    from heatbid.markets.curve import Curve as Curve
    from heatbid.policies.base import Policy as Policy
    from heatbid.scenarios.sets import ScenarioSet as ScenarioSet
    from heatbid.settings.plant import Plant as Plant
    from heatbid.state import State as State
    from heatbid.study import Study as Study
    from heatbid.view import View as View
    from heatbid_client.api.backtests import Results as Results
    from heatbid_client.api.backtests import run as run
    from heatbid_client.api.backtests import write_report as write_report
    from heatbid_client.api.live import Desk as Desk
    from heatbid_client.api.live import bid as bid
    from heatbid_client.api.solving import Solution as Solution
    from heatbid_client.api.solving import solve_balancing as solve_balancing
    from heatbid_client.api.solving import solve_day_ahead as solve_day_ahead
    from heatbid_client.api.studies import make_study as make_study
    from heatbid_client.api.studies import read_series as read_series

_HOMES = {
    "Curve": "heatbid.markets.curve",
    "Desk": "heatbid_client.api.live",
    "HeatbidError": "heatbid.errors",
    "InputError": "heatbid.errors",
    "LiveBids": "heatbid.live.bids",
    "Outcome": "heatbid.desk.desk",
    "Plant": "heatbid.settings.plant",
    "Policy": "heatbid.policies.base",
    "PriceForecast": "heatbid.forecast.price",
    "PriceForecaster": "heatbid.forecast.price",
    "Results": "heatbid_client.api.backtests",
    "ScenarioSet": "heatbid.scenarios.sets",
    "Solution": "heatbid_client.api.solving",
    "SolveError": "heatbid.errors",
    "State": "heatbid.state",
    "Study": "heatbid.study",
    "View": "heatbid.view",
    "bid": "heatbid_client.api.live",
    "load_plant": "heatbid.files.plant",
    "load_study": "heatbid.files.study",
    "make_study": "heatbid_client.api.studies",
    "read_series": "heatbid_client.api.studies",
    "run": "heatbid_client.api.backtests",
    "solve_balancing": "heatbid_client.api.solving",
    "solve_day_ahead": "heatbid_client.api.solving",
    "write_report": "heatbid_client.api.backtests",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
