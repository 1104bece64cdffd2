"""What a download holds."""

from math import nan

import numpy as np
import pytest

from heatbid.data.fetch import estimates
from heatbid.data.fetch.client import FetchError
from tests.fetch import services as true
from tests.fetch.services import AUCTION_CHANGE, BALANCING_CHANGE, FORECAST_ERROR, HOUR, Reply
from tests.series.saving import assert_series, instants, noted, utc

PLACE = {"latitude": 56.0, "longitude": 8.13}
WEATHER = {"temperature": true.temperature, "wind_speed": true.wind_ms, "radiation": true.radiation}


def prices(times, rate=7.46, markup=0):
    """Each is that of its whole hour until its market changed to quarters."""

    def column(price, change):
        return [
            rate * (price(at if at >= change else at.replace(minute=0)) + markup) for at in times
        ]

    return {
        "day_ahead_price": column(true.spot_eur, AUCTION_CHANGE),
        "up_price": column(true.up_eur, BALANCING_CHANGE),
        "down_price": column(true.down_eur, BALANCING_CHANGE),
        "imbalance_price": column(true.imbalance_eur, BALANCING_CHANGE),
    }


def weather(times):
    return {name: [value(at.replace(minute=0)) for at in times] for name, value in WEATHER.items()}


@pytest.mark.parametrize(
    ("days", "first", "periods", "minutes"),
    [
        (["2023-12-31", "2024-01-01"], "2023-12-30T23:00", 48, 60),
        (["2024-03-31"], "2024-03-30T23:00", 23, 60),
        (["2025-03-03", "2025-03-05"], "2025-03-02T23:00", 288, 15),
        (["2025-09-30", "2025-10-01"], "2025-09-29T22:00", 192, 15),
        (["2025-10-01"], "2025-09-30T22:00", 96, 15),
        (["2025-10-26"], "2025-10-25T22:00", 100, 15),
        (["2026-03-29"], "2026-03-28T23:00", 92, 15),
    ],
)
def test_exactly_the_local_days_asked_for(fetch, days, first, periods, minutes):
    found, times = fetch(*days, area="DK1", **PLACE), instants(first, periods, minutes)
    assert_series(found, first, minutes, **prices(times), **weather(times))
    assert noted(found, "Energinet", "CC BY 4.0")
    assert noted(found, "Open-Meteo", "CC BY 4.0")
    assert noted(found, "non-commercial")


@pytest.mark.parametrize(("currency", "rate"), [("EUR", None), ("DKK", 7.5), ("SEK", 11.0)])
def test_another_area_and_currency(fetch, currency, rate):
    found = fetch("2024-01-10", area="DK2", currency=currency, exchange_rate=rate)
    first = "2024-01-09T23:00"
    assert_series(found, first, **prices(instants(first, 24), rate or 1, true.AREAS["DK2"]))
    assert noted(found, f"Prices are in {currency} per MWh.")


def test_reserves_come_only_when_asked_for(fetch):
    first = "2025-11-09T23:00"
    times = instants(first, 96, 15)
    reserves = {
        f"{product}_capacity_price": [7.46 * true.capacity_eur(at, product) for at in times]
        for product in ("mfrr_up", "mfrr_down", "afrr_up", "afrr_down")
    }
    reserves["up_activated"] = [true.activated_mw(at) for at in times]
    reserves |= {f"afrr_{way}_price": prices(times)[f"{way}_price"] for way in ("up", "down")}
    steady = {"down_activated": 0, "afrr_up_activated": 2.5, "afrr_down_activated": 1.5}
    steady |= {"afrr_up_procured": 100, "afrr_down_procured": 90}
    reserves |= {name: [mw] * 96 for name, mw in steady.items()}
    found = fetch("2025-11-10", area="DK1", reserves=True)
    assert_series(found, first, 15, **prices(times), **reserves)
    assert_series(fetch("2025-11-10", area="DK1"), first, 15, **prices(times))


def test_a_service_that_caps_its_replies_is_paged(fetch, services):
    services.page_size = 300
    found, first = fetch("2024-01-02", "2024-01-31", area="DK1"), "2024-01-01T23:00"
    assert_series(found, first, **prices(instants(first, 720)))
    offsets = [query["offset"] for path, query in services.requests if "Elspot" in path]
    # Each further page is asked for once too soon.
    assert offsets == ["0", "300", "300", "600", "600"]


@pytest.mark.parametrize("second_page", [[{"HourUTC": "2024-01-10T00:00:00"}], []])
def test_pages_that_repeat_or_stop_short_are_an_error(fetch, services, second_page):
    pages = [{"HourUTC": "2024-01-10T00:00:00"}], second_page
    services.script += [Reply(body={"total": 744, "records": page}) for page in pages]
    with pytest.raises(FetchError, match="its pages do not add up"):
        fetch("2024-01-10", area="DK1")


def test_no_day_ahead_prices_is_an_error(fetch, services):
    services.is_published = lambda dataset, at: False
    with pytest.raises(FetchError, match="no day-ahead prices for DK1 from 2024-01-10"):
        fetch("2024-01-10", area="DK1")


def test_no_weather_is_an_error(fetch, services):
    services.script.append(Reply(body={}))
    services.is_null = lambda heading, at: True
    for _ in ("an empty reply", "a reply of nulls"):
        with pytest.raises(FetchError, match=r"no weather for 56\.0, 8\.13"):
            fetch("2024-01-10", **PLACE)


def test_with_no_balancing_prices_the_auction_s_still_come(fetch, services):
    services.is_published = lambda dataset, at: dataset == "Elspotprices"
    assert list(fetch("2024-01-10", area="DK1").series.columns) == ["day_ahead_price"]


def test_balancing_prices_come_where_there_is_no_imbalance_price(fetch, services):
    services.is_null = lambda heading, at: heading == "ImbalancePrice"
    first = "2021-01-09T23:00"
    expected = prices(instants(first, 24)) | {"imbalance_price": [nan] * 24}
    assert_series(fetch("2021-01-10", area="DK1"), first, **expected)


def test_hours_that_the_old_dataset_left_unsettled_come_from_the_new(fetch, services):
    services.is_null = lambda heading, at: (
        "Regulating" in services.requests[-1][0]
        and heading == "ImbalancePrice"
        and at == BALANCING_CHANGE - HOUR
    )
    series = fetch("2025-03-04", area="DK1", currency="EUR").series
    last_hour = series.between(BALANCING_CHANGE - HOUR, BALANCING_CHANGE)
    quarters = instants("2025-03-04T11:00", 4, 15)
    assert list(last_hour["imbalance_price"]) == [true.imbalance_eur(at) for at in quarters]


def test_a_hole_stays_blank_unless_it_is_to_be_filled(fetch, services):
    hole = utc("2024-01-10T04:00")
    services.is_published = lambda dataset, at: (dataset, at) != ("Elspotprices", hole)
    as_published = fetch("2024-01-10", area="DK1").series["day_ahead_price"]
    assert np.flatnonzero(np.isnan(as_published)).tolist() == [5]
    filled = fetch("2024-01-10", area="DK1", fill_gaps_hours=1)
    assert filled.series["day_ahead_price"][5] == pytest.approx(as_published[[4, 6]].mean())
    assert noted(filled, "day_ahead_price: 1 period filled")


def test_past_forecasts_are_older_than_the_gate(fetch, services):
    first = "2024-06-09T22:00"
    outcomes = weather(instants(first, 24))
    forecasts = {f"{name}_forecast": np.add(v, FORECAST_ERROR) for name, v in outcomes.items()}
    assert_series(fetch("2024-06-10", forecasts=True, **PLACE), first, **outcomes, **forecasts)
    assert services.requests[-1][1]["hourly"].count("_previous_day2") == 3


def test_hours_to_come_hold_forecasts_and_no_outcomes(fetch, services):
    now = utc("2026-06-15T09:30")
    services.is_published = lambda dataset, at: at < utc("2026-06-15T22:00")
    options = PLACE | {"area": "DK1", "wind_mw": 9.0, "annual_heat_mwh": 41_000.0}
    frame = fetch("2026-06-01", "2026-06-17", **options).series.to_frame().asfreq("h")
    past = frame.index <= now
    real = np.array([true.temperature(at) for at in frame.index])
    np.testing.assert_allclose(frame["temperature"], np.where(past, real, nan))
    np.testing.assert_allclose(frame["temperature_forecast"], real + FORECAST_ERROR * past)
    assert (frame["wind_power"].notna() == past).all()
    assert frame["day_ahead_price"].last_valid_index() == utc("2026-06-15T21:00")
    assert (
        frame[["heat_demand", "wind_speed_forecast", "radiation_forecast"]].notna().all(axis=None)
    )


def test_estimates_follow_the_weather_and_are_marked(fetch):
    found = fetch("2025-11-10", area="DK1", annual_heat_mwh=87_600.0, wind_mw=10.0, **PLACE)
    hours = instants("2025-11-09T23:00", 24)
    felt = [np.mean([true.temperature(at - back * HOUR) for back in range(24)]) for at in hours]
    demand = [10 * (0.3 + 0.7 * (17 - degrees) / 8) for degrees in felt]
    power = [9 * min(max((true.wind_ms(at) ** 3 - 27) / (1728 - 27), 0), 1) for at in hours]
    np.testing.assert_allclose(found.series["heat_demand"], np.repeat(demand, 4), atol=1e-4)
    np.testing.assert_allclose(found.series["wind_power"], np.repeat(power, 4), atol=1e-4)
    assert noted(found, "heat_demand: an estimate", "not measured", "87,600 MWh")
    assert noted(found, "wind_power: an estimate", "not measured", "10 MW")


def test_the_estimates_at_their_extremes():
    power = estimates.wind_power(np.array([0, 3, 12, 25, 25.1, nan]), 10)
    np.testing.assert_array_equal(power, [0, 0, 9, 9, 0, nan])
    assert estimates.heat_demand(np.full(24, 30.0), 8760)[-1] == 0.3
