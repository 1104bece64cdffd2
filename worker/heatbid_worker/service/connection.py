"""Finding Redis, and saying plainly what is wrong with it. No message holds the password."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from heatbid.errors import InputError
from heatbid_worker.service import keys
from heatbid_worker.store import Store, StoreError

CONNECT_TIMEOUT_SECONDS = 3
REPLY_TIMEOUT_SECONDS = 6
FULL = "Redis is full: raise its maxmemory, or make room with `heatbid delete`"
_EXAMPLE = "redis://localhost:6379/0"


class RedisUnreachableError(StoreError):
    pass


def redis_url() -> str:
    """HEATBID_REDIS_URL, with the password in the one place where libraries know to mask it."""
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
    options = dict(parse_qsl(url.query))
    in_url = options.pop("password", unquote(url.password or ""))
    password = os.environ.get("HEATBID_REDIS_PASSWORD") or in_url
    if url.scheme == "rediss":
        # Celery would otherwise accept any certificate.
        options.setdefault("ssl_cert_reqs", "required")
    login = f"{url.username or ''}:{quote(password, safe='')}@" if password else ""
    address = url.netloc.rpartition("@")[2]
    return url._replace(netloc=login + address, query=urlencode(options)).geturl()


class Connection(redis.Redis):
    """A client that gives up within seconds, and raises only `StoreError`."""

    @classmethod
    def open(cls) -> "Connection":
        client = cls.from_url(
            redis_url(),
            socket_connect_timeout=CONNECT_TIMEOUT_SECONDS,
            socket_timeout=REPLY_TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), retries=0),
        )
        return cast("Connection", client)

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

    def members(self, key: str) -> set[str]:
        return {cast(bytes, member).decode() for member in self.smembers(key)}

    @property
    def _address(self) -> str:
        options = self.connection_pool.connection_kwargs
        return f"{options['host']}:{options.get('port', 6379)}"


class RedisStore(Store):
    def __init__(self, client: redis.Redis) -> None:
        self._client = client

    def has(self, key: str) -> bool:
        return bool(self._client.exists(keys.STORED + key))

    def _read(self, key: str) -> bytes | None:
        return cast(bytes | None, self._client.get(keys.STORED + key))

    def _write(self, key: str, packed: bytes) -> None:
        self._client.set(keys.STORED + key, packed)
