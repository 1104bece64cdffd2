"""`--held`, every form of `--won`, the formats, and plans that can be run."""

import io
import json
import re
from datetime import date, timedelta

import pandas as pd
import pytest

from heatbid.data.series import Series
from heatbid.live.results import Results
from heatbid.live.study import LiveStudy
from tests.builders import write_study
from tests.desk.desks import DAY, SHORT, small_plant, steady_series, volumes
from tests.live.gates import at

DK1 = {"preset": "DK1"}
GAS = {"kind": "boiler", "capacity_mw": 12, "cost_per_mwh_heat": 400, "feeds": ["network"]}


@pytest.fixture
def bid(tmp_path, command):
    def run(market, *options, plant=None, frame=None, status=0, **keys):
        series = Series.from_frame(steady_series() if frame is None else frame)
        study = write_study(
            tmp_path,
            DAY,
            plant=plant or small_plant(),
            series=series,
            market=keys.pop("rules", DK1),
            **SHORT | keys,
        )
        if not {"--day", "--period"} & set(options):
            options = (
                *options,
                *(("--period", at(DAY, 9)) if market == "balancing" else ("--day", DAY)),
            )
        finished = command("bid", market, study, *options)
        assert finished.status == status, finished.err
        return finished

    return run


def table(finished):
    return pd.read_csv(io.StringIO(finished.out))


def saved(path, frame):
    frame.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_a_plan_never_has_a_unit_partly_on(bid, tmp_path, period_minutes):
    chips = GAS | {"capacity_mw": 8, "cost_per_mwh_heat": 200, "feeds": ["tank"]}
    units = {"chips": chips | {"minimum_mw": 4, "start_cost": 500}, "gas": GAS}
    plant = {
        "currency": "DKK",
        "storages": {"tank": {"capacity_mwh": 40, "initial_mwh": 20}},
        "units": units,
    }
    frame, file = steady_series(period_minutes), tmp_path / "plan.csv"
    bid(
        "day-ahead", "--level", "tank=20", "--plan", file, plant=plant, frame=frame, balancing=False
    )

    plan = pd.read_csv(file)
    on, heat = plan["on.chips"], plan["heat.chips"]
    assert set(on) == {0, 1} and (heat >= 4 * on).all() and (heat <= 8 * on).all()
    stored = 20 + ((heat + plan["heat.gas"] - 2) * period_minutes / 60).cumsum()
    assert plan["level.tank"].tolist() == pytest.approx(stored.tolist(), abs=1e-4)
    assert plan["level.tank"].between(0, 40).all()


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_a_level_out_of_band_gives_a_note_and_a_plan_that_restores_it(
    bid, tmp_path, period_minutes
):
    heater = {
        "kind": "electric",
        "capacity_mw": 6,
        "heat_per_power": 1,
        "cost_per_mwh_power": 150,
        "feeds": ["tank"],
    }
    tank = {"capacity_mwh": 100, "initial_mwh": 50, "minimum_mwh": 10}
    units = {"gas": GAS | {"feeds": ["tank", "network"]}, "eb": heater}
    keys = {
        "plant": {"currency": "DKK", "storages": {"tank": tank}, "units": units},
        "frame": steady_series(period_minutes, day_ahead_price=800.0),
    }
    file = tmp_path / "plan.csv"

    low = bid("day-ahead", "--level", "tank=9.5", "--plan", file, **keys)
    assert "tank reads 9.5 MWh, below its minimum of 10" in low.err
    assert pd.read_csv(file)["level.tank"].between(10, 100).all()
    high = bid("day-ahead", "--level", "tank=101", **keys)
    assert "taken to be full" in high.err
    assert high.out == bid("day-ahead", "--level", "tank=100", **keys).out


def test_a_ramp_starts_from_the_heat_that_is_given(bid, tmp_path):
    plant, won = small_plant(), saved(tmp_path / "won.csv", volumes(DAY, {}, usual=2))
    plant["units"]["engine"]["ramp_mw_per_hour"] = 2
    free, given = (
        bid("balancing", "--won", won, *heat, plant=plant) for heat in ((), ("--heat", "engine=1"))
    )
    assert "no --heat for engine" in free.err
    up_mw = [table(each).query("market == 'up'")["volume"].max() for each in (given, free)]
    assert up_mw == [1, 2]


def test_offers_are_in_euros_and_add_up_to_the_curves(bid, tmp_path):
    """The engine pays from 900 less the 400 of gas heat, which is 67.02 EUR."""
    won = saved(tmp_path / "won.csv", volumes(DAY, {}))
    offers = table(bid("balancing", "--won", won, "--format", "offers"))
    assert list(offers) == ["time", "direction", "price_eur", "volume_mw", "minimum_volume_mw"]
    assert set(offers["direction"]) == {"up"} and offers["volume_mw"].sum() == 6
    assert offers["price_eur"].iloc[0] == pytest.approx(67.02, abs=0.5)
    plant = small_plant() | {"currency": "SEK"}
    refused = bid("balancing", "--won", won, "--format", "offers", plant=plant, rules={}, status=2)
    assert "market.exchange_rate" in refused.err and refused.out == ""


@pytest.mark.parametrize(
    ("day", "currency", "limits"),
    [
        (date(2026, 5, 28), "EUR", [-500, 4000]),
        (date(2026, 5, 29), "EUR", [-600, 4000]),
        (date(2026, 5, 29), "DKK", [-4476, 29840]),
    ],
)
def test_an_order_spans_its_days_limits_in_the_portfolios_currency(bid, day, currency, limits):
    frame = steady_series().shift(freq=day - DAY)
    rules = DK1 | {"portfolio_currency": currency}
    order = json.loads(
        bid("day-ahead", "--day", day, "--format", "nordpool", frame=frame, rules=rules).out
    )
    points = order["curves"][0]["curvePoints"]
    assert [points[0]["price"], points[-1]["price"]] == limits


@pytest.mark.parametrize(("period_minutes", "currency"), [(60, "EUR"), (15, "DKK")])
def test_blocks_and_orders_are_read_back_as_they_were_printed(
    bid, tmp_path, period_minutes, currency
):
    """The engine's run is sold as a block, which wins in the dear hours. The heater has curves."""
    plant, frame = small_plant(), steady_series(period_minutes)
    plant["storages"]["tank"]["capacity_mwh"] = 60
    plant["units"]["engine"] |= {"minimum_mw": 6, "start_cost": 500, "minimum_up_hours": 2}
    plant["units"]["heater"] = {
        "kind": "electric",
        "capacity_mw": 1,
        "heat_per_power": 1,
        "cost_per_mwh_power": 0,
        "feeds": ["network"],
    }
    is_dear = frame.index.tz_convert("Europe/Copenhagen").hour.isin([17, 18, 19])
    frame.loc[is_dear, ["day_ahead_price", "up_price", "down_price"]] = 2000.0
    keys = {
        "plant": plant,
        "frame": frame,
        "rules": DK1 | {"portfolio_currency": currency},
        "block_orders": True,
    }
    curves, orders = (
        bid("day-ahead", "--format", form, **keys).out for form in ("csv", "nordpool")
    )
    assert "block.1" in curves and len(orders.splitlines()) == 2

    live, printed = LiveStudy.open(tmp_path / "study.toml"), []
    pretty = "\n".join(json.dumps(json.loads(line), indent=2) for line in orders.splitlines())
    for name, text in (("bids.csv", curves), ("order.json", orders), ("pretty.json", pretty)):
        (tmp_path / name).write_text(text)
        won_mw = Results(tmp_path / name, live.case, live.series, "").by_day("day_ahead", DAY)[DAY]
        by_hour = won_mw[:: 60 // period_minutes].tolist()
        assert by_hour[17:20] == [6, 6, 6] and set(by_hour[:17]) == {-1}
        printed.append(won_mw.tolist())
    assert printed[0] == printed[1] == printed[2]
    bid("balancing", "--won", tmp_path / "order.json", **keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"curves": [', "is not valid JSON"),
        ('{"curves": [{"contractId": "a"}]}', "curves.0.curvePoints"),
        ('{"curves": []}', "2026-01-14 has 96 contracts"),
        ("time,market,price,volume\n2026-01-14T09:00Z,block.1,5,2\n", "consecutive curves"),
    ],
)
def test_an_order_that_is_not_whole_is_refused(bid, tmp_path, text, message):
    (tmp_path / "won").write_text(text)
    assert message in bid("balancing", "--won", tmp_path / "won", status=2).err


def test_what_is_held_is_not_sold_and_is_bid_as_energy(bid, tmp_path):
    plant = small_plant()
    plant["units"]["engine"]["reserves"] = ["mfrr", "fcr"]
    frame = steady_series(15, mfrr_up_capacity_price=50.0, fcr_capacity_price=9.0)
    keys = {"plant": plant, "frame": frame, "reserves": ["mfrr_up", "fcr"]}
    held = saved(
        tmp_path / "held.csv", pd.DataFrame({"time": [at(DAY, 9)], "mfrr_up": [4], "afrr_up": [0]})
    )
    finished = bid("day-ahead", "--held", held, **keys)
    most_mw = table(finished).groupby("time")["volume"].max()
    assert most_mw.iloc[36:40].max() <= 2 and "has no fcr: none is held" in finished.err
    assert "no --held" in bid("day-ahead", **keys).err
    won = saved(tmp_path / "won.csv", volumes(DAY, {}))
    up = table(bid("balancing", "--won", won, "--held", held, **keys)).query("market == 'up'")
    assert up["volume"].max() >= 4

    live, block = (
        LiveStudy.open(tmp_path / "study.toml"),
        pd.DataFrame({"time": [at(DAY, 4)], "fcr": [1]}),
    )
    fcr_mw = Results(block, live.case, live.series, "").by_day("fcr")[DAY]
    assert (fcr_mw[16:32] == 1).all() and pd.isna(fcr_mw).sum() == 80
    saved(held, pd.DataFrame({"time": [at(DAY, 9)], "afrr_up": [4]}))
    assert "method.reserves leaves out" in bid("day-ahead", "--held", held, status=2, **keys).err
    saved(held, pd.DataFrame({"time": [at(DAY, 9)], "mfrr_up": [-4]}))
    assert "never negative" in bid("day-ahead", "--held", held, status=2, **keys).err


def test_the_hint_for_too_little_history_leads_to_a_bid(bid):
    frame = steady_series()[at(DAY - timedelta(days=9), 5) :]
    refused = bid("day-ahead", frame=frame, status=2)
    [days] = set(re.findall(r"set method.history_days to (\d+)", refused.err))
    assert "add values from 2025-12-30 on" in refused.err and days == "8"
    bid("day-ahead", "--set", f"method.history_days={days}", frame=frame)


def test_the_hint_for_a_missing_temperature_forecast_leads_to_a_bid(bid):
    frame = steady_series(temperature=3.0)
    frame.loc[at(DAY - timedelta(days=1), 12) :, ["temperature", "heat_demand"]] = None
    for given in (frame, frame.drop(columns="temperature")):
        refused = bid("day-ahead", "--forecast-demand", frame=given, status=2)
        assert (
            "`heatbid fetch --forecasts --to 2026-01-16 ...` writes temperature_forecast"
            in refused.err
        )
        bid("day-ahead", "--forecast-demand", frame=given.assign(temperature_forecast=3.0))
