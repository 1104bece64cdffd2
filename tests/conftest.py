"""Fixtures that tests in any area may use."""

import signal
import sys
from dataclasses import dataclass

import pytest


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """No test reads or fills the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HEATBID_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A shell's background job ignores Ctrl-C, and so would every process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `heatbid` in this process, through the entry point that users get."""
    from heatbid_client.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["heatbid", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code, *capsys.readouterr())

    return run
