"""A second bid reads its compiled models from disk, and bids as if it had compiled them."""

import os
import subprocess
import sys
import time
from datetime import timedelta

import pytest

from heatbid.model.kept import kept
from heatbid.solver.lifetime import short_life
from tests.builders import hvide_sande, write_study
from tests.live.gates import DAY, at

BID = """
import sys
from heatbid_client.cli import main
try:
    main()
finally:
    print("cvxpy" in sys.modules or "scipy.sparse" in sys.modules)
"""


@pytest.fixture
def models(tmp_path, monkeypatch):
    monkeypatch.setenv("HEATBID_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "models"


def compilations(*keys):
    """The keys that had to be compiled, when each is asked for as if by a new process."""
    compiled = []

    def compiler(key):
        compiled.append(key)
        return "model"

    with short_life():
        assert [kept(compiler)(key) for key in keys] == ["model"] * len(keys)
    return compiled


def test_a_second_bid_needs_neither_cvxpy_nor_sparse_matrices(tmp_path, models):
    plant = hvide_sande().model_dump(exclude_none=True)
    plant["units"]["CHP1"] |= {"minimum_mw": 2.5, "start_cost": 300, "ramp_mw_per_hour": 3}
    plant["units"]["CHP2"] |= {"minimum_mw": 2.5, "minimum_up_hours": 3}
    plant["batteries"] = {"battery": {"capacity_mwh": 2, "power_mw": 1}}
    study = write_study(tmp_path, DAY, plant=plant)
    hours = [(at(DAY) + timedelta(hours=hour)).isoformat() for hour in range(24)]
    (tmp_path / "won.csv").write_text("time,volume\n" + "".join(f"{hour},1\n" for hour in hours))
    arguments = ["bid", "balancing", study, "--period", hours[14], "--won", tmp_path / "won.csv"]

    first, second = (
        subprocess.check_output([sys.executable, "-c", BID, *arguments], text=True).splitlines()
        for _ in range(2)
    )

    assert (first.pop(), second.pop()) == ("True", "False")
    assert first == second and len(first) > 2


def test_a_model_is_kept_for_exactly_its_arguments(models):
    plant = hvide_sande()
    other = plant.model_copy(update={"unmet_heat_cost_per_mwh": 123.0})
    keys = [plant, other, ((1,), 2), (1, (2,)), frozenset("ab"), "1", 1]
    assert compilations(*keys, *keys) == keys


def test_a_model_with_a_plug_ins_terms_is_not_kept(models):
    assert compilations(at, at) == [at, at]


def test_a_damaged_model_is_compiled_again(models):
    compilations("key")
    [path] = models.iterdir()
    path.write_bytes(path.read_bytes().replace(b"model", b"medal"))
    assert compilations("key", "key") == ["key"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such modes")
def test_nothing_is_loaded_from_a_folder_that_others_can_write_to(models):
    compilations("key")
    models.chmod(0o777)
    assert compilations("key") == ["key"]


def test_a_cache_that_is_no_folder_stops_nothing(models):
    models.parent.write_text("")
    assert compilations("key", "key") == ["key", "key"]


def test_models_that_are_no_longer_used_are_deleted(models):
    compilations("old")
    (models / "notes.txt").write_text("")
    for path in models.iterdir():
        os.utime(path, (time.time() - 30 * 24 * 3600,) * 2)
    assert compilations("new", "old") == ["new", "old"]
    assert (models / "notes.txt").exists()
