"""The layouts of Energinet, ENTSO-E and Open-Meteo, with made-up values."""

from datetime import timedelta
from math import nan

import pytest

from tests.series.saving import assert_series, instants, local, noted, table

FIRST = "2024-10-26T23:00"
OPEN_METEO = """\
latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
56.0,8.13,2.0,7200,Europe/Berlin,GMT+2

time,temperature_2m (°C),wind_speed_100m (km/h),shortwave_radiation (W/m²),rain (mm)
2024-10-27T01:00,7.5,36.0,10,0
2024-10-27T02:00,8.0,18.0,20,0
2024-10-27T03:00,8.5,9.0,30,0
"""


def energinet(prices, first, cells, minutes=60, areas=("DK1",)):
    """Newest first, and with decimal commas. Each of `cells` is one row's prices."""
    clock = "Hour" if minutes == 60 else "Time"
    rows = [
        (f"{at:%Y-%m-%d %H:%M:%S}", local(at, "%Y-%m-%d %H:%M:%S"), area, own)
        for at, row in zip(instants(first, len(cells), minutes), cells, strict=True)
        for area, own in zip(areas, row.split("|"), strict=True)
    ]
    return table(f"{clock}UTC;{clock}DK;PriceArea;{prices}", rows[::-1], ";")


def spot(cells, first=FIRST, **layout):
    return energinet("SpotPriceDKK;SpotPriceEUR", first, cells, **layout)


def test_euros_lead_and_kroner_fill_their_holes(read):
    text = spot(["74,5;10,000002", ";20,0", "373,0;", ";"])
    assert_series(read(text), FIRST, day_ahead_price=[74.6, 149.2, 373, nan])
    assert_series(read(text, to="EUR"), FIRST, day_ahead_price=[10, 20, 50, nan])
    assert noted(read(text), "Energinet", "CC BY 4.0")


def test_a_third_currency_comes_from_the_euros_alone(read):
    found = read(spot(["74,6;10,0", "373,0;"]), to="SEK", exchange_rate=11.0)
    assert_series(found, FIRST, day_ahead_price=[110, nan])


@pytest.mark.parametrize(
    ("prices", "minutes"),
    [
        ("ImbalanceMWh;ImbalancePriceEUR;BalancingPowerPriceUpEUR;BalancingPowerPriceDownEUR", 60),
        ("SpotPriceEUR;ImbalancePriceEUR;mFRRMarginalPriceUpEUR;mFRRMarginalPriceDownEUR", 15),
    ],
)
def test_the_imbalance_price_is_the_published_one(read, prices, minutes):
    found = read(energinet(prices, FIRST, ["9;1;2;3", "9;4;5;6"], minutes), to="EUR")
    assert_series(found, FIRST, minutes, imbalance_price=[1, 4], up_price=[2, 5], down_price=[3, 6])


def test_the_two_auctions_meet_on_2025_10_01(read):
    hours = spot([";1", ";2"], "2025-09-30T20:00")
    quarters = energinet("DayAheadPriceEUR", "2025-09-30T22:00", list("3456"), 15)
    found = read(quarters, hours, to="EUR")
    assert_series(found, "2025-09-30T20:00", 15, day_ahead_price=[1] * 4 + [2] * 4 + [3, 4, 5, 6])


def test_two_areas_need_a_choice(read, refusal):
    text = spot([";1|;5", ";2|;6"], areas=("DK1", "DK2"))
    assert 'a.csv: holds the price areas "DK1", "DK2"; pick one with --area' in refusal(text)
    assert 'has no rows for the price area "SE3"' in refusal(text, area="SE3")
    assert_series(read(text, to="EUR", area="dk2"), FIRST, day_ahead_price=[5, 6])


def test_files_for_different_areas_are_not_joined(refusal):
    message = refusal(spot([";1"]), spot([";2"], "2024-10-27T00:00", areas=["DK2"]))
    assert "a.csv is for DK1 and b.csv is for DK2" in message


@pytest.mark.parametrize("first", ["2024-03-30T23:00", FIRST])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("zone_in_cells", ["", " (%Z)"])
def test_entso_e_through_a_clock_change(read, first, minutes, zone_in_cells):
    form, step = f"%d/%m/%Y %H:%M:%S{zone_in_cells}", timedelta(minutes=minutes)
    rows = [
        (f"{local(at, form)} - {local(at + step, form)}", "BZN|DK1", "Without Sequence", price, "")
        for price, at in enumerate(instants(first, 16, minutes))
    ]
    header = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)"
    found = read(table(header, rows), area="DK1")
    assert_series(found, first, minutes, day_ahead_price=range(16))
    assert found.currency == "EUR"


def test_an_entso_e_period_that_ends_when_it_starts_by_the_clock_is_an_hour(read):
    period = "27/10/2024 02:00 (CEST) - 27/10/2024 02:00 (CET)"
    found = read(f"MTU (CET/CEST),Day-ahead Price (EUR/MWh)\n{period},5\n")
    assert_series(found, "2024-10-27T00:00", day_ahead_price=[5])


def test_entso_e_s_older_layout(read, refusal):
    text = """\
"MTU (UTC)","Day-ahead Price [EUR/MWh]","Currency","BZN|DK2"
"03.04.2024 00:00 - 03.04.2024 01:00","10.00","EUR"
"03.04.2024 01:00 - 03.04.2024 02:00","n/e",""
"03.04.2024 02:00 - 03.04.2024 03:00","-",""
"""
    assert_series(read(text, to="DKK"), "2024-04-03T00:00", day_ahead_price=[74.6, nan, nan])
    assert 'only for "DK2"' in refusal(text, area="DK1")


@pytest.mark.parametrize("text", [OPEN_METEO, OPEN_METEO.replace("\n56.0", "\n,,m,-,,\n56.0")])
def test_open_meteo_keeps_one_offset_and_stamps_radiation_late(read, text):
    found = read(text, timezone="Europe/Copenhagen")
    assert_series(
        found, FIRST, temperature=[7.5, 8, 8.5], wind_speed=[10, 5, 2.5], radiation=[20, 30, nan]
    )
    assert noted(found, 'left out "rain (mm)"')
    assert noted(found, "Open-Meteo", "CC BY 4.0")


def test_open_meteo_s_earlier_runs_are_forecasts(read):
    found = read(OPEN_METEO.replace("100m", "100m_previous_day2"), ignore=["radiation"])
    assert_series(found, FIRST, temperature=[7.5, 8, 8.5], wind_speed_forecast=[10, 5, 2.5])
