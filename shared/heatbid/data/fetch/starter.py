"""A first study on downloaded data, for a user who has no files yet."""

from collections.abc import Mapping
from datetime import date, timedelta

from heatbid.data.fetch.request import FetchRequest
from heatbid.errors import InputError

# The example plant: where it stands, what it delivers in a year, and its wind farm.
_PLACE = {"latitude": 56.0, "longitude": 8.13}
_PLANT = {"area": "DK1", "annual_heat_mwh": 41_000.0, "wind_mw": 9.0}
_HISTORY = timedelta(days=60)
_HORIZON = timedelta(days=3)
_STUDY = """\
# Real prices and weather. The plant is an example: describe your own in plant.toml.
name = "The example plant in {area}"
plant = "plant.toml"
series = ["series.csv"]
first_day = {first_day}
last_day = {last_day}

[market]
preset = "{area}"

[method]
policy = "opportunity-cost"
balancing = true
"""


def with_example_defaults(options: Mapping[str, object]) -> dict[str, object]:
    given = {key: value for key, value in options.items() if value is not None}
    return _PLANT | ({} if given.keys() & _PLACE.keys() else _PLACE) | given


def with_margins(request: FetchRequest, today: date) -> FetchRequest:
    """With the history that forecasts are fitted to, and the days that the last plan looks at."""
    yesterday = today - timedelta(days=1)
    if request.last_day > yesterday:
        raise InputError(f"--to {request.last_day}: a back-test's days must be over")
    if request.currency.upper() != "DKK":
        raise InputError("--currency: the example plant of --study has its costs in DKK")
    days = {
        "first_day": request.first_day - _HISTORY,
        "last_day": min(request.last_day + _HORIZON, yesterday),
    }
    return request.model_copy(update=days)


def study_text(request: FetchRequest) -> str:
    return _STUDY.format(**request.model_dump())
