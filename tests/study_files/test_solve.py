import json

import pytest

from tests.builders import toml
from tests.shared_data import SHARED, needs_shared

# The engine makes 2 MW of power with 4 MW of heat, and beats the boiler above a price of 400.
PLANT = {
    "currency": "DKK",
    "units": {
        "engine": {
            "kind": "chp",
            "capacity_mw": 4,
            "cost_per_mwh_heat": 500,
            "heat_per_power": 2,
            "feeds": ["network"],
        },
        "boiler": {
            "kind": "boiler",
            "capacity_mw": 9,
            "cost_per_mwh_heat": 300,
            "feeds": ["network"],
        },
    },
}
TABLE = """\
scenario,probability,time,day_ahead_price,heat_demand
low,0.25,2024-01-01T22:00:00Z,100,4
low,0.25,2024-01-01T23:00:00Z,100,4
high,0.75,2024-01-01T22:00:00Z,900,4
high,0.75,2024-01-01T23:00:00Z,900,4
"""
BALANCING = """\
scenario,probability,time,day_ahead_price,up_price,down_price,committed,heat_demand
a,0.5,2024-01-01T22:00:00Z,100,900,100,0,4
b,0.5,2024-01-01T22:00:00Z,100,100,100,0,4
"""
COST_PER_HOUR = 0.25 * 4 * 300 + 0.75 * (4 * 500 - 2 * 900)


@pytest.fixture
def solve(tmp_path, command):
    def run(table, *options, auction="day-ahead"):
        (tmp_path / "plant.toml").write_text(toml(PLANT))
        (tmp_path / "s.csv").write_bytes(table.encode() if isinstance(table, str) else table)
        return command("solve", auction, tmp_path / "plant.toml", tmp_path / "s.csv", *options)

    return run


@needs_shared
@pytest.mark.parametrize(
    ("auction", "table", "expected_cost"),
    [
        ("day-ahead", "day-ahead-3x2.csv", 32450.4849),
        ("day-ahead", "day-ahead-20x10.csv", -132466.2198),
        ("balancing", "balancing-10.csv", -5557.9681),
    ],
)
def test_the_solved_examples(command, auction, table, expected_cost):
    cases = SHARED / "cases"
    done = command("solve", auction, cases / "hvide-sande.toml", cases / table, "--json")
    assert (done.status, done.err) == (0, "")
    assert json.loads(done.out)["expected_cost"] == pytest.approx(expected_cost, rel=1e-6)


@pytest.mark.parametrize("solver", ["highs", "ecos"])
def test_only_the_first_local_day_is_bid(solve, solver):
    printed = json.loads(solve(TABLE, "--json", "--solver", solver).out)
    assert printed["expected_cost"] == pytest.approx(2 * COST_PER_HOUR)
    row = {"time": "2024-01-01T22:00:00Z", "market": "day_ahead"}
    assert printed["bids"] == [
        row | {"price": -99999, "volume": 0},
        row | {"price": 900, "volume": 2},
    ]


def test_the_time_zone_decides_the_day(solve):
    assert len(json.loads(solve(TABLE, "--json", "--timezone", "UTC").out)["bids"]) == 4


def test_the_table_is_for_people(solve):
    assert [line.split() for line in solve(TABLE).out.splitlines()[1:3]] == [
        ["2024-01-01", "22:00", "day_ahead", "below", "900.00", "0.000"],
        ["from", "900.00", "2.000"],
    ]


def test_a_danish_spreadsheet_gives_the_same(solve):
    header, *rows = TABLE.replace(",", ";").replace(".", ",").splitlines()
    saved = "\r\n".join(["Scenarier", header.upper(), *rows[::-1], ";;;;"]).encode("utf-16")
    assert solve(saved, "--json").out == solve(TABLE, "--json").out != ""


def test_quarter_hours_cost_a_quarter(solve):
    printed = json.loads(solve(TABLE.replace("T23:00", "T22:15"), "--json").out)
    assert printed["expected_cost"] == pytest.approx(COST_PER_HOUR / 2)


@pytest.mark.parametrize(("options", "hours"), [((), 1), (("--period-minutes", 15), 0.25)])
def test_a_single_period(solve, caplog, options, hours):
    printed = json.loads(solve(BALANCING, "--json", *options, auction="balancing").out)
    assert printed["expected_cost"] == pytest.approx(hours * (4 * 500 - 2 * 900 + 4 * 300) / 2)
    assert [(bid["market"], bid["volume"]) for bid in printed["bids"]] == [
        ("up", 0),
        ("up", 2),
        ("down", 0),
    ]
    assert ("taken to last 60 minutes" in caplog.text) == (not options)


LATER = "low,0.25,2024-01-02T03:00:00Z,1,4\nhigh,0.75,2024-01-02T03:00:00Z,1,4\n"
CROWD = "".join(f"{n},0.001,2024-01-01T22:00:00Z,1,1,1,0,4\n" for n in range(300))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (TABLE.replace("0.75", "0.65"), "probability: the scenarios sum to 0.9, not to 1"),
        (TABLE.replace("0.75", "75"), 'row 4, column "probability": is 75, but must be a share'),
        (
            TABLE.replace("0.75", "0.5", 1),
            "row 5: probability 0.75 differs from the 0.5 that row 4",
        ),
        (TABLE.replace("900", "", 1), 'row 4, column "day_ahead_price": is blank'),
        (TABLE.replace("900", "inf", 1), 'row 4, column "day_ahead_price": "inf" is infinite'),
        (TABLE.replace(",4", ",-4", 1), 'row 2, column "heat_demand": is -4, but must be from 0'),
        (
            TABLE.replace("heat_demand", "heat_demnd"),
            'no column "heat_demand"; did you mean "heat_demnd"',
        ),
        (TABLE.replace("T23", "T22", 1), 'row 3: scenario "low" has 2024-01-01T22:00:00Z twice'),
        (
            TABLE + LATER.split()[0],
            'scenario "high" has no row for 2024-01-02T03:00:00Z, which row 6',
        ),
        (TABLE + LATER, "2024-01-01T23:00:00Z is followed by 2024-01-02T03:00:00Z"),
        (TABLE.replace("01-01T23", "02-01T23"), "more than the limit of 336 hours"),
        (TABLE.replace("Z", ""), "names no time zone"),
        (TABLE.split()[0], "s.csv"),
        (BALANCING.replace(",0,4", ",,4"), "row 2: committed is blank in the period being bid"),
        (BALANCING.replace(",0,4", ",1,4", 1), "row 3: committed differs from row 2"),
        (BALANCING + CROWD, "has 302 scenarios, but needs 1 to 200"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_table_is_refused(solve, table, expected):
    done = solve(table, auction="balancing" if "committed" in table else "day-ahead")
    assert (done.status, done.out) == (2, "")
    assert expected in done.err


def test_a_tables_faults_come_together(solve):
    done = solve(TABLE.replace("0.75", "0.5").replace("100", "x", 1).replace("heat_demand", "load"))
    assert len(done.err.splitlines()) == 3


def test_bad_options_come_together(solve):
    done = solve(TABLE, "--beta", "nan", "--timezone", "Mars", "--period-minutes", "0")
    assert done.status == 2
    assert [line.split(": ")[1] for line in done.err.splitlines()] == [
        "beta",
        "timezone",
        "period_minutes",
    ]
