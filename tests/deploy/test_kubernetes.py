"""The manifests that kustomize renders from k8s/."""

import tomllib

import pytest

from tests.deploy.deployments import (
    ROLES,
    ROOT,
    dockerfile_instructions,
    kubernetes_container,
    objects,
    output_of,
    pods,
    rendered_manifests,
)

# The fields that we use, as KEDA's ScaledObject specification and "Redis Lists" scaler give them.
KEDA_SPECS = {
    "ScaledObject": {
        "scaleTargetRef": {"name": str},
        "minReplicaCount": int,
        "maxReplicaCount": int,
        "pollingInterval": int,
        "cooldownPeriod": int,
        "triggers": [
            {
                "type": str,
                "name": str,
                "metadata": {"address": str, "listName": str, "listLength": str},
                "authenticationRef": {"name": str},
            }
        ],
    },
    "TriggerAuthentication": {"secretTargetRef": [{"parameter": str, "name": str, "key": str}]},
}


def shape(value):
    if isinstance(value, dict):
        return {key: shape(each) for key, each in value.items()}
    if isinstance(value, list):
        first, *rest = map(shape, value)
        return [first, *(each for each in rest if each != first)]
    return type(value)


def selects(selector, labels):
    return selector.get("matchLabels", {}).items() <= labels.items()


def may_connect(source, target, port):
    """NetworkPolicy's rule, for ends given as (namespace, pod labels): both must allow it."""

    def covers(peer, end):
        namespace, labels = end
        namespaces = peer.get("namespaceSelector")
        if namespaces is None:
            return namespace == "heatbid" and selects(peer["podSelector"], labels)
        return selects(namespaces, {"kubernetes.io/metadata.name": namespace}) and selects(
            peer.get("podSelector", {}), labels
        )

    def allows(end, direction, peers, other):
        specs = [each["spec"] for each in objects("NetworkPolicy").values()]
        binding = [s for s in specs if direction in s["policyTypes"] and covers(s, end)]
        return not binding or any(
            port in [each["port"] for each in rule["ports"]]
            and (peers not in rule or any(covers(peer, other) for peer in rule[peers]))
            for spec in binding
            for rule in spec.get(direction.lower(), [])
        )

    return allows(source, "Egress", "to", target) and allows(target, "Ingress", "from", source)


def end_of(role):
    return "heatbid", pods()[role]["metadata"]["labels"]


def test_kubernetes_objects_match_their_schemas(tmp_path):
    (tmp_path / "all.yaml").write_text(rendered_manifests())
    lines = output_of("kubernetes-validate", "--strict", tmp_path / "all.yaml").splitlines()
    unchecked = [line for line in lines if " passed " not in line]
    assert len(lines) == rendered_manifests().count("\nkind: ")
    assert [line.split(" for kind ")[1].split()[0] for line in unchecked] == list(KEDA_SPECS)


@pytest.mark.parametrize("kind", KEDA_SPECS)
def test_keda_objects_have_the_documented_fields(kind):
    [written] = objects(kind).values()
    assert written["apiVersion"] == "keda.sh/v1alpha1"
    assert shape(written["spec"]) == KEDA_SPECS[kind]


def test_keda_scales_workers_from_zero_and_can_find_redis():
    scaled = objects("ScaledObject")["worker"]["spec"]
    assert scaled["minReplicaCount"] == 0
    assert "replicas" not in objects("Deployment")[scaled["scaleTargetRef"]["name"]]["spec"]

    redis = objects("Service")["redis"]
    address = "{name}.{namespace}.svc:{port}".format(
        **redis["spec"]["ports"][0] | redis["metadata"]
    )
    for trigger in scaled["triggers"]:
        assert trigger["type"] == "redis"
        assert trigger["metadata"]["address"] == address
        login = objects("TriggerAuthentication")[trigger["authenticationRef"]["name"]]
        assert login["spec"]["secretTargetRef"] == [
            {"parameter": "password", "name": "heatbid", "key": "HEATBID_REDIS_PASSWORD"}
        ]


def test_no_password_is_built_in():
    assert objects("Secret") == {}
    variables = [each for pod in pods().values() for each in pod["spec"]["containers"][0]["env"]]
    assert {each["value"] for each in variables if "value" in each} == {
        "redis://redis:6379/0",
        "s3://heatbid",
        "http://store:8333",
        "3600",
    }


@pytest.mark.parametrize("role", ROLES)
def test_pods_are_confined_probed_and_sized(role):
    pod = pods()[role]["spec"]
    [container] = pod["containers"]
    assert pod["securityContext"]["runAsNonRoot"]
    assert not pod["automountServiceAccountToken"]
    assert not pod["enableServiceLinks"]
    assert pod["terminationGracePeriodSeconds"] >= 60
    assert container["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }
    assert {"readinessProbe", "livenessProbe"} <= set(container)
    assert set(container["resources"]["requests"]) == {"cpu", "memory"}


@pytest.mark.parametrize("role", ["scheduler", "worker", "flower"])
def test_pods_run_this_version_as_the_images_user(role):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    pod = pods()[role]["spec"]
    assert pod["containers"][0]["image"] == f"heatbid:{version}"
    assert pod["securityContext"]["runAsUser"] == int(dockerfile_instructions("USER")[-1])


def test_services_lead_to_their_pods_and_stay_inside_the_cluster():
    for name, service in objects("Service").items():
        assert "type" not in service["spec"]
        selector = {"matchLabels": service["spec"]["selector"]}
        assert [role for role in ROLES if selects(selector, end_of(role)[1])] == [name]
        [port] = service["spec"]["ports"]
        assert pods()[name]["spec"]["containers"][0]["ports"] == [
            {"name": port["targetPort"], "containerPort": port["port"]}
        ]


@pytest.mark.parametrize("role", ["redis", "store"])
def test_a_server_works_in_a_volume_and_has_its_scripts(role):
    pod = pods()[role]["spec"]
    [container] = pod["containers"]
    mounts = {mount["mountPath"]: mount["name"] for mount in container["volumeMounts"]}
    [claim] = objects("StatefulSet")[role]["spec"]["volumeClaimTemplates"]
    assert mounts[container["workingDir"]] == claim["metadata"]["name"]

    [volume] = [each for each in pod["volumes"] if each["name"] == mounts[f"/etc/{role}"]]
    assert objects("ConfigMap")[volume["configMap"]["name"]]["data"] == {
        path.name: path.read_text() for path in (ROOT / "k8s" / role).iterdir()
    }


def test_only_the_service_and_keda_may_reach_redis():
    redis = end_of("redis")
    for role in ("scheduler", "worker", "flower"):
        assert may_connect(end_of(role), redis, 6379)
        assert may_connect(end_of(role), ("kube-system", {}), 53)
    assert may_connect(("keda", {}), redis, 6379)
    assert not may_connect(("heatbid", {}), redis, 6379)
    assert not may_connect(("default", end_of("worker")[1]), redis, 6379)


def test_other_traffic_is_refused():
    assert not may_connect(("default", {}), end_of("flower"), 5555)
    assert not may_connect(end_of("worker"), ("default", {}), 443)
    assert not may_connect(("default", {}), end_of("scheduler"), 9808)


def test_only_the_scheduler_and_the_workers_may_reach_the_store_or_hold_its_secret():
    reaching = [role for role in ROLES if may_connect(end_of(role), end_of("store"), 8333)]
    assert reaching == ["scheduler", "worker"]
    holding = [role for role in ROLES if "AWS_SECRET_ACCESS_KEY" in kubernetes_container(role).env]
    assert holding == ["store", "scheduler", "worker"]


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_trouble_with_redis_restarts_no_pod(role):
    [container] = pods()[role]["spec"]["containers"]
    assert container["livenessProbe"]["exec"]["command"] == [
        "heatbid",
        "health",
        role,
        "--liveness",
    ]
