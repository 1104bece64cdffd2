"""Reads the deployment files through their own tools, none of which needs an engine or cluster."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from scripts.local_service import program
from tests.service.servers import needed, plain_environment

ROOT = Path(__file__).resolve().parents[2]
TOOLS = Path(sys.executable).parent
ROLES = ("redis", "store", "scheduler", "worker", "flower")
# Every character here means something in a URL, a shell or Redis's configuration.
PASSWORDS = {
    "HEATBID_REDIS_PASSWORD": "red1s-s3cret @/#'\"\\%",
    "HEATBID_FLOWER_PASSWORD": "fl0wer-s3cret @/#'\"\\%",
}
STORE_KEYS = {"AWS_ACCESS_KEY_ID": "heatbid", "AWS_SECRET_ACCESS_KEY": "st0re-s3cret/+="}
WITH_STORE = {"COMPOSE_PROFILES": "store", "HEATBID_STORE_URL": "s3://heatbid"} | STORE_KEYS


def run_tool(name, *arguments, env=None):
    is_python = name in ("heatbid", "kubernetes-validate")
    return subprocess.run(
        [TOOLS / name if is_python else needed(program(name), name), *arguments],
        cwd=ROOT,
        env=plain_environment() | (env or {}),
        capture_output=True,
        text=True,
        timeout=120,
    )


def output_of(name, *arguments, env=None):
    done = run_tool(name, *arguments, env=env)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


COMPOSE_CONFIG = ("docker-compose", "--env-file", os.devnull, "config", "--format", "json")


@cache
def compose_services(with_store=True):
    env = PASSWORDS | (WITH_STORE if with_store else STORE_KEYS)
    return json.loads(output_of(*COMPOSE_CONFIG, env=env))["services"]


@cache
def rendered_manifests():
    return output_of("kubectl", "kustomize", "k8s", env={"KUBECONFIG": os.devnull})


@cache
def objects(*kinds):
    """The rendered objects of these kinds, by name."""
    found = yaml.load_all(rendered_manifests(), yaml.CSafeLoader)
    return {each["metadata"]["name"]: each for each in found if each["kind"] in kinds}


def pods():
    workloads = objects("Deployment", "StatefulSet")
    return {name: each["spec"]["template"] for name, each in workloads.items()}


def dockerfile_instructions(keyword):
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [line.removeprefix(keyword).strip() for line in lines if line.startswith(keyword + " ")]


@dataclass
class Container:
    """What either orchestrator would run. A probe is a command, a URL or a TCP port."""

    command: list[str]
    env: dict[str, str]
    probes: list[tuple[str, ...] | str | int]


def compose_container(role, with_store=True):
    service = compose_services(with_store or role == "store")[role]
    form, *probe = service["healthcheck"]["test"]
    assert form == "CMD"
    command = (service["entrypoint"] or []) + service["command"]
    return Container(command, service["environment"], [tuple(probe)])


def kubernetes_container(role):
    [container] = pods()[role]["spec"]["containers"]
    ports = {port["name"]: port["containerPort"] for port in container.get("ports", [])}

    def value(variable):
        if "value" in variable:
            return variable["value"]
        reference = variable["valueFrom"]["secretKeyRef"]
        assert reference["name"] == "heatbid"
        return (PASSWORDS | STORE_KEYS)[reference["key"]]

    def action(probe):
        if "exec" in probe:
            return tuple(probe["exec"]["command"])
        if "httpGet" in probe:
            return f"http://127.0.0.1:{ports[probe['httpGet']['port']]}{probe['httpGet']['path']}"
        return ports[probe["tcpSocket"]["port"]]

    return Container(
        container["command"],
        {variable["name"]: value(variable) for variable in container["env"]},
        [action(probe) for key, probe in container.items() if key.endswith("Probe")],
    )
