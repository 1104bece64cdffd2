"""Real servers and real heatbid processes on loopback, ended by their ids."""

import os
import secrets
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from unittest import mock

import pytest
import redis

from heatbid_worker.service.stores import ObjectStore
from heatbid_worker.store import StoreError
from scripts.local_service import HEATBID, LOOPBACK, PROGRAMS, REDIS_CONFIG, program, redis_binary

STORE_SCRIPT = REDIS_CONFIG.parents[1] / "store" / "start.sh"
# Every test of the service shows that these work.
REDIS_OPTIONS = "socket_timeout=6.5&socket_connect_timeout=3&health_check_interval=10"
_STORE_SERVERS = ("s3", "master", "volume", "filer")


def needed(found, name):
    return found or pytest.skip(f"needs {name} on PATH, or micromamba for `make test` to get it")


def plain_environment():
    """This process's environment, less any settings for a service of the developer's own."""
    ours = ("HEATBID_", "REDISCLI_", "VALKEYCLI_", "COMPOSE_", "AWS_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"PATH": os.pathsep.join([str(PROGRAMS), os.environ["PATH"]])}


def store_port_options():
    """SeaweedFS's eight ports, all free. The first is for S3."""
    names = [f"{server}.port{kind}" for server in _STORE_SERVERS for kind in ("", ".grpc")]
    return [f"-{name}={port}" for name, port in zip(names, free_ports(8), strict=True)]


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]


def free_port():
    return free_ports(1)[0]


def wait_until(condition, what, seconds=180):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


class Stack:
    """Starts Redis, and SeaweedFS if asked. It ends whatever was started through it.

    Meanwhile this process's environment names those servers, and no others.
    """

    def __init__(self, folder, with_s3=False):
        self.folder = folder
        self.port = free_port()
        # With the punctuation that URLs and Flower's own options trip over.
        self.password = f"{secrets.token_hex(8)}/@:#"
        self.flower_password = f"{secrets.token_hex(8)},:"
        self.store_secret = f"{secrets.token_hex(8)}/+"
        self.env = plain_environment() | {
            "HEATBID_REDIS_URL": f"redis://{LOOPBACK}:{self.port}/0?{REDIS_OPTIONS}",
            "HEATBID_REDIS_PASSWORD": self.password,
            "HEATBID_FLOWER_PASSWORD": self.flower_password,
        }
        self.redis = redis.Redis(LOOPBACK, self.port, password=self.password, retry=None)
        self._store_options = store_port_options() if with_s3 else []
        if with_s3:
            needed(program("weed"), "SeaweedFS")
            self.env |= {
                "HEATBID_STORE_URL": "s3://heatbid/tests",
                "AWS_ENDPOINT_URL": f"http://{LOOPBACK}:{self._store_options[0].split('=')[1]}",
                "AWS_ACCESS_KEY_ID": "tests",
                "AWS_SECRET_ACCESS_KEY": self.store_secret,
            }
        self._processes = []

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as started:
            started.enter_context(mock.patch.dict(os.environ, self.env, clear=True))
            started.callback(lambda: [self.kill(each) for each in reversed(self._processes)])
            self.start_redis()
            if self._store_options:
                self.start_store()
            self._end = started.pop_all()
        return self

    def __exit__(self, *_):
        self._end.close()

    def start_store(self, wait=True):
        """On the same ports and files each time."""
        (self.folder / "store").mkdir(exist_ok=True)
        command = ["sh", STORE_SCRIPT, *self._store_options]
        self.store = self.spawn(command, "store", cwd=self.folder / "store")
        if wait:
            wait_until(self._store_answers, "the store")
        return self.store

    def start_redis(self, wait=True):
        """On the same port and append-only file each time."""
        options = {
            "bind": LOOPBACK,
            "port": self.port,
            "dir": self.folder,
            "requirepass": self.password,
        }
        words = [word for name, value in options.items() for word in (f"--{name}", str(value))]
        self.server = self.spawn([needed(redis_binary(), "Redis"), REDIS_CONFIG, *words], "redis")
        if wait:
            wait_until(self._answers, "Redis")
        return self.server

    def start(self, *arguments, **env):
        """A long-running heatbid command, such as `start("worker", "--concurrency", "1")`."""
        return self.spawn([HEATBID, *map(str, arguments)], arguments[0], **env)

    def spawn(self, command, name, cwd=None, **env):
        with (self.folder / f"{len(self._processes)}-{name}.log").open("wb") as log:
            process = subprocess.Popen(
                command, cwd=cwd, env=self.env | env, stdout=log, stderr=log, start_new_session=True
            )
        self._processes.append(process)
        return process

    def kill(self, process):
        """`kill -9` of the process and its children."""
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def logs(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def _store_answers(self):
        with suppress(StoreError):
            ObjectStore("s3://heatbid/probe").put("0" * 64, b"")
            return True
        return False

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.redis.ping()
        return False
