"""`heatbid run`, as users run it."""

import io
import json
import os
import signal
import subprocess
import sys
from datetime import timedelta
from functools import partial

import pandas as pd
import pytest

from heatbid.files.study import load_study
from heatbid.simulation.backtest import backtest
from heatbid.simulation.jobs import day_job
from heatbid.state import State
from heatbid_client.results.collector import Collected
from heatbid_client.terminal import print_summary
from heatbid_worker.case_files import CaseFiles, result_keys
from heatbid_worker.inputs import store_inputs
from scripts.local_service import HEATBID
from tests.builders import DAY, write_study
from tests.jobs.plug_ins import PlugIns
from tests.jobs.simulation import MemoryStore, Solving, case_of, study_of
from tests.service.servers import wait_until

NEXT_DAY = DAY + timedelta(days=1)


@pytest.fixture
def plug_ins(tmp_path):
    with PlugIns(tmp_path / "plug-ins").installed() as plug_ins:
        yield plug_ins


@pytest.fixture
def run(command):
    return partial(command, "run")


def test_ctrl_c_stops_cleanly_and_a_changed_study_leaves_nothing_stale(run, tmp_path, plug_ins):
    study = write_study(tmp_path, DAY, NEXT_DAY, policy="stalling", balancing=False)
    out = tmp_path / "out"
    plug_ins.hold(NEXT_DAY)
    command = [HEATBID, "run", str(study), "--out", str(out), "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as it:
        [child] = wait_until(lambda: plug_ins.pids(NEXT_DAY), "the second day")
        os.killpg(it.pid, signal.SIGINT)
        messages = it.communicate(timeout=60)[1]
    assert it.returncode == 1
    assert "the same command resumes" in messages and "Traceback" not in messages
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
    assert not (out / "summary.csv").exists()

    plug_ins.release(NEXT_DAY)
    (out / "notes.txt").write_text("mine")
    resumed = run(study, "--out", out, "--workers", 1)
    assert resumed.status == 0, resumed.err
    assert len(plug_ins.pids(DAY)) == 1
    assert "2/2 days" in resumed.err
    assert "synthetic" in resumed.out and str(out / "report.html") in resumed.out
    [row] = pd.read_csv(out / "summary.csv").itertuples()
    ledger = pd.read_csv(out / "cases" / row.case / "ledger.csv")
    assert len(ledger) == 48 and ledger["cost"].sum() == pytest.approx(row.cost)

    failed = run(study, "--out", out, "--workers", 1, "--set", "method.policy=raising")
    assert failed.status == 1
    assert f"failed on {DAY}: ValueError: no bid today" in failed.err
    assert sorted(path.name for path in out.iterdir()) == [".heatbid", "notes.txt"]


def test_a_case_that_kills_its_process_leaves_the_others_to_finish(run, tmp_path, plug_ins):
    sweep = {"name": "policy", "method.policy": ["poison", "firm-bid"]}
    study = write_study(tmp_path, DAY, NEXT_DAY, sweeps=[sweep], balancing=False)
    done = run(study, "--out", tmp_path / "out", "--workers", 1)
    assert done.status == 1
    assert f"failed on {NEXT_DAY}: its job was tried 3 times" in done.err
    assert list(pd.read_csv(tmp_path / "out" / "summary.csv")["method.policy"]) == ["firm-bid"]
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    assert len(manifest["unfinished"]) == len(manifest["study"]["cases"]) == 1


def test_a_job_that_never_ends_fails_its_case_and_a_rerun_tries_again(
    run, tmp_path, plug_ins, monkeypatch
):
    study, out = write_study(tmp_path, policy="stalling", balancing=False), tmp_path / "out"
    plug_ins.hold(DAY)
    monkeypatch.setenv("HEATBID_JOB_SECONDS", "1.5")
    stopped = run(study, "--out", out, "--workers", 1)
    assert stopped.status == 1
    assert f"on {DAY}: its job ran past the time limit of 1.5 seconds" in stopped.err

    plug_ins.release(DAY)
    monkeypatch.setenv("HEATBID_JOB_SECONDS", "600")
    assert run(study, "--out", out, "--workers", 1).status == 0
    summary, solves = (out / "summary.csv").read_bytes(), plug_ins.pids(DAY)

    for bad in ("0", "-1", "soon", "nan", "inf"):
        monkeypatch.setenv("HEATBID_JOB_SECONDS", bad)
        refused = run(study, "--out", out)
        assert refused.status == 2 and "HEATBID_JOB_SECONDS" in refused.err
    assert (out / "summary.csv").read_bytes() == summary

    # The limit is in no key, but the plug-in's source is.
    monkeypatch.setenv("HEATBID_JOB_SECONDS", "500")
    assert run(study, "--out", out, "--workers", 1).status == 0
    assert plug_ins.pids(DAY) == solves
    with (plug_ins.folder / "cued.py").open("a") as source:
        source.write("Stalling = Raising\n")
    assert "no bid today" in run(study, "--out", out, "--workers", 1).err


def test_a_users_summary_is_refused_before_any_solving(run, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    done = run(write_study(tmp_path), "--out", tmp_path)
    assert done.status == 2 and "summary.csv: heatbid did not write this" in done.err
    assert (tmp_path / "summary.csv").read_text() == "mine"
    assert not (tmp_path / ".heatbid").exists()


def test_guesses_and_damage_change_no_byte_of_the_serial_result(tmp_path):
    study = load_study(write_study(tmp_path, DAY, DAY + timedelta(days=19), balancing=False))
    [case], [key] = study.outline.cases, result_keys(study).values()
    settings, series, store = case.settings, study.series_of(case), MemoryStore()
    store_inputs(study, store)
    serial = backtest(settings, series)

    def steps_on(workers):
        simulation = Solving(workers, store)
        simulation.run(simulation.planner.add("study", study))
        assert CaseFiles.from_bytes(store.get(key)) == CaseFiles.of(serial)
        return simulation.now

    assert steps_on(workers=2) < 20
    exactly = {"price": float, "volume": float}
    bids = pd.read_csv(io.BytesIO(CaseFiles.of(serial).bids_csv), converters=exactly)
    assert bids[["price", "volume"]].equals(serial.bids[["price", "volume"]])

    first, start = day_job(settings, series, DAY), State.initial(settings.plant)
    damaged_keys = key, first.key(start), first.scenario_jobs["price"].key
    for damaged in damaged_keys:
        store.entries[damaged] = b"garbled"
    assert steps_on(workers=1) <= 1
    assert all(store.get(key) for key in damaged_keys)


def test_the_summary_warns_of_what_a_reader_must_know(tmp_path, capsys):
    study = study_of(case_of(1))
    totals = {"cost": -1234.0, "heat_mwh": 100.0, "unmet_heat_mwh": 2.5, "imbalance_mwh": 0.0}
    totals |= {"dumped_heat_mwh": 1.25, "forecast_fallbacks": 3.0, "stored_heat_change_mwh": -7.5}
    print_summary(study, Collected(study.outline.cases, {"case0": totals}, tmp_path / "r.html"))
    shown = capsys.readouterr()
    assert "case0 -1,234 DKK -12.3 -7.5 2.5 0.0" in " ".join(shown.out.split())
    assert "seeded error" in shown.out
    assert "simple forecast: 3" in shown.out
    assert "2.500 MWh of heat demand unmet" in shown.err and "dumped 1.250 MWh" in shown.err


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        ("client.cli", "numpy pandas celery redis"),
        ("client.cli scheduler.service.status client.console", "numpy pandas celery"),
        ("client.cli scheduler.local client.terminal client.results.collector", "celery redis"),
        ("scheduler.service.scheduler scheduler.service.submission client.report", ""),
    ],
)
def test_what_needs_no_solver_loads_none(modules, unwanted):
    imports = ", ".join(f"heatbid_{name}" for name in modules.split())
    code = f"import sys, {imports}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(loaded) & {"cvxpy", "highspy", *unwanted.split()}
