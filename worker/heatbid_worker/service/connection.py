"""Finding Redis, and saying plainly what is wrong with it. No message holds the password."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from heatbid.errors import InputError
from heatbid_worker.store import StoreError

FULL = "Redis is full: raise its maxmemory, or make room with `heatbid delete`"
_EXAMPLE = "redis://localhost:6379/0"
_OLDEST_VERSION = (6, 2)
# The options in seconds, with their defaults and least values. Celery waits a second for a job.
_TIMES = {
    "socket_connect_timeout": (3.0, 0.1),
    "socket_timeout": (6.0, 2.0),
    "health_check_interval": (25.0, 0.0),
}
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_TLS_CHOICES = {
    "ssl_cert_reqs": ("required", "optional", "none"),
    "ssl_check_hostname": ("true", "false"),
}
_HINTS = {"ssl": "begin the URL with rediss://", "db": f"give it as the path, as in {_EXAMPLE}"}


class RedisUnreachableError(StoreError):
    pass


def redis_settings() -> tuple[str, dict[str, float]]:
    """HEATBID_REDIS_URL as a URL and times that redis-py and Celery both read the same way.

    The password goes in the one place where libraries know to mask it.
    """
    text = os.environ.get("HEATBID_REDIS_URL", "").strip()
    if not text:
        raise InputError(f"HEATBID_REDIS_URL: not set; it names Redis, as in {_EXAMPLE}")
    try:
        url = urlsplit(text)
        valid = url.scheme in ("redis", "rediss") and url.hostname and url.port != 0
    except ValueError:
        valid = False
    if not valid or url.fragment or not re.fullmatch(r"/?\d*", url.path):
        raise InputError(
            f"HEATBID_REDIS_URL: must look like {_EXAMPLE}; "
            "a password with punctuation goes in HEATBID_REDIS_PASSWORD"
        )
    options = dict(parse_qsl(url.query, keep_blank_values=True))
    in_url = options.pop("password", unquote(url.password or ""))
    password = os.environ.get("HEATBID_REDIS_PASSWORD") or in_url
    times = {name: _seconds(name, options.pop(name, None)) for name in _TIMES}
    tls = {name: _tls_option(name, value, url.scheme) for name, value in options.items()}
    if url.scheme == "rediss":
        # Celery would otherwise accept any certificate.
        tls.setdefault("ssl_cert_reqs", "required")
    login = f"{url.username or ''}:{quote(password, safe='')}@" if password else ""
    address = url.netloc.rpartition("@")[2]
    return url._replace(netloc=login + address, query=urlencode(tls)).geturl(), times


def _seconds(name: str, text: str | None) -> float:
    default, least = _TIMES[name]
    with suppress(ValueError):
        if least <= (seconds := default if text is None else float(text)) <= 3600:
            return seconds
    raise InputError(f"HEATBID_REDIS_URL: {name} must be from {least:g} to 3600 seconds")


def _tls_option(name: str, value: str, scheme: str) -> str:
    if name not in (*_TLS_FILES, *_TLS_CHOICES):
        known = f"the options are {', '.join([*_TIMES, *_TLS_FILES, *_TLS_CHOICES])}"
        shown = name if name.isidentifier() else "an option"
        raise InputError(f"HEATBID_REDIS_URL: {shown} is not supported; {_HINTS.get(name, known)}")
    if scheme != "rediss":
        raise InputError(f"HEATBID_REDIS_URL: {name} needs TLS; {_HINTS['ssl']}")
    if name in _TLS_FILES:
        if not os.access(value, os.R_OK):
            raise InputError(f"HEATBID_REDIS_URL: {name}: cannot read {value!r}")
        return value
    choice = value.lower().removeprefix("cert_")
    if choice not in _TLS_CHOICES[name]:
        raise InputError(f"HEATBID_REDIS_URL: {name} must be {' or '.join(_TLS_CHOICES[name])}")
    return choice


class Connection(redis.Redis):
    """A client that gives up within seconds, and raises only `StoreError`."""

    @classmethod
    def open(cls) -> "Connection":
        """Connects on first use."""
        url, times = redis_settings()
        # Protocol 2 lets a server that is too old say its version.
        client = cls.from_url(url, **times, protocol=2, retry=Retry(NoBackoff(), retries=0))
        return cast("Connection", client)

    def checked(self) -> "Connection":
        """Refuses a server that lacks commands which the service uses."""
        version = str(self.info("server")["redis_version"])
        if tuple(map(int, re.findall(r"\d+", version))) < _OLDEST_VERSION:
            raise InputError(
                f"Redis at {self._address} is version {version}; "
                "heatbid needs Redis 6.2 or newer, or Valkey"
            )
        return self

    def held(self) -> "Connection":
        """A client that keeps one socket, which is quicker than the pool but unfit for a fork."""
        with self.plain_errors():
            return Connection(connection_pool=self.connection_pool, single_connection_client=True)

    def execute_command(self, *args: Any, **options: Any) -> Any:
        with self.plain_errors():
            return super().execute_command(*args, **options)  # type: ignore[no-untyped-call]

    @contextmanager
    def atomically(self) -> Iterator[redis.Redis]:
        """Writes that all happen or, if Redis is full or gone, none."""
        with self.plain_errors(), self.pipeline() as transaction:
            yield transaction
            transaction.execute()

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        try:
            yield
        except redis.AuthenticationError:
            raise StoreError(
                f"Redis at {self._address} refused the login: check HEATBID_REDIS_PASSWORD"
            ) from None
        except (redis.ConnectionError, redis.TimeoutError) as error:
            raise RedisUnreachableError(f"cannot reach Redis at {self._address}: {error}") from None
        except redis.RedisError as error:
            if isinstance(error, redis.exceptions.OutOfMemoryError) or "maxmemory" in str(error):
                raise StoreError(FULL) from None
            raise StoreError(f"Redis at {self._address} refused: {str(error)[:200]}") from None

    def used_share(self) -> float:
        """Of `maxmemory`; zero where there is no limit."""
        memory = self.info("memory")
        limit = memory.get("maxmemory")
        return float(memory["used_memory"] / limit) if limit else 0.0

    def check_room(self) -> None:
        if self.used_share() >= 1:
            raise StoreError(FULL)

    def members(self, key: str) -> set[str]:
        return {cast(bytes, member).decode() for member in self.smembers(key)}

    @property
    def _address(self) -> str:
        options = self.connection_pool.connection_kwargs
        return f"{options['host']}:{options.get('port', 6379)}"
