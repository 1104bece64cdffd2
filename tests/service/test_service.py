"""The service with a real Redis, scheduler, workers and Flower. Each test leaves them running."""

import os
import signal
import sys
from functools import partial

import httpx
import pytest

from heatbid.files.study import load_study
from heatbid.simulation.keys import method_versions
from heatbid.version import METHOD_VERSION
from heatbid_scheduler.planning.planner import MAX_ATTEMPTS, Planner
from heatbid_scheduler.service import submission
from heatbid_scheduler.service.registry import Header
from heatbid_worker.execute import execute
from heatbid_worker.inputs import MISMATCH
from heatbid_worker.service import keys
from heatbid_worker.service.app import celery_app, publish
from heatbid_worker.service.stores import RedisStore
from scripts.local_service import is_listening
from tests.builders import DAY
from tests.service.harness import (
    DAYS,
    check_equals_serial,
    check_upgrade_from_release,
    new_study,
    running_service,
)
from tests.service.servers import free_port, wait_until

TARIFF = "plant.units.EB.own_power_tariff.WF"


@pytest.fixture(scope="module")
def shared_service(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service")) as service:
        yield service


def tables(folder):
    paths = [folder / "summary.csv", *folder.glob("cases/*/*.csv")]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_collect_from_three_workers_equals_run_on_one(service, heatbid, status_of, tmp_path):
    sweep = {"name": "policy", "method.policy": ["opportunity-cost", "paper"]}
    study = new_study(tmp_path / "study", 2, sweeps=[sweep], balancing=True)
    heatbid("run", study, "--out", tmp_path / "run", "--workers", 1)
    assert len(tables(tmp_path / "run")) >= 5

    more = service.start_worker(2)
    study_id = heatbid("submit", study).out.removesuffix("\n")
    # The service reads no file of the study's.
    study.parent.rename(tmp_path / "away")
    heatbid("collect", study_id, "--out", tmp_path / "service", "--wait")
    assert tables(tmp_path / "service") == tables(tmp_path / "run")
    status = status_of(study_id)
    assert (status["state"], status["days_done"], status["days_total"]) == ("done", 4, 4)
    more.send_signal(signal.SIGTERM)
    assert more.wait(60) == 0


def test_results_survive_every_crash(service, heatbid, tmp_path):
    stack, plug_ins = service.stack, service.plug_ins
    study = new_study(tmp_path, 5, policy="stalling")
    for day in DAYS:
        plug_ins.hold(day)

    def wait_for_attempt(day, attempt=1):
        wait_until(lambda: len(plug_ins.pids(day)) >= attempt, f"work on {day}")

    study_id = heatbid("submit", study).out.strip()
    wait_for_attempt(DAYS[0])
    heatbid("collect", study_id, "--out", tmp_path / "x", status=1)

    wait_until(lambda: service.beat_of(service.worker).task_ids, "the job's lease")
    service.kill_worker()
    service.worker = service.start_worker(1)
    wait_for_attempt(DAYS[0], attempt=2)
    plug_ins.release(DAYS[0])
    wait_for_attempt(DAYS[1])

    stack.kill(service.scheduler)
    service.redis.delete(keys.LEADER)
    plug_ins.release(DAYS[1])
    rivals = [service.start_scheduler(), stack.start("scheduler")]
    wait_for_attempt(DAYS[2])
    wait_until(lambda: all(map(service.beat_of, rivals)), "two schedulers")

    stack.kill(stack.server)
    plug_ins.release(DAYS[2])
    stack.start_redis()
    wait_for_attempt(DAYS[3])

    # The job in hand is delivered again, and both copies run at once.
    workers = {each.pid: each for each in (service.worker, service.start_worker(1))}
    planner = Planner(RedisStore(service.redis))
    planner.add(study_id, load_study(study))
    while (job := planner.due(workers=1)[0]).kind != "day":
        planner.take_report(execute(job, RedisStore(service.redis)))
    assert job.day == DAYS[3]
    publish(celery_app(), job, method_versions(), "again")
    wait_for_attempt(DAYS[3], attempt=2)
    plug_ins.release(DAYS[3])
    wait_for_attempt(DAYS[4])

    # An evicted worker finishes its job before it goes.
    evicted = workers.pop(os.getpgid(plug_ins.pids(DAYS[4])[0]))
    [service.worker] = workers.values()
    evicted.terminate()
    wait_until(lambda: service.beat_of(evicted).draining, "the worker to hear")
    plug_ins.release(DAYS[4])
    assert evicted.wait(60) == 0
    assert len(plug_ins.pids(DAYS[4])) == 1

    check_equals_serial(service, study_id, study)

    service.scheduler, spare = rivals
    spare.terminate()
    assert spare.wait(60) == 0
    wait_until(lambda: service.metric("heatbid_scheduler_leading"), "the other to lead")


def test_a_job_outlasts_any_number_of_drains(service, tmp_path):
    plug_ins, lost_before = service.plug_ins, service.metric("heatbid_jobs_total", outcome="lost")
    plug_ins.hold(DAY)
    study_id = service.submit(new_study(tmp_path, 1, policy="stalling"))

    def lease_ms():
        return service.redis.pttl(keys.HEARTBEAT + service.beat_of(service.worker).name)

    for attempt in range(1, MAX_ATTEMPTS + 1):
        wait_until(lambda tries=attempt: len(plug_ins.pids(DAY)) == tries, "the job")
        service.worker.terminate()
        wait_until(lambda: service.beat_of(service.worker).draining, "the drain")
        successor = service.start_worker(1)
        wait_until(lambda: lease_ms() < 11_000, "the lease to run down")
        wait_until(lambda: lease_ms() > 11_000, "a draining worker to renew its lease")
        assert len(plug_ins.pids(DAY)) == attempt
        # Its grace period ends.
        service.kill_worker()
        service.worker = successor
    plug_ins.release(DAY)
    assert service.ended(study_id).state == "done"
    assert service.metric("heatbid_jobs_total", outcome="lost") == lost_before


def test_a_job_that_never_ends_fails_its_case_even_on_a_draining_worker(service, tmp_path):
    service.plug_ins.hold(DAY)
    study = new_study(tmp_path, 1, policy="stalling")
    service.kill_worker()
    hasty = service.start_worker(1, HEATBID_JOB_SECONDS="3")
    study_id = service.submit(study)
    wait_until(lambda: service.plug_ins.pids(DAY), "the day")
    hasty.terminate()
    assert hasty.wait(180) == 0
    service.worker = service.start_worker(1)
    [failure] = service.ended(study_id).progress.failures
    assert failure.day == DAY and "time limit of 3 seconds (HEATBID_JOB_SECONDS)" in failure.cause

    service.plug_ins.release(DAY)
    assert service.ended(service.submit(study)).state == "done"


def test_studies_of_the_release_are_collected_and_finished(service, heatbid, tmp_path):
    check_upgrade_from_release(service, heatbid, tmp_path)


def test_a_job_that_always_kills_its_process_fails_only_its_case(
    service, heatbid, status_of, tmp_path
):
    names = ["case_failures_total", "job_retries_total", "job_seconds_count", "days_solved_total"]
    labels = [{}, {"kind": "day"}, {"kind": "day"}, {}]

    def metrics():
        pairs = zip(names, labels, strict=True)
        return [service.metric(f"heatbid_{name}", **label) for name, label in pairs]

    before = metrics()
    sweep = {"name": "policy", "method.policy": ["poison", "firm-bid"]}
    study_id = heatbid("submit", new_study(tmp_path, 2, sweeps=[sweep])).out.strip()
    record = service.ended(study_id)
    assert (record.state, record.progress.cases_done) == ("failed", 1)
    [failure] = status_of(study_id)["failures"]
    assert "poison" in failure["case"] and failure["day"] == str(DAYS[1])
    assert "3 times" in failure["cause"] and "SIGKILL" in failure["cause"]
    assert f"{failure['case']} failed on {DAYS[1]}" in heatbid("status").out

    wait_until(lambda: not service.metric("heatbid_open_cases"), "the metrics to catch up")
    assert [new - old for old, new in zip(before, metrics(), strict=True)] == [1, 3, 3, 3]

    collected = heatbid("collect", study_id, "--out", tmp_path / "out", status=1)
    assert "1 of 2 cases were written" in collected.err
    assert len((tmp_path / "out" / "summary.csv").read_text().splitlines()) == 2


def test_flower_shows_each_job_once_and_only_with_the_password(service, tmp_path):
    stack, port = service.stack, free_port()
    flower = stack.start("flower", "--port", port)
    web = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=30)
    login = ("heatbid", stack.flower_password)
    wait_until(lambda: is_listening(port), "Flower")
    wait_until(lambda: web.get("/workers?json=1", auth=login).json()["data"], "worker events")

    def jobs_of(study_id):
        assert service.ended(study_id).state == "done"
        # Events keep their order, so once a later study's are in, none of this one's is missing.
        marker = service.submit(new_study(tmp_path / "marker", 1))
        wait_until(lambda: tasks_of(marker), "Flower to catch up")
        service.ended(marker)
        names = [task["name"] for task in tasks_of(study_id)]
        return [names.count(f"heatbid.{kind}") for kind in ("scenarios", "day", "case")]

    def tasks_of(study_id):
        tasks = web.get("/api/tasks", auth=login).json().values()
        return [task for task in tasks if study_id in (task["kwargs"] or "")]

    sweep = {"name": "tariff", TARIFF: {"from": 49.52, "to": 359.98, "count": 14}}
    study = new_study(tmp_path / "tariffs", 1, sweeps=[sweep], policy="paper")
    study_id = service.submit(study)
    assert jobs_of(study_id) == [2, 14, 14]
    assert jobs_of(service.submit(study)) == [0, 0, 0]
    assert jobs_of(service.submit(study, f"last_day={DAYS[1]}")) == [2, 14, 14]

    day = next(task for task in tasks_of(study_id) if task["name"] == "heatbid.day")
    assert "'case': 'tariff" in day["kwargs"] and f"'day': '{DAY}'" in day["kwargs"]
    assert 'task="heatbid.day"' in web.get("/metrics").text
    for page in ("/", "/tasks", "/api/tasks", "/api/workers?refresh=1", "/broker"):
        assert web.get(page).status_code == 401
        assert web.get(page, auth=("heatbid", "guess")).status_code == 401
        shown = web.get(page, auth=login)
        assert shown.status_code == 200 and stack.password[:16] not in shown.text
    flower.send_signal(signal.SIGTERM)
    assert flower.wait(60) == 0


def test_a_full_redis_is_reported_and_work_goes_on_once_there_is_room(service, heatbid, tmp_path):
    finished = service.ended(service.submit(new_study(tmp_path / "old", 1))).header.id
    study = new_study(tmp_path, 2, policy="stalling")
    service.plug_ins.hold(DAYS[1])
    study_id = service.submit(study)
    wait_until(lambda: service.plug_ins.pids(DAYS[1]), "the second day")
    service.redis.config_set("maxmemory", 1)
    try:
        before = service.stored()
        service.plug_ins.release(DAYS[1])
        for command in (["submit", study], ["collect", study_id, "--out", tmp_path, "--wait"]):
            assert "error: Redis is full" in heatbid(*command, status=1).err
        assert "Redis is full" in heatbid("status").err
        assert service.stored() == before
        # Only heartbeats written since Redis filled up can pass the probes.
        service.redis.delete(*service.redis.keys(keys.HEARTBEAT + "*"))
        for role, process in (("scheduler", service.scheduler), ("worker", service.worker)):
            wait_until(partial(service.beat_of, process), "a heartbeat")
            assert heatbid("health", role, "--liveness").out == "ok\n"
        heatbid("delete", finished)
        assert len(service.stored()) < len(before)
    finally:
        service.redis.config_set("maxmemory", 0)
    assert service.ended(study_id).state == "done"
    assert len(service.plug_ins.pids(DAYS[1])) == 1


def test_a_cancelled_study_gives_no_total_and_carries_on_when_submitted_again(
    service, heatbid, status_of, tmp_path
):
    study, plug_ins = new_study(tmp_path, 3, policy="stalling"), service.plug_ins
    plug_ins.hold(DAYS[1])
    study_id = service.submit(study)
    wait_until(lambda: status_of(study_id)["days_done"] == 1, "the first day")
    wait_until(lambda: plug_ins.pids(DAYS[1]), "the second day")
    assert heatbid("cancel", study_id).out == f"{study_id}: cancelled\n"
    wait_until(lambda: not service.redis.exists(keys.ACTIVE), "the scheduler to drop it")
    plug_ins.release(DAYS[1])
    refused = heatbid("collect", study_id, "--out", tmp_path / "out", "--wait", status=1)
    assert "was cancelled; 0 of 1 cases were written" in refused.err
    assert not (tmp_path / "out" / "summary.csv").exists()

    assert service.ended(service.submit(study)).state == "done"
    assert [len(plug_ins.pids(day)) for day in DAYS[:3]] == [1, 1, 1]


def test_a_worker_refuses_pickles_and_reports_a_job_that_it_cannot_read(service):
    marker = service.stack.folder / "unpickled"

    class Harmless:
        def __reduce__(self):
            return marker.touch, ()

    app, logs = celery_app(), service.stack.logs
    app.send_task("heatbid.day", args=[Harmless()], serializer="pickle")
    wait_until(lambda: "untrusted content of type pickle" in logs(), "the refusal")
    assert not marker.exists()
    job = {"needs": method_versions()}
    with service.redis.monitor() as commands:
        app.send_task("heatbid.day", kwargs={"order": job, "method_version": METHOD_VERSION})
        wait_until(lambda: MISMATCH in commands.next_command()["command"], "the report")


def test_a_worker_with_other_code_takes_no_part_and_cancel_stops_a_study(
    service, heatbid, status_of, tmp_path
):
    stack = service.stack
    service.worker.send_signal(signal.SIGTERM)
    service.worker.wait(60)
    heatbid("health", "worker", status=1)
    heatbid("health", "worker", "--liveness", status=1)
    assert heatbid("health", "scheduler").out == "ok\n"
    code = "import heatbid.simulation.keys as k, heatbid_client.cli as c"
    code += "; k.method_versions()['numpy'] = '99'"
    command = [sys.executable, "-c", f"{code}; c.main()", "worker", "--concurrency", "1"]
    stranger = stack.spawn(command, "stranger")
    study = new_study(tmp_path, 2)
    cancelled, kept = heatbid("submit", study, study).out.split()
    before = service.stored()
    wait_until(
        lambda: stack.logs().count("this worker lacks numpy") >= MAX_ATTEMPTS,
        "jobs to be handed back",
    )
    shown = heatbid("status", kept)
    assert "queued" in shown.out
    assert f"no worker has numpy {method_versions()['numpy']}, which a study needs" in shown.err
    wait_until(lambda: service.metric("heatbid_queue_depth"), "a queue")
    assert service.stored() == before

    assert "cancel first" in heatbid("delete", cancelled, status=1).err
    heatbid("cancel", cancelled)
    service.worker = service.start_worker(1)
    assert service.ended(kept).state == "done"
    status = status_of(cancelled)
    assert (status["state"], status["days_done"]) == ("cancelled", 0)
    stranger.terminate()
    assert stranger.wait(60) == 0


@pytest.mark.parametrize(
    ("name", "other", "cause"),
    [
        ("plug_ins_of", lambda _: {"policy stalling": "2.0"}, "with policy stalling 2.0, and"),
        ("Header", partial(Header, format_version=2), "newer heatbid"),
    ],
    ids=["plug-in", "format"],
)
def test_a_study_from_another_release_fails_with_the_cause(
    service, tmp_path, monkeypatch, name, other, cause
):
    monkeypatch.setattr(submission, name, other)
    record = service.ended(service.submit(new_study(tmp_path, 1, policy="stalling")))
    [failure] = record.progress.failures
    assert record.state == "failed" and cause in failure.cause
    assert service.plug_ins.pids(DAY) == []


def test_deleting_spares_what_another_study_uses(service, heatbid, tmp_path):
    heatbid("delete", "--older-than", 0)
    assert service.stored() == {}
    study = new_study(tmp_path, 1)
    short = service.ended(service.submit(study)).header.id
    of_short = service.stored()
    long = service.ended(service.submit(study, f"last_day={DAYS[1]}")).header.id
    heatbid("delete", long, "--older-than", 1)
    assert service.stored() == of_short
    assert [record.header.id for record in service.registry.all()] == [short]
    wait_until(lambda: not service.redis.exists(keys.ACTIVE), "demand to fall to zero")
