"""The script behind `make service`."""

import signal
import socket
import stat
import subprocess
import sys

import psutil
import pytest
import redis

from scripts.local_service import LOOPBACK, redis_binary
from tests.deploy.deployments import ROOT, TOOLS
from tests.deploy.processes import command_lines, family, http_status, kill_family
from tests.service.servers import free_ports, needed, plain_environment, wait_until

OWN_FLOWER_PASSWORD = "the user's own s3cret"


@pytest.fixture
def start(tmp_path):
    needed(redis_binary(), "Redis")
    started = []

    def start(redis_port, flower_port, workers=1, **env):
        command = [sys.executable, ROOT / "scripts" / "local_service.py", f"--workers={workers}"]
        command += [f"--redis-port={redis_port}", f"--flower-port={flower_port}"]
        with (tmp_path / "said").open("w") as said:
            options = {"cwd": tmp_path, "env": plain_environment() | env, "stderr": said}
            started.append(subprocess.Popen(command, **options))
        return started[-1]

    yield start
    for process in started:
        kill_family(process)


def in_another_terminal(folder, script):
    command = ["sh", "-c", f". .service/env && {script}", "sh", TOOLS / "heatbid"]
    return subprocess.check_output(command, cwd=folder, env=plain_environment(), text=True)


def test_it_starts_closed_restarts_what_dies_and_leaves_nothing_behind(start, tmp_path):
    redis_port, flower_port = free_ports(2)
    service = start(redis_port, flower_port, HEATBID_FLOWER_PASSWORD=OWN_FLOWER_PASSWORD)
    said = (tmp_path / "said").read_text
    wait_until(lambda: said() or service.poll() is not None, "the service to start")
    assert "The service is running" in said()

    in_another_terminal(tmp_path, '"$1" status')
    assert http_status(f"http://{LOOPBACK}:{flower_port}/tasks") == 401
    assert http_status(f"http://{LOOPBACK}:{flower_port}/tasks", OWN_FLOWER_PASSWORD) == 200
    with pytest.raises(redis.AuthenticationError):
        redis.Redis(LOOPBACK, redis_port, retry=None).ping()
    processes = family(service)
    listeners = {
        tuple(connection.laddr): process
        for process in processes
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
    assert set(listeners) == {(LOOPBACK, redis_port), (LOOPBACK, flower_port)}

    generated = in_another_terminal(tmp_path, 'printf %s "$HEATBID_REDIS_PASSWORD"')
    assert len(generated) == 32
    assert stat.S_IMODE((tmp_path / ".service" / "env").stat().st_mode) == 0o600
    assert "s3cret" not in (tmp_path / ".service" / "env").read_text()
    commands = command_lines(processes)

    store = redis.Redis(LOOPBACK, redis_port, password=generated, retry=None)
    assert store.config_get("maxmemory-policy") == {"maxmemory-policy": "noeviction"}
    store.set("study", "kept")
    listeners[LOOPBACK, redis_port].kill()
    wait_until(lambda: "redis ended" in said() and answers(store), "Redis to come back")
    assert store.get("study") == b"kept"

    processes += family(service)
    service.send_signal(signal.SIGINT)
    assert service.wait(180) == 0
    wait_until(lambda: not any(map(is_alive, processes)), "every process to end")
    logs = "".join(log.read_text() for log in (tmp_path / ".service").glob("*.log"))
    for password in (generated, "s3cret"):
        assert password not in commands + logs + said()


def answers(store):
    try:
        return store.ping()
    except redis.RedisError:
        return False


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_port_in_use_is_named_before_anything_starts(start, tmp_path):
    with socket.create_server((LOOPBACK, 0)) as taken:
        port = taken.getsockname()[1]
        assert start(*free_ports(1), port).wait(60) == 2
    assert f"port {port} is in use" in (tmp_path / "said").read_text()
    assert not (tmp_path / ".service").exists()


def test_a_server_that_cannot_start_is_named_with_its_log(start, tmp_path):
    assert start(*free_ports(2), HEATBID_REDIS_MEMORY="plenty").wait(60) == 1
    assert "redis did not start; see .service/redis.log" in (tmp_path / "said").read_text()
    assert "maxmemory" in (tmp_path / ".service" / "redis.log").read_text()
