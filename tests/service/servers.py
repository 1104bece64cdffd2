"""A real Redis-compatible server and real heatbid processes on loopback, ended by their ids."""

import os
import secrets
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress

import redis

from scripts.local_service import HEATBID, LOOPBACK, REDIS_CONFIG, redis_binary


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
    """`with Stack(folder) as stack:` starts Redis, and ends whatever was started through it."""

    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        # With the punctuation that URLs and Flower's own options trip over.
        self.password = f"{secrets.token_hex(8)}/@:#"
        self.flower_password = f"{secrets.token_hex(8)},:"
        self.env = os.environ | {
            "HEATBID_REDIS_URL": f"redis://{LOOPBACK}:{self.port}/0",
            "HEATBID_REDIS_PASSWORD": self.password,
            "HEATBID_FLOWER_PASSWORD": self.flower_password,
        }
        self.redis = redis.Redis(LOOPBACK, self.port, password=self.password, retry=None)
        self._processes = []

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        self.start_redis()
        return self

    def __exit__(self, *_):
        for process in reversed(self._processes):
            self.kill(process)

    def start_redis(self):
        """On the same port and append-only file each time."""
        options = {
            "bind": LOOPBACK,
            "port": self.port,
            "dir": self.folder,
            "requirepass": self.password,
        }
        words = [word for name, value in options.items() for word in (f"--{name}", str(value))]
        self.server = self.spawn([redis_binary(), REDIS_CONFIG, *words], "redis")
        wait_until(self._answers, "Redis")

    def start(self, *arguments):
        """A long-running heatbid command, such as `start("worker", "--concurrency", "1")`."""
        return self.spawn([HEATBID, *map(str, arguments)], arguments[0])

    def spawn(self, command, name):
        with (self.folder / f"{len(self._processes)}-{name}.log").open("wb") as log:
            process = subprocess.Popen(
                command, env=self.env, stdout=log, stderr=log, start_new_session=True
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

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.redis.ping()
        return False
