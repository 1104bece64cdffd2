"""A running service for tests, and the studies that they give it."""

import base64
import gzip
import hashlib
import json
from contextlib import contextmanager
from datetime import timedelta
from itertools import count
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from heatbid.files.study import load_study
from heatbid.simulation.backtest import backtest
from heatbid.version import METHOD_VERSION
from heatbid_scheduler.service.registry import Registry
from heatbid_scheduler.service.submission import submit
from heatbid_worker.case_files import CaseFiles
from heatbid_worker.service import keys
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.heartbeat import living
from heatbid_worker.service.stores import open_store
from tests.builders import DAY, series_for, small_case, write_study
from tests.jobs.plug_ins import PlugIns
from tests.service.servers import Stack, free_port, wait_until

DAYS = [DAY + timedelta(days=offset) for offset in range(5)]
RELEASE_DUMP = Path(__file__).with_name("release") / "redis.json.gz"
_SEEDS = count(100)


class Service:
    def __init__(self, stack, plug_ins):
        self.stack = stack
        self.plug_ins = plug_ins
        self.redis = Connection.open()
        self.registry = Registry(self.redis)
        self.scheduler = self.start_scheduler()
        self.worker = self.start_worker(1)

    def start_scheduler(self):
        self._metrics_port = free_port()
        return self.stack.start("scheduler", "--metrics-port", self._metrics_port)

    def start_worker(self, slots, **env):
        worker = self.stack.start("worker", "--concurrency", slots, **env)
        wait_until(lambda: self.beat_of(worker), "a worker")
        return worker

    def beat_of(self, process):
        return next((beat for beat in living(self.redis) if beat.pid == process.pid), None)

    def kill_worker(self):
        """And ends its lease, which spares the wait for that."""
        name = self.beat_of(self.worker).name
        self.stack.kill(self.worker)
        self.redis.delete(keys.HEARTBEAT + name)

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        page = httpx.get(f"http://127.0.0.1:{self._metrics_port}/metrics", trust_env=False)
        families = text_string_to_metric_families(page.text)
        samples = [each for family in families for each in family.samples if each.name == name]
        return sum(each.value for each in samples if labels.items() <= each.labels.items())

    def submit(self, path, *overrides):
        return submit(self.redis, [load_study(path, overrides)])[0]

    def ended(self, study_id):
        wait_until(lambda: not self.registry.get(study_id).is_open, f"the end of {study_id}")
        return self.registry.get(study_id)

    def stored(self):
        return {key: self.redis.get(key) for key in self.redis.keys(keys.STORED + "*")}


@contextmanager
def running_service(folder, with_s3=False):
    with PlugIns(folder / "plug-ins").installed() as plug_ins, Stack(folder, with_s3) as stack:
        yield Service(stack, plug_ins)
        for secret in (stack.password, stack.flower_password, stack.store_secret):
            assert secret[:16] not in stack.logs()


def new_study(folder, days, **options):
    """On a series of its own, so that no other test's results are in the store for it."""
    series = series_for(small_case(DAY, DAYS[-1]), seed=next(_SEEDS))
    options = {"policy": "firm-bid", "balancing": False} | options
    return write_study(folder, DAY, DAYS[days - 1], series=series, **options)


def check_equals_serial(service, study_id, path):
    """Its stored files are those of a plain loop over the days, in this process."""
    assert service.ended(study_id).state == "done"
    study, [key] = load_study(path), service.registry.result_keys(study_id).values()
    [case] = study.outline.cases
    serial = CaseFiles.of(backtest(case.settings, study.series_of(case)))
    assert open_store(service.redis).get(key) == serial.to_bytes()


def check_upgrade_from_release(service, heatbid, folder):
    """Puts what release 6304276 left in Redis under today's service, and collects both studies."""
    left = json.loads(gzip.decompress(RELEASE_DUMP.read_bytes()))
    commands = {"string": "SET", "list": "RPUSH", "set": "SADD", "hash": "HSET"}
    with service.redis.atomically() as transaction:
        for kind, key, words in left["keys"]:
            transaction.execute_command(commands[kind], key, *map(base64.b64decode, words))

    def method_version(out):
        return json.loads((folder / out / "manifest.json").read_text())["method_version"]

    heatbid("collect", left["finished"], "--out", folder / "finished")
    for name, digest in left["tables"].items():
        assert hashlib.sha256((folder / "finished" / name).read_bytes()).hexdigest() == digest
    assert method_version("finished") == 1

    heatbid("collect", left["half_done"], "--out", folder / "half-done", "--wait")
    assert method_version("half-done") == METHOD_VERSION
    for name, text in left["files"].items():
        (folder / name).write_text(text)
    # None of the release's days got in: today's code alone gives the same bytes.
    check_equals_serial(service, left["half_done"], folder / "study.toml")

    heatbid("delete", left["finished"], left["half_done"])
    assert not service.redis.exists(*(key for kind, key, _ in left["keys"] if kind == "string"))
