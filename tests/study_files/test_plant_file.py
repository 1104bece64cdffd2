import pytest
from pydantic import ValidationError

from heatbid import InputError, Plant, load_plant
from heatbid.limits import MAX_TOML_BYTES
from tests.builders import HVIDE_SANDE_TOML, hvide_sande


def problems_of(tmp_path, *edits):
    text = HVIDE_SANDE_TOML
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    path = tmp_path / "plant.toml"
    path.write_text(text, "utf-8")
    with pytest.raises(InputError) as refusal:
        load_plant(path)
    assert all(problem.startswith(f"{path}: ") for problem in refusal.value.problems)
    return [problem.removeprefix(f"{path}: ") for problem in refusal.value.problems]


def test_faults_of_every_kind_come_together(tmp_path):
    problems = problems_of(
        tmp_path,
        ("minimum_mwh = 0", "minimum_mw = 0"),
        ("initial_mwh = 57.94", "initial_mwh = 200"),
        ('feeds = ["ST1"]', 'feeds = ["ST11"]\nminimum_mw = 5\ncolour = "red"'),
        ("{ WF =", "{ wf ="),
    )
    assert {problem.partition("; the keys here")[0] for problem in problems} == {
        'storages.ST1.minimum_mw: unknown key; did you mean "minimum_mwh"?',
        "storages.ST1: initial_mwh 200 is outside the tank, which holds 0 to 115.88 MWh",
        "units.CHP1.colour: unknown key",
        "units.CHP1: minimum_mw 5 is above capacity_mw 4.63",
        'units.CHP1.feeds: "ST11" is neither a storage nor "network"; did you mean "ST1"?',
        'units.EB.own_power_tariff: "wf" is not a generator; did you mean "WF"?',
    }


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('currency = "DKK"', "", "currency: is missing"),
        ("= 4.63", "= -1", "units.CHP1.capacity_mw: must be at least 0, not -1"),
        ("= 4.63", "= inf", "units.CHP1.capacity_mw: must be a finite number"),
        ("= 4.63", '= "4,630"', 'units.CHP1.capacity_mw: must be a number, not "4,630"'),
        ("= 4.63", "= 1" + "0" * 400, "units.CHP1.capacity_mw: must be"),
        ("= 1.28", "= 0", "units.CHP1.heat_per_power: must be above zero"),
        ("= 1.28", "= nan", "units.CHP1.heat_per_power: must be above zero"),
        (
            "= 1.28",
            "= 1.28\navailability = 80",
            "units.CHP1.availability: must be a share from 0 to 1, not 80",
        ),
        ('"chp"', '"turbine"', "units.CHP1: kind must be one of 'chp', 'boiler'"),
        ('kind = "chp"', "", "units.CHP1: kind is missing"),
        ('["ST1"]', '"ST1"', "units.CHP1.feeds: must be a list"),
        ('["ST1"]', "[]", "units.CHP1.feeds: must not be empty"),
        ('["ST1"]', "[1]", "units.CHP1.feeds: must be text"),
        ('["ST1"]', '["ST1", "ST1"]', "units.CHP1.feeds: names the same place twice"),
        (
            "gain =",
            "gane = 1\ngain =",
            'units.SC.collector.gane: unknown key; did you mean "gain"?',
        ),
        (
            "name =",
            "format_version = 2\nname =",
            "format_version: is 2, but this heatbid reads only",
        ),
        (
            "= 401.30",
            '= "imbalance_price"',
            'units.GB1.cost_per_mwh_heat: "imbalance_price" is not known',
        ),
        ("= 49.52", '= "wind_power"', 'units.EB.own_power_tariff.WF: "wind_power" is not known'),
        ('"wind_power"', '"up_price"', 'generators.WF.column: "up_price" already means'),
        ('"solar_heat"', '"wind_power"', 'units.SC.column: "wind_power" already means'),
        ("[units.GB2]", '[units."a\\nb"]', "units.a\\nb: must be visible text on one line"),
    ],
    ids=lambda text: text[:30],
)
def test_one_fault_gives_one_plain_problem(tmp_path, old, new, expected):
    (problem,) = problems_of(tmp_path, (old, new))
    assert problem.startswith(expected)


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("= 4.63", "= 4,63", "decimals with a point"),
        ('"chp"', "“chp”", "straight quotes"),
        ('"chp"', "chp", "put text in quotes"),
        ('"wind_power"', '"wind_power"\ncurtailable = True', "lower case"),
        ('["ST1"]', "[" * 5000 + "]" * 5000, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_toml_gets_advice(tmp_path, old, new, advice):
    (problem,) = problems_of(tmp_path, (old, new))
    assert advice in problem


def test_a_huge_file_is_refused(tmp_path):
    (problem,) = problems_of(tmp_path, ("# Units", "#" * MAX_TOML_BYTES))
    assert "larger than the limit" in problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows_open(tmp_path, encoding):
    text = HVIDE_SANDE_TOML.replace("Hvide Sande", "Sønderborg").replace("\n", "\r\n")
    (tmp_path / "plant.toml").write_bytes(text.encode(encoding))
    expected = hvide_sande().model_copy(update={"name": "Sønderborg"})
    assert load_plant(tmp_path / "plant.toml") == expected


def test_a_plant_built_from_objects_is_checked_too():
    with pytest.raises(ValidationError, match="neither a storage"):
        Plant(currency="DKK", units={"GB1": hvide_sande().units["GB1"]})


def test_a_plant_survives_json():
    assert Plant.model_validate_json(hvide_sande().model_dump_json()) == hvide_sande()
