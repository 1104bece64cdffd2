"""What commands say when Redis is not as it should be."""

import socket

import pytest

from heatbid.errors import InputError
from heatbid_worker.service import connection
from heatbid_worker.service.connection import redis_url
from tests.builders import write_study
from tests.service.servers import Stack, free_port

SECRET = "s3cret"


@pytest.fixture
def heatbid(monkeypatch, command):
    monkeypatch.delenv("HEATBID_REDIS_PASSWORD", raising=False)
    monkeypatch.delenv("HEATBID_FLOWER_PASSWORD", raising=False)

    def call(url, *arguments):
        monkeypatch.setenv("HEATBID_REDIS_URL", url)
        shown = command(*arguments)
        assert SECRET not in shown.out + shown.err
        return shown.status, shown.err

    return call


def test_every_command_says_that_redis_is_unreachable(heatbid, tmp_path):
    port = free_port()
    for command in (
        ["status"],
        ["submit", write_study(tmp_path)],
        ["collect", "x", "--out", tmp_path / "out", "--wait"],
        ["cancel", "x"],
        ["delete", "x"],
        ["health", "worker"],
    ):
        code, message = heatbid(f"redis://:{SECRET}@127.0.0.1:{port}", *command)
        assert code == 1 and f"cannot reach Redis at 127.0.0.1:{port}" in message


def test_a_server_that_never_answers_times_out(heatbid, monkeypatch):
    monkeypatch.setattr(connection, "REPLY_TIMEOUT_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        code, message = heatbid(f"redis://127.0.0.1:{mute.getsockname()[1]}", "status")
    assert code == 1 and "cannot reach Redis" in message


def test_a_wrong_password_and_an_unknown_id_are_named(heatbid, tmp_path, monkeypatch):
    with Stack(tmp_path) as stack:
        for login in ("", f":{SECRET}@"):
            code, message = heatbid(f"redis://{login}127.0.0.1:{stack.port}", "status")
            assert code == 1 and "refused the login" in message
        monkeypatch.setenv("HEATBID_REDIS_PASSWORD", stack.password)
        code, message = heatbid(stack.env["HEATBID_REDIS_URL"], "status", "nonesuch")
        assert code == 2 and "no study has this id" in message


def test_flower_does_not_start_without_a_password(heatbid):
    code, message = heatbid(f"redis://127.0.0.1:{free_port()}", "flower", "--port", free_port())
    assert code == 2 and "HEATBID_FLOWER_PASSWORD" in message


@pytest.mark.parametrize(
    "url", ["", "localhost:6379", f"redis://:{SECRET}/x@host", f"redis://me:1/{SECRET}@host"]
)
def test_a_bad_url_is_refused_without_being_shown(url, monkeypatch):
    monkeypatch.setenv("HEATBID_REDIS_URL", url)
    with pytest.raises(InputError, match="HEATBID_REDIS_URL") as refusal:
        redis_url()
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ("redis://host:1/2?password=a%2Fb", "redis://:a%2Fb@host:1/2"),
        ("rediss://me:a%2Fb@host", "rediss://me:a%2Fb@host?ssl_cert_reqs=required"),
    ],
)
def test_the_password_is_put_where_logs_mask_it_and_tls_is_verified(given, used, monkeypatch):
    monkeypatch.delenv("HEATBID_REDIS_PASSWORD", raising=False)
    monkeypatch.setenv("HEATBID_REDIS_URL", given)
    assert redis_url() == used
