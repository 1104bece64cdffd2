"""Waiting, giving up, and the cache."""

from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import numpy as np
import pytest

from heatbid.data.fetch.client import FetchError
from tests.fetch.services import DATASETS, Reply, spot_eur
from tests.series.saving import instants

DAY = "2024-01-10"
SPOT = [spot_eur(at) for at in instants("2024-01-09T23:00", 24)]


@pytest.fixture
def spot(fetch):
    def run(**options):
        return list(fetch(DAY, area="DK1", currency="EUR", **options).series["day_ahead_price"])

    return run


def too_many(retry_after):
    return Reply(429, headers={"Retry-After": retry_after})


def test_429_is_waited_out_for_as_long_as_it_asks(spot, services, pauses):
    services.script += [too_many(7), too_many(120), too_many("soon")]
    assert spot() == SPOT
    assert pauses == [7, 120, 60]


def test_a_year_takes_one_call_a_dataset_and_meets_no_limit(fetch, services, pauses):
    found = fetch("2025-01-01", "2025-12-31", area="DK1", reserves=True, latitude=56, longitude=8)
    datasets = [path.split("/")[-1] for path, _ in services.requests if "dataset" in path]
    assert (sorted(datasets), pauses) == (sorted(DATASETS), [])
    assert len(found.series) == 365 * 96
    assert not np.isnan(found.series["day_ahead_price"]).any()


def test_only_the_months_that_are_not_cached_are_asked_for(fetch, services):
    fetch("2024-01-10", "2024-02-10", area="DK1")
    series = fetch("2024-02-20", "2024-04-10", area="DK1", currency="EUR").series
    spans = [(q["start"][:10], q["end"][:10]) for path, q in services.requests if "Elspot" in path]
    assert spans == [("2024-01-01", "2024-03-01"), ("2024-03-01", "2024-05-01")]
    assert list(series["day_ahead_price"]) == [spot_eur(at) for at in series.times()]


def test_a_call_too_soon_after_another_is_waited_out(spot, services, pauses):
    services.last_call["Elspotprices"] = -20
    assert (spot(), pauses) == (SPOT, [280])


def test_open_meteo_s_limit_of_a_minute_is_waited_out(fetch, services, pauses):
    services.weather_calls.append((0, 600))
    assert (len(fetch(DAY, latitude=56, longitude=8).series), pauses) == (24, [60])


@pytest.mark.parametrize(("calls", "limit"), [(5000, "Hourly"), (10_000, "Daily")])
def test_its_longer_limits_stop_at_once_with_the_reason(fetch, services, pauses, calls, limit):
    services.weather_calls.append((0, calls))
    with pytest.raises(FetchError, match=f"{limit} API request limit exceeded"):
        fetch(DAY, latitude=56, longitude=8)
    assert pauses == []


def test_retry_after_may_be_a_date(spot, services, pauses):
    services.script.append(too_many("Wed, 10 Jan 2024 12:00:00 GMT"))
    assert spot() == SPOT
    assert pauses == [0]
    services.script.append(too_many(format_datetime(datetime.now(UTC) + timedelta(days=1), True)))
    with pytest.raises(FetchError, match="asks for a pause of"):
        spot(refresh=True)


def test_a_long_pause_is_left_to_the_user_who_then_resumes(spot, services, pauses):
    services.script += [None, too_many(3600)]
    with pytest.raises(FetchError, match="429 Too Many Requests, and asks for a pause of 3600 s"):
        spot()
    services.requests.clear()
    assert (spot(), pauses) == (SPOT, [])
    assert [path for path, _ in services.requests] == ["/dataset/RegulatingBalancePowerdata"]


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (Reply(503), "answered 503"),
        (Reply(200), "answered with nothing"),
        (Reply(204), "answered with nothing"),
        (Reply(body=b"<html>Down for maintenance</html>"), "something other than JSON"),
        (Reply(body=b'{"records": [', pace="cut off"), "cannot be reached"),
    ],
)
def test_a_failure_that_may_pass_gets_five_attempts(spot, services, pauses, failure, cause):
    services.script += [failure] * 6
    with pytest.raises(FetchError, match=f"/dataset/Elspotprices: .*{cause}.*, in 5 attempts"):
        spot()
    assert pauses == [1, 2, 4, 8]
    assert spot() == SPOT


@pytest.mark.parametrize("pace", ["silent", "trickling"])
def test_a_reply_that_never_ends_times_out(spot, services, pace):
    services.script += [Reply(pace=pace)] * 5
    with pytest.raises(FetchError, match=r"no answer within 0\.1 s, in 5 attempts"):
        spot(timeout=0.1)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(400, {"reason": "No such\x1b area"}), "answered 400 Bad Request: No such area"),
        (Reply(404, b"gone"), "answered 404 Not Found: gone"),
        (Reply(body={"rows": []}), r"not as documented \(records: "),
        (Reply(body={"records": [{"SpotPriceEUR": 1}]}), "a record has no HourUTC"),
        (
            Reply(body={"records": [{"HourUTC": f"{DAY}T00:00:00", "SpotPriceEUR": "high"}]}),
            '"high" is not a number',
        ),
    ],
)
def test_a_refusal_or_a_strange_reply_is_not_asked_for_again(spot, services, pauses, reply, cause):
    services.script.append(reply)
    with pytest.raises(FetchError, match=cause):
        spot()
    assert pauses == []


@pytest.mark.parametrize(
    ("hourly", "cause"),
    [
        ({"time": [f"{DAY}T00:00"]}, "lacks wind_speed_100m"),
        ({"time": [f"{DAY}T00:00"], "temperature_2m": []}, "differ in length"),
    ],
)
def test_weather_that_is_not_as_documented_is_an_error_once(fetch, services, hourly, cause):
    services.script.append(Reply(body={"hourly": hourly}))
    with pytest.raises(FetchError, match=cause):
        fetch(DAY, latitude=56, longitude=8)
    assert len(fetch(DAY, latitude=56, longitude=8).series) == 24


def test_a_month_is_downloaded_once(fetch, services):
    everything = {"area": "DK1", "latitude": 56, "longitude": 8}
    first = fetch(DAY, **everything)
    assert fetch(DAY, **everything).series.digest == first.series.digest
    fetch("2024-01-20", "2024-01-25", **everything)
    assert len(services.requests) == 3
    fetch(DAY, refresh=True, **everything)
    assert len(services.requests) == 6


def test_recent_days_are_not_cached(spot, services):
    assert spot(now="2024-02-05T12:00") == spot(now="2024-02-05T12:00") == SPOT
    assert len(services.requests) == 4


@pytest.mark.parametrize("records", [[], [{"SpotPriceEUR": 1}]], ids=["empty", "strange"])
def test_a_useless_reply_is_not_cached(spot, services, records):
    services.script.append(Reply(body={"total": len(records), "records": records}))
    with pytest.raises(FetchError):
        spot()
    assert spot() == SPOT


def test_a_damaged_cache_only_costs_a_download(spot, services, tmp_path):
    spot()
    for entry in (tmp_path / "cache").rglob("*.json"):
        entry.write_bytes(entry.read_bytes()[:50])
    assert spot() == SPOT
    assert len(services.requests) == 4


def test_a_cache_that_cannot_be_written_does_no_harm(spot, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert spot() == SPOT
