"""A key covers the code that makes its result, and no other."""

import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from heatbid.simulation import keys
from heatbid.simulation.jobs import case_key, day_job
from heatbid.state import State
from tests.builders import DAY, series_for, small_case
from tests.jobs.plug_ins import forget_plug_ins

METADATA = "Metadata-Version: 2.1\nName: {}\nVersion: {}\nRequires-Dist: booster>=1\n"
FILES = {
    "mine.dist-info/METADATA": METADATA.format("mine", "1.0"),
    "mine.dist-info/entry_points.txt": (
        "[heatbid.policies]\nmine = my_policy.main:Policy\n"
        "[heatbid.forecasters]\nmine = my_forecaster:Forecaster\n"
    ),
    "booster.dist-info/METADATA": METADATA.format("booster", "1.0"),
    "my_policy/__init__.py": "",
    "my_policy/main.py": "import os, my_helper as helper\n",
    "my_policy/deep/margin.py": "MARGIN = 1\n",
    "my_helper.py": "",
    "my_forecaster.py": "",
}


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Changes a file of an editable install."""

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        forget_plug_ins()

    monkeypatch.syspath_prepend(tmp_path)
    for name, text in FILES.items():
        write(name, text)
    yield write
    monkeypatch.undo()
    forget_plug_ins()


def keys_of(**method):
    case = small_case(**method)
    series = series_for(case)
    job = day_job(case, series, DAY)
    return {
        "scenarios": job.scenario_jobs["price"].key,
        "day": job.key(State.initial(case.plant)),
        "case": case_key(case, series),
    }


def changed(before, after):
    return " ".join(kind for kind in before if before[kind] != after[kind])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("my_policy/deep/margin.py", "MARGIN = 2\n", "day case"),
        ("my_helper.py", "STEP = 1\n", "day case"),
        ("my_forecaster.py", "LAGS = 3\n", "scenarios day case"),
        ("mine.dist-info/METADATA", METADATA.format("mine", "1.1"), "scenarios day case"),
        ("booster.dist-info/METADATA", METADATA.format("booster", "2.0"), "scenarios day case"),
        ("my_policy/notes.txt", "not code", ""),
        ("my_script.py", "import my_policy\n", ""),
    ],
)
def test_a_changed_plug_in_changes_the_keys_that_use_it(write, name, text, expected):
    built_in, mine = keys_of(), keys_of(policy="mine", forecaster="mine")
    write(name, text)
    assert changed(mine, keys_of(policy="mine", forecaster="mine")) == expected
    assert keys_of() == built_in


@pytest.mark.parametrize("library", ["numpy", "scipy", "highspy", "cvxpy", "statsmodels"])
def test_an_upgraded_library_changes_every_key(write, monkeypatch, library):
    before = keys_of()
    write(f"{library}.dist-info/METADATA", METADATA.format(library, "99"))
    monkeypatch.setattr(keys, "method_versions", keys.method_versions.__wrapped__)
    assert changed(before, keys_of()) == "scenarios day case"


def test_cvxpy_is_capped_at_the_minor_version_that_these_tests_run_on(pytestconfig):
    project = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]
    [cvxpy] = [each for each in map(Requirement, project["dependencies"]) if each.name == "cvxpy"]
    tested = Version(metadata.version("cvxpy"))
    assert tested in cvxpy.specifier
    assert f"{tested.major}.{tested.minor + 1}" not in cvxpy.specifier
