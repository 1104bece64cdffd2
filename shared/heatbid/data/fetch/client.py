"""Asking a web service for JSON, patiently but not for ever."""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any, TypeAlias, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from heatbid.data.fetch.cache import Cache
from heatbid.data.table.wording import quoted
from heatbid.errors import HeatbidError

Reply = TypeVar("Reply", bound=BaseModel)
Query: TypeAlias = Mapping[str, str | float]

_ATTEMPTS = 5
# Energinet allows its discontinued datasets one call in about five minutes.
_LONGEST_WAIT_SECONDS = 600
# Open-Meteo sends no Retry-After, but names the limit that was hit. The shortest lasts a minute.
_LIMIT_SECONDS = {"daily": 86_400.0, "hourly": 3600.0, "": 60.0}
_MAX_REPLY_BYTES = 100_000_000
# Both services correct their latest days.
_SETTLED_AFTER = timedelta(days=10)


class FetchError(HeatbidError):
    """A service could not be reached, or did not give what was asked for."""


class _PassingFailureError(Exception):
    def __init__(self, cause: str, retry_after_seconds: float | None = None) -> None:
        super().__init__(cause)
        self.retry_after_seconds = retry_after_seconds


@dataclass(frozen=True)
class Client:
    http: httpx.Client
    cache: Cache
    now: datetime
    timeout_seconds: float = 60.0
    report: Callable[[str], None] = lambda message: None
    sleep: Callable[[float], None] = time.sleep

    def get(
        self,
        address: str,
        query: Query,
        shape: type[Reply],
        *,
        last_day: date,
        is_whole: Callable[[Reply], bool],
    ) -> Reply:
        """The reply, which is cached if `is_whole` and if its `last_day` is long past."""
        if kept := self.cached(address, query, shape):
            return kept
        reply = self.ask(address, query, shape)
        if is_whole(reply):
            self.keep(address, query, reply, last_day)
        return reply

    def cached(self, address: str, query: Query, shape: type[Reply]) -> Reply | None:
        with suppress(ValidationError):
            return shape.model_validate(self.cache.get(str(_url(address, query))))
        return None

    def keep(self, address: str, query: Query, reply: BaseModel, last_day: date) -> None:
        if last_day + _SETTLED_AFTER < self.now.date():
            self.cache.put(str(_url(address, query)), reply.model_dump())

    def ask(self, address: str, query: Query, shape: type[Reply]) -> Reply:
        content = self._get_patiently(_url(address, query), address)
        try:
            return shape.model_validate(content)
        except ValidationError as error:
            first = error.errors()[0]
            fault = f"{'.'.join(map(str, first['loc'])) or 'the reply'}: {first['msg']}"
            raise FetchError(f"{address}: the reply is not as documented ({fault})") from None

    def _get_patiently(self, url: httpx.URL, address: str) -> Any:
        attempt = 0
        while True:
            attempt += 1
            try:
                return self._get_once(url, address)
            except _PassingFailureError as failure:
                asked = failure.retry_after_seconds
                wait = 2.0 ** (attempt - 1) if asked is None else asked
                if attempt == _ATTEMPTS:
                    raise FetchError(f"{address}: {failure}, in {_ATTEMPTS} attempts") from None
                if wait > _LONGEST_WAIT_SECONDS:
                    raise FetchError(
                        f"{address}: {failure}, and asks for a pause of {wait:.0f} s. Run the "
                        "same command after that; what was fetched so far is cached"
                    ) from None
                self.report(f"{address}: {failure}; trying again in {wait:.0f} s")
                self.sleep(wait)

    def _get_once(self, url: httpx.URL, address: str) -> Any:
        try:
            with self.http.stream("GET", url, timeout=self.timeout_seconds) as response:
                body = b"".join(self._bounded(response, address))
        except httpx.TimeoutException:
            raise _PassingFailureError(f"no answer within {self.timeout_seconds:g} s") from None
        except httpx.UnsupportedProtocol:
            raise FetchError(f"{quoted(address)} must start with http:// or https://") from None
        except httpx.RequestError as error:
            raise _PassingFailureError(f"cannot be reached ({error})") from None
        status = f"answered {response.status_code} {response.reason_phrase}"
        if not response.is_success and (reason := _reason(body)):
            status += f": {reason}"
        wait = _retry_after_seconds(response)
        if response.status_code == httpx.codes.TOO_MANY_REQUESTS and wait is None:
            wait = next(length for word, length in _LIMIT_SECONDS.items() if word in status.lower())
        if response.status_code == httpx.codes.TOO_MANY_REQUESTS or response.is_server_error:
            raise _PassingFailureError(status, wait)
        if not response.is_success:
            raise FetchError(f"{address}: {status}")
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            cause = "answered with something other than JSON" if body else "answered with nothing"
            raise _PassingFailureError(cause) from None

    def _bounded(self, response: httpx.Response, address: str) -> Iterator[bytes]:
        """httpx times each read, so a reply that trickles in needs a limit of its own."""
        deadline, size = time.monotonic() + self.timeout_seconds, 0
        for chunk in response.iter_bytes():
            size += len(chunk)
            if size > _MAX_REPLY_BYTES:
                raise FetchError(f"{address}: the reply is over {_MAX_REPLY_BYTES / 1e6:g} MB")
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("the reply is too slow")
            yield chunk


def months(first: date, last: date) -> Iterator[tuple[date, date]]:
    """The first and last day of each month that the days touch: spans that requests can share."""
    start = first.replace(day=1)
    while start <= last and first <= last:
        following = (start + timedelta(days=31)).replace(day=1)
        yield start, following - timedelta(days=1)
        start = following


def _url(address: str, query: Query) -> httpx.URL:
    try:
        return httpx.URL(address, params=query)
    except httpx.InvalidURL as error:
        raise FetchError(f"{quoted(address)} is not an address: {error}") from None


def _retry_after_seconds(response: httpx.Response) -> float | None:
    """The header holds either seconds or a date."""
    value = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        if value.isdigit():
            return float(value)
        moment = parsedate_to_datetime(value)
        wait = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)
        return max(wait.total_seconds(), 0.0)
    return None


def _reason(body: bytes) -> str:
    text = body[:2000].decode(errors="replace")
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        text = str(json.loads(text)["reason"])
    return "".join(filter(str.isprintable, text))[:200].rstrip(".")
