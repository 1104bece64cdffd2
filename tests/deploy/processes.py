"""Small tools for tests that run the service's processes on loopback."""

import base64
import urllib.error
import urllib.request
from contextlib import suppress

import psutil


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
