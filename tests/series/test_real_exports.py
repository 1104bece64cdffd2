"""Real downloads and a meter export against series that were prepared apart from this code."""

import io

import numpy as np
import pandas as pd
import pytest

from tests.shared_data import SHARED, needs_shared

pytestmark = needs_shared

EXPORTS = SHARED / "exports"
BALANCING = ["up_price", "down_price", "imbalance_price"]
METER = ["--column", "Varmebehov=heat_demand", "--timezone", "Europe/Copenhagen"]
# The prepared prices are rounded to the øre.
HALF_AN_ORE = 0.00501
WITH_PREPARED_DATA = {
    "Elspotprices.csv": ("dk1-2024.csv", ["day_ahead_price"], 288, []),
    "RegulatingBalancePowerdata.csv": ("dk1-2024.csv", BALANCING, 288, []),
    "DayAheadPrices.csv": ("dk1-winter-2025-15min.csv", ["day_ahead_price"], 384, []),
    "meter.csv": ("dk1-2024.csv", ["heat_demand"], 288, METER),
}


@pytest.fixture
def frame(command):
    def run(*arguments):
        finished = command("series", *arguments)
        assert finished.status == 0, finished.err
        return pd.read_csv(io.StringIO(finished.out), index_col="time")

    return run


def test_no_export_goes_untested():
    tested = {*WITH_PREPARED_DATA, "ImbalancePrice.csv", "open-meteo.csv"}
    assert {path.name for path in EXPORTS.iterdir()} == tested


@pytest.mark.parametrize("name", WITH_PREPARED_DATA)
def test_an_export_agrees_with_the_prepared_series(frame, name):
    prepared, columns, periods, options = WITH_PREPARED_DATA[name]
    found = frame(EXPORTS / name, *options)
    expected = pd.read_csv(SHARED / "data" / prepared, index_col="time").loc[found.index, columns]
    assert (list(found), len(found)) == (columns, periods)
    tolerance = 1e-9 if name == "meter.csv" else HALF_AN_ORE
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def test_imbalance_prices_are_the_file_s_euros(frame):
    raw = pd.read_csv(EXPORTS / "ImbalancePrice.csv", sep=";", decimal=",").sort_values("TimeUTC")
    euros = raw[["mFRRMarginalPriceUpEUR", "mFRRMarginalPriceDownEUR", "ImbalancePriceEUR"]]
    found = frame(EXPORTS / "ImbalancePrice.csv")
    assert list(found.index) == [f"{time.replace(' ', 'T')}Z" for time in raw["TimeUTC"]]
    np.testing.assert_allclose(found[BALANCING], euros * 7.46, rtol=0, atol=HALF_AN_ORE)


@pytest.mark.parametrize(
    ("pattern", "columns"), [("reserve-exports/*.csv", 8), ("exports/ImbalancePrice.csv", 7)]
)
def test_reserve_data_agrees_with_billund_s_series(frame, pattern, columns):
    found = frame(*SHARED.glob(pattern))
    billund = pd.read_csv(SHARED / "data" / "billund-2025-15min.csv", index_col="time")
    assert found.shape == (384, columns)
    expected = billund.loc[found.index, found.columns]
    np.testing.assert_allclose(found, expected, rtol=0, atol=HALF_AN_ORE)


def test_weather_which_no_prepared_series_overlaps(frame):
    raw = pd.read_csv(EXPORTS / "open-meteo.csv", skiprows=3)
    expected = {f"{time}:00Z": degrees for time, degrees in raw.itertuples(index=False)}
    assert frame(EXPORTS / "open-meteo.csv")["temperature"].to_dict() == expected


def test_prices_and_the_meter_join_with_no_blank(frame):
    names = ["meter.csv", "RegulatingBalancePowerdata.csv", "Elspotprices.csv"]
    found = frame(*(EXPORTS / name for name in names), "--area", "DK1", *METER)
    assert found.count().to_dict() == dict.fromkeys(
        ["day_ahead_price", *BALANCING, "heat_demand"], 288
    )
