"""docker-compose.yml, as Compose itself resolves it."""

import json

import pytest

from tests.deploy.deployments import (
    COMPOSE_CONFIG,
    PASSWORDS,
    ROLES,
    ROOT,
    STORE_KEYS,
    compose_container,
    compose_services,
    kubernetes_container,
    run_tool,
)


def test_all_but_the_servers_are_built_from_the_one_dockerfile():
    services = compose_services()
    assert set(services) == set(ROLES)
    for role in ("scheduler", "worker", "flower"):
        assert services[role]["build"] == {"context": str(ROOT), "dockerfile": "Dockerfile"}


@pytest.mark.parametrize("name", PASSWORDS)
@pytest.mark.parametrize("blank", [True, False], ids=["blank", "unset"])
def test_it_refuses_to_start_without_a_password(name, blank):
    others = {key: value for key, value in PASSWORDS.items() if key != name}
    done = run_tool(*COMPOSE_CONFIG, env=others | ({name: ""} if blank else {}))
    assert done.returncode != 0
    assert name in done.stderr


def test_ports_are_published_on_loopback_only():
    published = {
        (role, port["host_ip"], port["target"])
        for role, service in compose_services().items()
        for port in service.get("ports", [])
    }
    ports = {"redis": 6379, "store": 8333, "flower": 5555, "scheduler": 9808}
    assert published == {(role, "127.0.0.1", port) for role, port in ports.items()}


@pytest.mark.parametrize("role", ROLES)
def test_containers_are_confined(role):
    service = compose_services()[role]
    assert "build" in service or int(service["user"]) > 0
    assert service["read_only"]
    assert service["cap_drop"] == ["ALL"]


@pytest.mark.parametrize("role", ["redis", "store"])
def test_a_server_works_in_a_volume_and_has_its_scripts(role):
    server = compose_services()[role]
    mounts = {mount["target"]: mount for mount in server["volumes"]}
    assert mounts[server["working_dir"]]["type"] == "volume"
    assert mounts[f"/etc/{role}"]["source"] == str(ROOT / "k8s" / role)


def test_without_a_store_url_there_is_no_store_and_the_hosts_keys_stay_out():
    services = compose_services(with_store=False)
    assert "store" not in services and services["worker"]["environment"]["HEATBID_STORE_URL"] == ""
    assert STORE_KEYS["AWS_SECRET_ACCESS_KEY"] not in json.dumps(services)


@pytest.mark.parametrize("role", ["store", "scheduler", "worker"])
def test_the_store_is_run_and_reached_as_on_kubernetes(role):
    ours, theirs = compose_container(role), kubernetes_container(role)
    shared = [name for name in theirs.env if name.startswith(("AWS_", "HEATBID_STORE_"))]
    assert shared and all(ours.env[name] == theirs.env[name] for name in shared)
    assert role != "store" or ours.command == theirs.command
