"""Energi Data Service and Open-Meteo on the loopback, as their documentation describes them.

Every value is a function of its time, so that a test can work out what it should get.
"""

import json
import math
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

HOUR, QUARTER, DAY = timedelta(hours=1), timedelta(minutes=15), timedelta(days=1)
EARLIEST, LATEST = datetime(2020, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)
AUCTION_CHANGE = datetime(2025, 9, 30, 22, tzinfo=UTC)
BALANCING_CHANGE = datetime(2025, 3, 4, 12, tzinfo=UTC)
AREAS = {"DK1": 0, "DK2": 100}
FORECAST_ERROR = 0.5


def _hours(at):
    return (at - EARLIEST) / HOUR


def spot_eur(at):
    return round(60 + 40 * math.sin(_hours(at) / 3.82) + 15 * math.sin(_hours(at) / 17), 2)


def up_eur(at):
    return round(spot_eur(at) + 30 * (at.hour % 5 == 0), 2)


def down_eur(at):
    return round(spot_eur(at) - 25 * (at.hour % 5 == 2), 2)


def imbalance_eur(at):
    return round(up_eur(at) + down_eur(at) - spot_eur(at), 2)


def temperature(at):
    return round(8 + 4 * math.sin(_hours(at) / 3.82) + 3 * math.sin(_hours(at) / 50), 1)


def wind_ms(at):
    return round(8 + 6 * math.sin(_hours(at) / 11), 1)


def radiation(at):
    """The mean of the hour that starts at `at`."""
    return max(0, 300 - 60 * abs(at.hour - 11))


def _balancing(stem):
    return {"ImbalancePrice": imbalance_eur, f"{stem}Up": up_eur, f"{stem}Down": down_eur}


DATASETS = {
    "Elspotprices": (HOUR, EARLIEST, AUCTION_CHANGE, {"SpotPrice": spot_eur}),
    "DayAheadPrices": (QUARTER, AUCTION_CHANGE, LATEST, {"DayAheadPrice": spot_eur}),
    "RegulatingBalancePowerdata": (
        HOUR,
        EARLIEST,
        BALANCING_CHANGE,
        _balancing("BalancingPowerPrice"),
    ),
    # It starts some hours before its predecessor ends.
    "ImbalancePrice": (
        QUARTER,
        BALANCING_CHANGE - 3 * HOUR,
        LATEST,
        _balancing("mFRRMarginalPrice"),
    ),
}


def capacity_eur(at, product):
    return round(at.hour + len(product) / 4 + 20 * product.startswith("afrr"), 2)


def activated_mw(at):
    return 30.0 * (at.minute == 15)


def _capacity(product):
    return {
        f"{way}Price": lambda at, way=way: capacity_eur(at, f"{product}_{way.lower()}")
        for way in ("Up", "Down")
    }


DATASETS["ImbalancePrice"][-1].update(SpotPrice=spot_eur, aFRRVWAUp=up_eur, aFRRVWADown=down_eur)
DATASETS |= {
    "MfrrCapacityMarket": (HOUR, EARLIEST, LATEST, _capacity("mfrr")),
    "AfrrReservesNordic": (HOUR, EARLIEST, LATEST, _capacity("afrr")),
    "MfrrEnergyActivationMarket": (QUARTER, BALANCING_CHANGE, LATEST, {}),
}
VOLUMES = {
    "ImbalancePrice": {"aFRRUpMW": lambda at: 2.5, "aFRRDownMW": lambda at: -1.5},
    "MfrrCapacityMarket": {"UpProcuredMW": lambda at: 400, "DownProcuredMW": lambda at: 0},
    "AfrrReservesNordic": {"UpProcuredMW": lambda at: 100, "DownProcuredMW": lambda at: 90},
    "MfrrEnergyActivationMarket": {
        "TotalmFRRUpMW": lambda at: 500,
        "mFRRLocalUpMW": lambda at: activated_mw(at) or None,
        "mFRRLocalDownMW": lambda at: None,
    },
}
DISCONTINUED = ("Elspotprices", "RegulatingBalancePowerdata")
# A call counts once for each two weeks that it spans.
OPEN_METEO_LIMITS = {"Minutely": (60, 600), "Hourly": (3600, 5000), "Daily": (86_400, 10_000)}


@dataclass(frozen=True)
class Reply:
    status: int = 200
    body: object = b""
    """Bytes as they are, and anything else as JSON."""
    headers: dict = field(default_factory=dict)
    pace: str = "prompt"
    """Or "silent", "trickling" or "cut off"."""


class Services(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        # Replies to give before the documented ones. None lets one request through.
        self.script = deque()
        self.page_size = None
        self.is_published = lambda dataset, at: True
        self.is_null = lambda heading, at: False
        self.closing = threading.Event()
        # The clock of the rate limits. It runs only while a client sleeps, or a test moves it.
        self.seconds = 0
        self.last_call = {}
        self.weather_calls = []

    def reply_to(self, target):
        path, query = urlsplit(target).path, dict(parse_qsl(urlsplit(target).query))
        self.requests.append((path, query))
        if self.script and (scripted := self.script.popleft()):
            return scripted
        if path in ("/v1/archive", "/v1/forecast"):
            return self._weather_limit(query) or Reply(body=self._weather(query))
        name = path.removeprefix("/dataset/")
        return self._dataset_limit(name) or Reply(body=self._dataset(name, query))

    def _dataset_limit(self, name):
        interval = 300 if name in DISCONTINUED else 60
        if (wait := self.last_call.get(name, -math.inf) + interval - self.seconds) > 0:
            return Reply(429, headers={"Retry-After": math.ceil(wait)})
        self.last_call[name] = self.seconds
        return None

    def _weather_limit(self, query):
        for limit, (window, most) in reversed(OPEN_METEO_LIMITS.items()):
            if (
                sum(weight for at, weight in self.weather_calls if at > self.seconds - window)
                >= most
            ):
                return Reply(429, {"error": True, "reason": f"{limit} API request limit exceeded."})
        first, last = (datetime.fromisoformat(query[key]) for key in ("start_date", "end_date"))
        self.weather_calls.append((self.seconds, max((last - first + DAY) / DAY / 14, 1)))
        return None

    def _dataset(self, name, query):
        step, first, stop, prices = DATASETS[name]
        zone = UTC if query.get("timezone") == "UTC" else ZoneInfo("Europe/Copenhagen")
        start, end = (
            datetime.fromisoformat(query[k]).replace(tzinfo=zone) for k in ("start", "end")
        )
        records = [
            {"HourUTC" if name in DISCONTINUED else "TimeUTC": f"{at:%Y-%m-%dT%H:%M:%S}"}
            | {"PriceArea": area}
            | {heading: volume(at) for heading, volume in VOLUMES.get(name, {}).items()}
            | {f"{stem}DKK": None for stem in prices}
            | {
                f"{stem}EUR": None if self.is_null(stem, at) else price(at) + AREAS[area]
                for stem, price in prices.items()
            }
            for at in _steps(max(start, first), min(end, stop), step)
            if self.is_published(name, at)
            for area in json.loads(query.get("filter", "{}")).get("PriceArea", AREAS)
        ]
        if not query.get("sort", "").endswith(" ASC"):
            records.reverse()
        page = records[int(query.get("offset", 0)) :][: int(query.get("limit", 100)) or None]
        return {"total": len(records), "dataset": name, "records": page[: self.page_size]}

    def _weather(self, query):
        start, last = (
            datetime.fromisoformat(f"{query[k]}T00Z") for k in ("start_date", "end_date")
        )
        times = _steps(start, last + DAY, HOUR)
        in_ms = query.get("wind_speed_unit") == "ms"
        variables = {
            "temperature_2m": ("°C", temperature),
            "wind_speed_100m": ("m/s", wind_ms)
            if in_ms
            else ("km/h", lambda at: 3.6 * wind_ms(at)),
            "shortwave_radiation": ("W/m²", lambda at: radiation(at - HOUR)),
        }
        units, hourly = {"time": "iso8601"}, {"time": [f"{at:%Y-%m-%dT%H:%M}" for at in times]}
        for name in query["hourly"].split(","):
            variable, is_forecast, _ = name.partition("_previous_day")
            units[name], value = variables[variable]
            error = FORECAST_ERROR if is_forecast else 0
            hourly[name] = [None if self.is_null(name, at) else value(at) + error for at in times]
        return {"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        reply, closing = self.server.reply_to(self.path), self.server.closing
        if reply.pace == "silent":
            closing.wait()
            return
        body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        length = len(body) if reply.pace == "prompt" else 10**6
        self.send_response(reply.status)
        for name, value in ({"Content-Length": length} | reply.headers).items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body)
            while reply.pace == "trickling" and not closing.wait(0.01):
                self.wfile.write(b" ")

    def log_message(self, *arguments):
        """Standard error is the command's."""


def _steps(start, end, step):
    return [start.astimezone(UTC) + step * count for count in range((end - start) // step)]
