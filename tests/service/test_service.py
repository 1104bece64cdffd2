"""The service with a real Redis, scheduler, workers and Flower. Each test leaves them running."""

import json
import signal
import socket
import sys
from datetime import timedelta
from itertools import count

import httpx
import pytest

from heatbid.files.study import load_study
from heatbid_scheduler.service import parcel
from heatbid_scheduler.service.registry import Registry
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.heartbeat import living
from tests.builders import DAY, series_for, small_case, write_study
from tests.jobs.plug_ins import PlugIns
from tests.service.servers import Stack, free_port, wait_until

# Tests share the processes, so they had best share a pytest worker too.
pytestmark = pytest.mark.xdist_group("service")

DAYS = [DAY + timedelta(days=offset) for offset in range(6)]
RECOVERY_SECONDS = 60
TARIFF = "plant.units.EB.own_power_tariff.WF"
_SEEDS = count(100)


class Service:
    def __init__(self, stack, plug_ins):
        self.stack = stack
        self.plug_ins = plug_ins
        self.redis = Connection.open()
        self.registry = Registry(self.redis)
        self.scheduler = stack.start("scheduler")
        self.worker = self.start_worker(1)

    def start_worker(self, slots):
        worker = self.stack.start("worker", "--concurrency", slots)
        wait_until(lambda: self.is_beating(worker), "a worker")
        return worker

    def is_beating(self, process):
        return any(beat.pid == process.pid for beat in living(self.redis))

    def submit(self, path, *overrides):
        return parcel.submit(self.redis, [load_study(path, overrides)])[0]

    def ended(self, study_id):
        wait_until(lambda: not self.registry.get(study_id).is_open, f"the end of {study_id}")
        return self.registry.get(study_id)

    def stored(self):
        return {key: self.redis.get(key) for key in self.redis.keys(keys.STORED + "*")}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    with Stack(folder) as stack, pytest.MonkeyPatch.context() as patch:
        plug_ins = PlugIns(folder / "plug-ins")
        stack.env |= plug_ins.env
        for name in ("HEATBID_REDIS_URL", "HEATBID_REDIS_PASSWORD"):
            patch.setenv(name, stack.env[name])
        yield Service(stack, plug_ins)
        for secret in (stack.password, stack.flower_password):
            assert secret[:16] not in stack.logs()


def new_study(folder, days, **options):
    """On a series of its own, so that no other test's results are in the store for it."""
    series = series_for(small_case(DAY, DAYS[-1]), seed=next(_SEEDS))
    options = {"policy": "firm-bid", "balancing": False} | options
    return write_study(folder, DAY, DAYS[days - 1], series=series, **options)


def tables(folder):
    paths = [folder / "summary.csv", *folder.glob("cases/*/*.csv")]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_collect_equals_run_for_any_number_of_workers(service, tmp_path):
    stack = service.stack
    sweep = {"name": "policy", "method.policy": ["opportunity-cost", "paper"]}
    study = new_study(tmp_path / "study", 2, sweeps=[sweep], balancing=True)
    stack.heatbid("run", study, "--out", tmp_path / "run", "--workers", 1)
    expected = tables(tmp_path / "run")
    assert len(expected) == 5

    def through_the_service(out):
        study_id = stack.heatbid("submit", study).stdout.removesuffix("\n")
        # The service reads no file of the study's.
        study.parent.rename(tmp_path / "away")
        stack.heatbid("collect", study_id, "--out", out, "--wait")
        (tmp_path / "away").rename(study.parent)
        assert tables(out) == expected
        status = stack.status(study_id)
        assert (status["state"], status["days_done"], status["days_total"]) == ("done", 4, 4)
        stack.heatbid("delete", study_id)

    through_the_service(tmp_path / "one")
    more = service.start_worker(2)
    through_the_service(tmp_path / "three")
    more.send_signal(signal.SIGTERM)
    assert more.wait(60) == 0


def test_results_survive_every_crash(service, tmp_path):
    stack, plug_ins = service.stack, service.plug_ins
    study = new_study(tmp_path, 6, policy="stalling")
    for day in DAYS:
        plug_ins.hold(day)

    def wait_for_attempt(day, attempt=1, seconds=RECOVERY_SECONDS):
        wait_until(lambda: len(plug_ins.pids(day)) >= attempt, f"work on {day}", seconds)

    study_id = stack.heatbid("submit", study).stdout.strip()
    wait_for_attempt(DAYS[0], seconds=120)
    assert stack.heatbid("collect", study_id, "--out", tmp_path / "x", check=False).returncode == 1

    stack.kill(service.worker)
    service.worker = stack.start("worker", "--concurrency", 1)
    wait_for_attempt(DAYS[0], attempt=2)
    plug_ins.release(DAYS[0])
    wait_for_attempt(DAYS[1])

    stack.kill(service.scheduler)
    plug_ins.release(DAYS[1])
    rivals = [stack.start("scheduler"), stack.start("scheduler")]
    wait_for_attempt(DAYS[2])
    wait_until(lambda: all(map(service.is_beating, rivals)), "two schedulers")

    stack.kill(stack.server)
    plug_ins.release(DAYS[2])
    stack.start_redis()
    wait_for_attempt(DAYS[3])

    # Deliver the next day's job twice, with both copies running at once.
    service.worker.send_signal(signal.SIGTERM)
    wait_until(lambda: not service.is_beating(service.worker), "the worker to stop taking jobs")
    plug_ins.release(DAYS[3])
    assert service.worker.wait(60) == 0
    wait_until(lambda: _deliver_twice(service.redis, DAYS[4]), "the next job")
    pair = service.start_worker(2)
    wait_for_attempt(DAYS[4], attempt=2)
    plug_ins.release(DAYS[4])
    plug_ins.release(DAYS[5])

    stack.heatbid("collect", study_id, "--out", tmp_path / "service", "--wait")
    stack.heatbid("run", study, "--out", tmp_path / "run", "--workers", 1)
    assert tables(tmp_path / "service") == tables(tmp_path / "run")

    for process in (pair, rivals[1]):
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    service.scheduler, service.worker = rivals[0], service.start_worker(1)


def _deliver_twice(redis, day):
    for packed in redis.lrange(keys.QUEUE, 0, -1):
        headers = json.loads(packed)["headers"]
        if headers["task"] == "heatbid.day" and str(day) in headers["kwargsrepr"]:
            return redis.lpush(keys.QUEUE, packed)
    return False


def test_a_job_that_always_kills_its_process_fails_only_its_case(service, tmp_path):
    sweep = {"name": "policy", "method.policy": ["poison", "firm-bid"]}
    study_id = service.stack.heatbid(
        "submit", new_study(tmp_path, 2, sweeps=[sweep])
    ).stdout.strip()
    record = service.ended(study_id)
    assert (record.state, record.progress.cases_done) == ("failed", 1)
    [failure] = service.stack.status(study_id)["failures"]
    assert "poison" in failure["case"] and failure["day"] == str(DAYS[1])
    assert "3 times" in failure["cause"] and "SIGKILL" in failure["cause"]
    assert f"{failure['case']} failed on {DAYS[1]}" in service.stack.heatbid("status").stdout

    collected = service.stack.heatbid("collect", study_id, "--out", tmp_path / "out", check=False)
    assert collected.returncode == 1 and "1 of 2 cases were written" in collected.stderr
    assert len((tmp_path / "out" / "summary.csv").read_text().splitlines()) == 2


def test_flower_shows_each_job_once_and_only_with_the_password(service, tmp_path):
    stack, port = service.stack, free_port()
    flower = stack.start("flower", "--port", port)
    web = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=30)
    login = ("heatbid", stack.flower_password)
    wait_until(lambda: _listens(port), "Flower")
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


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_full_redis_is_reported_and_work_goes_on_once_there_is_room(service, tmp_path):
    stack, study = service.stack, new_study(tmp_path, 3)
    finished = service.ended(service.submit(new_study(tmp_path / "old", 1))).submission.id
    study_id = service.submit(study)
    wait_until(lambda: service.redis.scard(keys.ACTIVE), "the study to start")
    service.worker.send_signal(signal.SIGSTOP)
    try:
        service.redis.config_set("maxmemory", 1)
        before = service.stored()
        service.worker.send_signal(signal.SIGCONT)
        for command in (["submit", study], ["collect", study_id, "--out", tmp_path, "--wait"]):
            refused = stack.heatbid(*command, check=False)
            assert refused.returncode == 1 and "error: Redis is full" in refused.stderr
        assert "Redis is full" in stack.heatbid("status").stderr
        assert service.stored() == before
        stack.heatbid("delete", finished)
        assert len(service.stored()) < len(before)
    finally:
        service.redis.config_set("maxmemory", 0)
    assert service.ended(study_id).state == "done"


def test_another_method_version_takes_no_part_and_cancel_stops_a_study(service, tmp_path):
    stack = service.stack
    service.worker.send_signal(signal.SIGTERM)
    service.worker.wait(60)
    assert stack.heatbid("health", "worker", check=False).returncode == 1
    assert stack.heatbid("health", "scheduler").stdout == "ok\n"
    code = "import heatbid.version as v; v.METHOD_VERSION += 1; import heatbid_scheduler.cli as c"
    command = [sys.executable, "-c", f"{code}; c.main()", "worker", "--concurrency", "1"]
    stranger = stack.spawn(command, "stranger")
    study = new_study(tmp_path, 2)
    cancelled, kept = stack.heatbid("submit", study, study).stdout.split()
    before = service.stored()
    wait_until(lambda: stack.logs().count("is not this worker's") >= 4, "jobs to be handed back")
    shown = stack.heatbid("status", kept)
    assert "queued" in shown.stdout and "no worker has method version" in shown.stderr
    assert service.stored() == before

    assert "cancel first" in stack.heatbid("delete", cancelled, check=False).stderr
    stack.heatbid("cancel", cancelled)
    service.worker = service.start_worker(1)
    assert service.ended(kept).state == "done"
    status = stack.status(cancelled)
    assert (status["state"], status["days_done"]) == ("cancelled", 0)
    stack.kill(stranger)


def test_deleting_spares_what_another_study_uses(service, tmp_path):
    service.stack.heatbid("delete", "--older-than", 0)
    assert service.stored() == {}
    study = new_study(tmp_path, 1)
    short = service.ended(service.submit(study)).submission.id
    of_short = service.stored()
    long = service.ended(service.submit(study, f"last_day={DAYS[1]}")).submission.id
    service.stack.heatbid("delete", long, "--older-than", 1)
    assert service.stored() == of_short
    assert [record.submission.id for record in service.registry.all()] == [short]
    wait_until(lambda: not service.redis.exists(keys.ACTIVE), "demand to fall to zero")
