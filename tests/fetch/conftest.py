import threading
from datetime import UTC, date, datetime

import httpx
import pytest

from heatbid.data.fetch.cache import Cache
from heatbid.data.fetch.client import Client
from heatbid.data.fetch.download import download
from heatbid.data.fetch.request import FetchRequest
from tests.fetch.services import Services


@pytest.fixture(autouse=True)
def services(tmp_path, monkeypatch):
    """Used by every test here, so that none can reach a live service or the user's cache."""
    with Services() as server:
        for variable in ("HEATBID_ENERGINET_URL", "HEATBID_OPEN_METEO_URL"):
            monkeypatch.setenv(variable, server.address)
        monkeypatch.setenv("HEATBID_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def pauses():
    """The seconds that the client would have slept."""
    return []


@pytest.fixture
def fetch(tmp_path, pauses, services):
    """Downloads at a time of the test's choosing, long enough after the one before."""

    def sleep(seconds):
        pauses.append(seconds)
        services.seconds += seconds

    with httpx.Client() as http:

        def run(first, last=None, *, now="2026-06-15T09:30", timeout=30, refresh=False, **options):
            days = {"first_day": date.fromisoformat(first), "last_day": last or first}
            moment = datetime.fromisoformat(now).replace(tzinfo=UTC)
            cache = Cache(tmp_path / "cache", refresh)
            client = Client(http, cache, moment, timeout, sleep=sleep)
            try:
                return download(FetchRequest(**days, **options), client)
            finally:
                services.seconds += 300

        yield run
