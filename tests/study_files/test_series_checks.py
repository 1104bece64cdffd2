from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from heatbid import load_study
from heatbid.data.calendar import TIME_FORMAT
from heatbid.data.series import Series
from heatbid.files.columns import missing_column
from tests.builders import series_for, small_case, write_study
from tests.study_files.loading import cases_of, problems_of

MIDNIGHT = datetime(2024, 3, 11, 23, tzinfo=UTC)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


@pytest.fixture
def frame():
    """From 17 days before the study's one day to 3 days after it."""
    return series_for(small_case()).to_frame()


@pytest.fixture
def write(tmp_path):
    return lambda frame, **keys: write_study(tmp_path, series=Series.from_frame(frame), **keys)


def place(frame, column, time):
    row = frame.index.get_loc(time) + 2
    return f"series.csv, row {row}: {column} at {time:{TIME_FORMAT}}"


def series_of(path, *overrides, **options):
    study = load_study(path, overrides, **options)
    return study.series_of(study.outline.cases[0])


def test_missing_blank_and_out_of_range_come_together_and_once(frame, write):
    frame.loc[MIDNIGHT : MIDNIGHT + 2 * HOUR, "day_ahead_price"] = np.nan
    frame.loc[MIDNIGHT + 5 * HOUR, "wind_power"] = -1
    study = write(frame.drop(columns="up_price"), sweeps=[{"seed": [1, 2, 3]}])
    missing, blank, negative = problems_of(study)
    assert missing.startswith('study.toml: series: has no column "up_price"')
    assert blank.startswith(f"{place(frame, 'day_ahead_price', MIDNIGHT)} is blank (2 more")
    assert negative.startswith(f"{place(frame, 'wind_power', MIDNIGHT + 5 * HOUR)} is -1, but")


@pytest.mark.parametrize(
    ("key", "column", "value", "wording"),
    [
        ("heat_per_power", "own", 0, "above zero"),
        ("availability", "own", 80, "a share from 0 to 1"),
        ("availability", "own_forecast", 80, "a share from 0 to 1"),
        ("start_cost", "own", -5, "from 0 to"),
    ],
)
def test_a_plants_column_must_keep_to_its_range(frame, write, key, column, value, wording):
    frame = frame.assign(own=1.0, own_forecast=1.0)
    frame.loc[MIDNIGHT + HOUR, column] = value
    (problem,) = problems_of(write(frame), f"plant.units.EB.{key}=own")
    where = place(frame, column, MIDNIGHT + HOUR)
    assert problem.startswith(f"{where} is {value}, but must be {wording}")


def test_a_misspelt_column_is_named(frame, write):
    study = write(frame.assign(gas_price=400.0))
    assert problems_of(study, "plant.units.GB1.cost_per_mwh_heat=gas_prise") == [
        'study.toml: series: has no column "gas_prise"; did you mean "gas_price"?'
    ]


def test_only_what_a_case_reads_is_required(frame, write):
    frame["wind_speed"] = np.nan
    study = write(frame.drop(columns=["up_price", "down_price"]), balancing=False, policy="paper")
    assert len(series_of(study, "method.uncertain=[]")) == len(frame)
    (problem,) = problems_of(study)
    assert "wind_speed" in problem


def test_history_is_counted_to_the_period(frame, write):
    exact = frame[MIDNIGHT - 15 * DAY :]
    assert cases_of(write(exact))
    (problem,) = problems_of(write(exact[1:]))
    assert problem.startswith("study.toml: first_day: too little history: 15 days are needed")
    assert problem.endswith("set first_day and last_day to 2024-03-13 or later")
    assert cases_of(write(frame[MIDNIGHT:], policy="perfect-information"))


def test_wanted_history_gives_way_to_the_complete_stretch(frame, write):
    frame.loc[MIDNIGHT - 16 * DAY, "heat_demand"] = np.nan
    study = write(frame, history_days=60)
    assert series_of(study).start == MIDNIGHT - 16 * DAY + HOUR
    assert "too little history" in problems_of(study, "method.policy=paper")[0]


def test_a_column_that_ends_cuts_horizons_short_but_a_hole_is_refused(frame, write):
    end = MIDNIGHT + 30 * HOUR
    frame.loc[end, "heat_demand"] = np.nan
    (problem,) = problems_of(write(frame))
    assert problem.startswith(f"{place(frame, 'heat_demand', end)} is blank; fill_gaps_hours")
    frame.loc[end:, "heat_demand"] = np.nan
    assert series_of(write(frame)).end == end


@pytest.mark.parametrize(
    "override", ["last_day=2024-03-16", "last_day=9999-12-31", "first_day=0001-01-01"]
)
def test_days_must_lie_in_the_series(frame, write, override):
    key, day = override.split("=")
    assert problems_of(write(frame), override) == [
        f"study.toml: {key}: {day} is outside the series, "
        "whose whole days are 2024-02-24 to 2024-03-15"
    ]


def test_midnight_must_start_a_period(frame, write):
    (problem,) = problems_of(write(frame), "market.timezone=Asia/Kolkata")
    assert "2024-03-12 starts in the middle of one of the series' 60-minute periods" in problem


def test_settlement_follows_the_series(frame, write):
    assert cases_of(write(frame))[0].settings.market.settlement == "single-price"
    study = write(frame.drop(columns="imbalance_price"))
    assert cases_of(study)[0].settings.market.settlement == "two-price"
    (problem,) = problems_of(study, "market.settlement=single-price")
    assert '"imbalance_price"; single-price settlement needs it' in problem


def test_live_bids_get_the_series_as_it_is(frame, write):
    frame.loc[MIDNIGHT:, "day_ahead_price"] = np.nan
    series = series_of(write(frame), "last_day=2030-01-01", check_series=False)
    assert np.isnan(series["day_ahead_price"]).sum() == 4 * 24


def test_the_digest_is_of_values_not_of_their_format(frame, write, tmp_path):
    frame.loc[MIDNIGHT, "day_ahead_price"] = 0.0
    study = write(frame)
    digest = series_of(study).digest
    frame.loc[MIDNIGHT, "day_ahead_price"] = -0.0
    danish = frame.iloc[::-1, ::-1].tz_convert("Europe/Copenhagen")
    danish.to_csv(tmp_path / "series.csv", sep=";", decimal=",", encoding="utf-16")
    assert series_of(study).digest == digest


def test_output_far_above_capacity_is_noted(frame, write):
    assert not load_study(write(frame)).outline.notes
    (note,) = load_study(write(frame), ["plant.generators.WF.capacity_mw=2"]).outline.notes
    assert note.startswith("wind_power reaches 9 MW, far above the capacity")


@pytest.mark.parametrize("check_series", [True, False], ids=["back-test", "bid"])
def test_a_turbine_that_draws_a_little_makes_nothing(frame, write, check_series):
    frame.loc[MIDNIGHT - DAY, "wind_power"] = -0.012
    study = load_study(write(frame), check_series=check_series)
    series = study.series_of(study.outline.cases[0])
    assert series["wind_power"][series.index(MIDNIGHT - DAY)] == 0
    assert "below zero in 1 period, down to -0.012 MW" in study.outline.notes[0]


@pytest.mark.parametrize("cop", [0, np.nan])
def test_a_cop_may_be_unset_only_while_all_its_units_are_out(frame, write, cop):
    frame = frame.assign(cop=3.0, in_service=1.0)
    frame.loc[MIDNIGHT : MIDNIGHT + HOUR, ["cop", "in_service"]] = cop, 0
    keys = ["plant.units.EB.heat_per_power=cop", "plant.units.EB.availability=in_service"]
    assert set(series_of(write(frame), *keys)["cop"]) == {3}
    (problem,) = problems_of(write(frame), *keys, "plant.units.CHP1.heat_per_power=cop")
    assert problem.startswith(place(frame, "cop", MIDNIGHT))


@pytest.mark.parametrize(
    ("column", "value", "wording"),
    [
        ("heat_demand", 4400, "far beyond the plant"),
        ("wind_power", 4400, "at most 500 MW"),
        ("temperature", 278, "an air temperature"),
    ],
)
def test_a_value_beyond_physics_or_the_plant_is_refused(frame, write, column, value, wording):
    frame.loc[MIDNIGHT, column] = value
    (problem,) = problems_of(write(frame))
    assert problem.startswith(place(frame, column, MIDNIGHT))
    assert wording in problem


def test_each_hint_for_too_little_history_leads_to_a_study_that_loads(frame, write):
    frame.loc[: MIDNIGHT - 14 * DAY, "heat_demand"] = np.nan
    study = write(frame[MIDNIGHT - 15 * DAY + HOUR :])
    (problem,) = problems_of(study)
    assert problem.endswith(
        "add values from 2024-02-26 on, or set method.history_days to 13, for poorer forecasts, "
        "or set first_day and last_day to 2024-03-14 or later"
    )
    assert cases_of(study, "method.history_days=13")
    assert cases_of(study, "first_day=2024-03-14", "last_day=2024-03-14")


def test_missing_weather_names_the_command_that_gives_it():
    assert "heatbid fetch" in missing_column("temperature", ["temperature_forecast"])
    advice = missing_column("temperature_forecast", ["temperature", "radiation_forecast"])
    assert "--forecasts" in advice
    assert "did you mean" not in advice


def test_a_study_with_no_reserves_leaves_out_a_download_s_afrr_columns(frame, write, tmp_path):
    study = write(frame.drop(columns="imbalance_price"))
    download = frame.assign(ImbalancePriceEUR=50, aFRRUpMW=1)[["ImbalancePriceEUR", "aFRRUpMW"]]
    download.rename_axis("HourUTC").to_csv(tmp_path / "imbalance.csv")
    series = series_of(study, 'series=["series.csv", "imbalance.csv"]')
    assert set(series.columns) == set(frame.columns)
