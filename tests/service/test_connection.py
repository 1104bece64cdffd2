"""What commands say when Redis is not as it should be."""

import os
import re
import select
import socket
import socketserver
import threading
from unittest import mock

import pytest

from heatbid.errors import InputError
from heatbid_client.cli import processes
from heatbid_worker import cores
from heatbid_worker.service.connection import redis_settings
from tests.builders import write_study
from tests.service.servers import Stack, free_port

SECRET = "s3cret"


@pytest.fixture
def heatbid(monkeypatch, command):
    monkeypatch.delenv("HEATBID_REDIS_PASSWORD", raising=False)
    monkeypatch.delenv("HEATBID_FLOWER_PASSWORD", raising=False)
    monkeypatch.delenv("HEATBID_STORE_URL", raising=False)
    # The long-running commands are called in this process, whose settings must stay as they are.
    monkeypatch.setattr(processes, "signal", mock.Mock())
    monkeypatch.setattr(processes, "_log_to_stderr", mock.Mock())
    monkeypatch.setattr(cores, "use_one_thread", mock.Mock())

    def call(url, *arguments):
        with mock.patch.dict(os.environ, HEATBID_REDIS_URL=url):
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
    assert heatbid(f"redis://127.0.0.1:{port}", "health", "worker", "--liveness")[0] == 0


def test_a_server_that_never_answers_times_out(heatbid):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        code, message = heatbid(
            f"redis://127.0.0.1:{mute.getsockname()[1]}?socket_timeout=2", "status"
        )
    assert code == 1 and "cannot reach Redis" in message


def test_a_wrong_password_and_an_unknown_id_are_named(heatbid, tmp_path):
    with Stack(tmp_path) as stack:
        del os.environ["HEATBID_REDIS_PASSWORD"]
        for login in ("", f":{SECRET}@"):
            code, message = heatbid(f"redis://{login}127.0.0.1:{stack.port}", "status")
            assert code == 1 and "refused the login" in message
        os.environ["HEATBID_REDIS_PASSWORD"] = stack.password
        code, message = heatbid(stack.env["HEATBID_REDIS_URL"], "status", "nonesuch")
        assert code == 2 and "no study has this id" in message


@pytest.mark.parametrize(
    "option",
    [
        "protocol=3",
        "decode_responses=true",
        "ssl=true",
        "db=1",
        "socket_timeout=soon",
        "socket_timeout=0",
        "health_check_interval=-1",
        "ssl_cert_reqs=none",
        "nonesuch",
    ],
)
@pytest.mark.parametrize("role", ["status", "worker", "scheduler"])
def test_an_option_that_would_not_work_is_refused_by_name(heatbid, role, option):
    code, message = heatbid(f"redis://:{SECRET}@127.0.0.1:{free_port()}/0?{option}", role)
    assert code == 2 and f"HEATBID_REDIS_URL: {option.partition('=')[0]} " in message


def test_an_old_server_is_refused_at_start(heatbid, tmp_path):
    """No channel still has Redis 6.0, so a relay makes a real server give that as its version."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", stack.port)) as server:
                other = {server: self.request, self.request: server}
                while data := (source := select.select(list(other), [], [])[0][0]).recv(65536):
                    other[source].sendall(re.sub(rb"(?<=redis_version:)\d\.\d", b"6.0", data))

    with Stack(tmp_path) as stack, socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as old:
        old.daemon_threads = True
        threading.Thread(target=old.serve_forever, daemon=True).start()
        for role in ("status", "worker", "scheduler"):
            code, message = heatbid(f"redis://127.0.0.1:{old.server_address[1]}", role)
            assert code == 2 and "is version 6.0." in message and "6.2 or newer" in message
        old.shutdown()


def test_flower_does_not_start_without_a_password(heatbid):
    code, message = heatbid(f"redis://127.0.0.1:{free_port()}", "flower", "--port", free_port())
    assert code == 2 and "HEATBID_FLOWER_PASSWORD" in message


@pytest.mark.parametrize(
    "url", ["", "localhost:6379", f"redis://:{SECRET}/x@host", f"redis://me:1/{SECRET}@host"]
)
def test_a_bad_url_is_refused_without_being_shown(url, monkeypatch):
    monkeypatch.setenv("HEATBID_REDIS_URL", url)
    with pytest.raises(InputError, match="HEATBID_REDIS_URL") as refusal:
        redis_settings()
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
    assert redis_settings()[0] == used
