"""Kills, drains and pauses every part of the service at random while it runs sweeps.

Each sweep must end with the same bytes as a quiet `heatbid run`. Its days are small and sleep for
a second, so that jobs are in hand at most moments and the machine stays nearly idle.
"""

import argparse
import os
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from heatbid.files.study import load_study
from heatbid_scheduler.local import run_locally
from heatbid_scheduler.service.registry import Registry
from heatbid_scheduler.service.submission import submit
from heatbid_worker.case_files import result_keys
from heatbid_worker.service.connection import Connection
from heatbid_worker.service.heartbeat import LEASE_SECONDS
from heatbid_worker.service.stores import open_store
from heatbid_worker.store import FolderStore, StoreError
from tests.builders import DAY, write_study
from tests.jobs.plug_ins import PlugIns
from tests.service.servers import Stack, wait_until

PARTS = ("worker", "other worker", "scheduler", "redis", "store")
SIGNALS = {"kill": signal.SIGKILL, "drain": signal.SIGTERM, "pause": signal.SIGSTOP}
TARIFFS = {"name": "tariff", "plant.units.EB.own_power_tariff.WF": [50.0, 150.0, 250.0]}
LONG_OUTAGE_SECONDS = 60


class Soak:
    """Stands in for an orchestrator, which starts again whatever has ended."""

    def __init__(self, stack, days):
        self.stack = stack
        self.registry = Registry(Connection.open())
        self.studies = {}
        self.days_done = {}
        self._days = days
        self._starts = {
            "redis": lambda: stack.start_redis(wait=False),
            "store": lambda: stack.start_store(wait=False),
            "scheduler": lambda: stack.start("scheduler"),
            "worker": lambda: stack.start("worker", "--concurrency", 1),
            "other worker": lambda: stack.start("worker", "--concurrency", 1),
        }
        self._processes = {"redis": stack.server, "store": stack.store}
        self._processes |= {part: self._starts[part]() for part in PARTS[:3]}
        self._left_until = dict.fromkeys(PARTS, 0.0)

    def disturb(self, part, action, seconds):
        """It is left dead, or paused, for that long."""
        process = self._processes[part]
        with suppress(ProcessLookupError):
            (os.kill if action == "drain" else os.killpg)(process.pid, SIGNALS[action])
        self._left_until[part] = time.monotonic() + seconds

    def mend(self):
        for part, process in self._processes.items():
            if time.monotonic() < self._left_until[part]:
                continue
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGCONT)
            else:
                self._processes[part] = self._starts[part]()

    def is_working(self):
        """None while Redis does not answer."""
        self.mend()
        with suppress(StoreError):
            records = self.registry.all()
            for record in records:
                assert not record.progress.failures, record.progress.failures
                self.days_done[record.header.id] = record.progress.days_done
            return any(record.is_open for record in records)
        return None

    def go_on(self, seconds):
        """Until another day is done, or for that long, with a sweep always under way."""
        before, deadline = sum(self.days_done.values()), time.monotonic() + seconds
        while sum(self.days_done.values()) == before and time.monotonic() < deadline:
            if self.is_working() is False:
                with suppress(StoreError):
                    self._submit()
            time.sleep(0.1)

    def _submit(self):
        last_day = DAY + timedelta(days=self._days - 1)
        options = {"sweeps": [TARIFFS], "policy": "stalling", "balancing": False}
        path = write_study(self.stack.folder / "study", DAY, last_day, **options)
        study = load_study(path, [f"seed={len(self.studies)}"])
        self.studies[submit(Connection.open(), [study])[0]] = study


def soak(folder, events, seed, days=10, long_outages=True, say=print):
    chance, counts = random.Random(seed), Counter()
    with PlugIns(folder / "plug-ins").installed() as plug_ins, Stack(folder, with_s3=True) as stack:
        (plug_ins.folder / "slow").touch()
        service = Soak(stack, days)
        service.go_on(180)
        if long_outages:
            service.disturb("store", "kill", LONG_OUTAGE_SECONDS)
            service.go_on(3)
            service.go_on(3 * LONG_OUTAGE_SECONDS)
        for number in range(1, events + 1):
            part, action = chance.choice(PARTS), chance.choice(list(SIGNALS))
            is_long = long_outages and chance.random() < 0.1
            seconds = LEASE_SECONDS + 2 if is_long else chance.uniform(0, 2)
            service.disturb(part, action, seconds)
            counts[action] += 1
            done = sum(service.days_done.values())
            say(f"{number}: {action} {part} for {seconds:.1f} s, with {done} days done")
            # Some come before the service has got over the last.
            service.go_on(chance.uniform(1, 12))
        wait_until(lambda: service.is_working() is False, "the last sweep", seconds=600)

        (plug_ins.folder / "slow").unlink()
        store, quiet = open_store(Connection.open()), folder / "quiet"
        for study_id, study in service.studies.items():
            assert not run_locally(study, quiet, workers=1).failures
            wait_until(lambda: service.is_working() is False and _answers(store), "the store")
            assert service.registry.result_keys(study_id) == result_keys(study)
            for key in result_keys(study).values():
                assert store.get(key) == FolderStore(quiet).get(key), f"{study_id} differs"
    days_done = sum(service.days_done.values())
    return f"{dict(counts)}: the same bytes for {len(service.studies)} sweeps, {days_done} days"


def _answers(store):
    with suppress(StoreError):
        store.get("0" * 64)
        return True
    return False


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logs = Path(tempfile.mkdtemp(prefix="heatbid-soak-"))
    print(f"Logs and data are kept in {logs}")
    print(soak(logs, options.events, options.seed))
