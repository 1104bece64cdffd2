"""docker-compose.yml, as Compose itself resolves it."""

import pytest

from tests.deploy.deployments import (
    COMPOSE_CONFIG,
    PASSWORDS,
    ROLES,
    ROOT,
    compose_services,
    run_tool,
)


def test_all_but_redis_are_built_from_the_one_dockerfile():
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
    assert published == {("redis", "127.0.0.1", 6379), ("flower", "127.0.0.1", 5555)}


@pytest.mark.parametrize("role", ROLES)
def test_containers_are_confined(role):
    service = compose_services()[role]
    assert "build" in service or int(service["user"]) > 0
    assert service["read_only"]
    assert service["cap_drop"] == ["ALL"]


def test_redis_works_in_a_volume_and_has_its_scripts():
    redis = compose_services()["redis"]
    mounts = {mount["target"]: mount for mount in redis["volumes"]}
    assert mounts[redis["working_dir"]]["type"] == "volume"
    assert mounts["/etc/redis"]["source"] == str(ROOT / "k8s" / "redis")
