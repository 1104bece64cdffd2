"""Small tools for tests that run the service's processes on loopback."""

import base64
import socket
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, suppress

import psutil

LOOPBACK = "127.0.0.1"


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def http_status(url, password=None):
    """The status of a GET, as `heatbid` if there is a password; None if nothing listens."""
    request = urllib.request.Request(url)
    if password is not None:
        login = base64.b64encode(f"heatbid:{password}".encode()).decode()
        request.add_header("Authorization", f"Basic {login}")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(request, timeout=30) as response:
            return response.status
    except urllib.error.HTTPError as error:
        return error.code
    except OSError:
        return None


def wait_for(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)


def family(process):
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def command_lines(processes):
    return "\n".join(" ".join(each.cmdline()) for each in processes)


def kill_family(process):
    if process.poll() is None:
        for member in family(process):
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()
