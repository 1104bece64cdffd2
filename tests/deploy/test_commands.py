"""Runs the commands and probes that the compose file and the manifests name, without containers.

Only addresses and paths change: ports become free ones on loopback, and /etc is k8s.
"""

import json
import os
import shlex
import subprocess
from functools import partial

import pytest
import redis

from scripts.local_service import LOOPBACK, is_listening, program, redis_binary
from tests.builders import write_study
from tests.deploy.deployments import (
    PASSWORDS,
    ROLES,
    ROOT,
    TOOLS,
    compose_container,
    kubernetes_container,
    objects,
    output_of,
)
from tests.deploy.processes import command_lines, family, http_status, kill_family
from tests.service.servers import (
    free_ports,
    needed,
    plain_environment,
    store_port_options,
    wait_until,
)


class Host:
    """Stands in for the container engine."""

    def __init__(self, folder, containers):
        self.folder = folder
        self.containers = containers
        self.ports = dict(zip((6379, 5555, 9808), free_ports(3), strict=True))
        store_ports = store_port_options()
        self.ports[8333] = int(store_ports[0].partition("=")[2])
        self.processes = {}
        server, port = shlex.quote(needed(redis_binary(), "Redis")), self.ports[6379]
        cli = shlex.quote(needed(program("valkey-cli", "redis-cli"), "redis-cli"))
        weed = shlex.quote(program("weed") or "false")
        self.install("weed", f'exec {weed} "$@" {" ".join(store_ports)}')
        address = f"--bind {LOOPBACK} --port {port}"
        self.install("valkey-server", f'file=$1; shift; exec {server} "$file" {address} "$@"')
        self.install("valkey-cli", f'exec {cli} -p {port} "$@"')

    def install(self, name, script):
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)

    def local(self, text):
        for theirs, ours in {
            "store:8333": f"{LOOPBACK}:{self.ports[8333]}",
            **{str(port): str(self.ports[port]) for port in (5555, 8333, 9808)},
            "redis:6379": f"{LOOPBACK}:{self.ports[6379]}",
            "0.0.0.0": LOOPBACK,
            "/etc/redis": str(ROOT / "k8s" / "redis"),
            "/etc/store": str(ROOT / "k8s" / "store"),
        }.items():
            if theirs in text:
                return text.replace(theirs, ours)
        return text

    def environment(self, role):
        path = os.pathsep.join([str(self.folder), str(TOOLS), os.environ["PATH"]])
        own = {name: self.local(value) for name, value in self.containers[role].env.items()}
        return plain_environment() | own | {"PATH": path}

    def spawn(self, role, command, **options):
        arguments = [self.local(part) for part in command]
        return subprocess.Popen(arguments, cwd=self.folder, env=self.environment(role), **options)

    def start(self, role):
        if role == "store":
            needed(program("weed"), "SeaweedFS")
        with (self.folder / f"{role}.log").open("a") as log:
            command = self.containers[role].command
            self.processes[role] = self.spawn(role, command, stdout=log, stderr=log)

    def log(self, role):
        return (self.folder / f"{role}.log").read_text()

    def probe_results(self, role):
        def passes(probe):
            if isinstance(probe, tuple) and probe[0] == "wget":
                probe = probe[-1]
            if isinstance(probe, int):
                return is_listening(self.ports[probe])
            if isinstance(probe, str):
                return http_status(self.local(probe)) == 200
            return self.spawn(role, probe).wait(60) == 0

        return {passes(probe) for probe in set(self.containers[role].probes)}

    def wait_until_healthy(self, role):
        def healthy():
            assert self.processes[role].poll() is None, self.log(role)
            return self.probe_results(role) == {True}

        wait_until(healthy, f"the probes of {role}")

    def redis(self, password=PASSWORDS["HEATBID_REDIS_PASSWORD"]):
        return redis.Redis(LOOPBACK, self.ports[6379], password=password, retry=None)

    def heatbid(self, *arguments):
        return output_of("heatbid", *arguments, env=self.environment("scheduler"))


# Compose runs as it does by default, with Redis as its store.
@pytest.fixture(
    params=[partial(compose_container, with_store=False), kubernetes_container],
    ids=["compose", "kubernetes"],
)
def host(request, tmp_path):
    host = Host(tmp_path, {role: request.param(role) for role in ROLES})
    yield host
    for process in host.processes.values():
        kill_family(process)


def test_redis_is_closed_and_keeps_its_data(host):
    assert host.probe_results("redis") == {False}
    host.start("redis")
    host.wait_until_healthy("redis")
    with pytest.raises(redis.AuthenticationError):
        host.redis(password=None).ping()
    assert host.redis().config_get("maxmemory", "maxmemory-policy") == {
        "maxmemory": str(2 * 2**30),
        "maxmemory-policy": "noeviction",
    }

    host.redis().set("study", "kept")
    kill_family(host.processes["redis"])
    host.start("redis")
    host.wait_until_healthy("redis")
    assert host.redis().get("study") == b"kept"

    host.containers["redis"].env = {"REDISCLI_AUTH": "another"}
    assert False in host.probe_results("redis")


@pytest.mark.parametrize(
    ("role", "secret"), [("redis", "REDISCLI_AUTH"), ("store", "AWS_SECRET_ACCESS_KEY")]
)
def test_a_server_refuses_to_start_without_its_secret(host, role, secret):
    host.containers[role].env = host.containers[role].env | {secret: ""}
    host.start(role)
    assert host.processes[role].wait(60) != 0
    assert f"{secret}: must hold" in host.log(role)


def test_the_service_runs_a_study_and_stops_cleanly(host, tmp_path):
    host.start("redis")
    host.wait_until_healthy("redis")
    for role in ROLES[1:]:
        assert host.probe_results(role) == {False}
    with_store = bool(host.containers["worker"].env["HEATBID_STORE_URL"])
    first = ["store"] * with_store + ["scheduler", "flower"]
    for role in first:
        host.start(role)
    for role in first:
        host.wait_until_healthy(role)

    # With no worker yet, as under KEDA: each key that it watches must ask for one.
    triggers = objects("ScaledObject")["worker"]["spec"]["triggers"]
    watched = [trigger["metadata"]["listName"] for trigger in triggers]
    assert host.redis().exists(*watched) == 0
    study = host.heatbid("submit", write_study(tmp_path / "study", balancing=False)).strip()
    wait_until(lambda: host.redis().exists(*watched) == len(watched), "work that KEDA can see")
    assert {host.redis().type(key) for key in watched} <= {b"list", b"set"}

    host.start("worker")
    host.wait_until_healthy("worker")
    wait_until(lambda: host.redis().exists(*watched) == 0, "KEDA to see no more work")
    assert json.loads(host.heatbid("status", study, "--json"))["state"] == "done"

    assert bool(host.redis().keys("heatbid:stored:*")) != with_store
    if with_store:
        assert http_status(f"http://{LOOPBACK}:{host.ports[8333]}/heatbid") == 403
    assert http_status(f"http://{LOOPBACK}:{host.ports[9808]}/metrics") == 200
    flower = f"http://{LOOPBACK}:{host.ports[5555]}/tasks"
    assert http_status(flower) == 401
    assert http_status(flower, PASSWORDS["HEATBID_FLOWER_PASSWORD"]) == 200
    running = [member for process in host.processes.values() for member in family(process)]
    assert "s3cret" not in command_lines(running)

    # SeaweedFS takes 20 seconds to stop, which the soak waits for.
    for role in ("flower", "worker", "scheduler", "redis"):
        host.processes[role].terminate()
        assert host.processes[role].wait(60) == 0, host.log(role)
    assert "s3cret" not in "".join(map(host.log, host.processes))
