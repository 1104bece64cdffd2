"""What each policy reads. A planner needs this, and has no use for the solver behind it."""

from heatbid.scenarios.sets import PriceRequest, RenewableRequest, Renewables, ScenarioRequest
from heatbid.settings.case import Case
from heatbid.settings.method import BUILT_IN_POLICIES, RULE_OF_THUMB

_FORECAST_ONLY = ("single-bid", "firm-bid", RULE_OF_THUMB)
_DAY_AHEAD_DRAWS = {"steps", "renewable_scenarios", "monte_carlo_paths", "risk"}
_FORECAST_KEYS = {"uncertain", "forecaster", "history_days", "balancing_scenarios"}


def real_time_hours(case: Case) -> int:
    """How far the running day looks ahead. Committing units takes two days at least."""
    hours = case.method.balancing_horizon_hours
    return max(hours, 48) if case.plant.on_off_units else hours


def uncertain_renewables(case: Case) -> Renewables:
    """The generators and solar fields that have to be forecast."""
    uncertain = () if case.method.has_hindsight else case.method.uncertain
    renewables = Renewables.of(case.plant)
    return Renewables(
        wind_capacity_mw=renewables.wind_capacity_mw if "wind" in uncertain else {},
        collectors=renewables.collectors if "solar" in uncertain else {},
    )


def scenario_requests(case: Case) -> dict[str, ScenarioRequest]:
    method, requests = case.method, dict[str, ScenarioRequest]()
    if method.has_hindsight:
        return requests
    draws = method.policy not in _FORECAST_ONLY
    paths = method.monte_carlo_paths if draws else 0
    # The longest local day has 25 hours, and all of it must be bid.
    horizon_hours = max(method.day_ahead_horizon_hours, 25)
    requests["price"] = PriceRequest(
        forecaster=method.forecaster,
        count=method.steps if draws else 0,
        monte_carlo_paths=paths,
        horizon_hours=horizon_hours,
    )
    renewables = uncertain_renewables(case)
    if renewables.wind_capacity_mw or renewables.collectors:
        requests["renewables"] = RenewableRequest(
            renewables=renewables,
            count=method.renewable_scenarios if draws else 0,
            monte_carlo_paths=paths,
            horizon_hours=horizon_hours,
        )
    return requests


def ignored_method_keys(case: Case) -> set[str]:
    """Settings that cannot affect this case, and so must not set its jobs apart."""
    method, ignored = case.method, set[str]()
    if method.policy not in BUILT_IN_POLICIES:
        return ignored
    if method.policy in _FORECAST_ONLY or method.has_hindsight:
        ignored |= _DAY_AHEAD_DRAWS
    if method.has_hindsight:
        ignored |= _FORECAST_KEYS
    if not method.balancing or method.policy not in ("paper", "single-bid"):
        ignored.add("balancing_scenarios")
    if "renewables" not in scenario_requests(case):
        ignored.add("renewable_scenarios")
    # Which sources are uncertain already shows in the scenario requests and in what is disclosed.
    return ignored | {"uncertain"}
