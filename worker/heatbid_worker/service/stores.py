"""Where the service keeps inputs and results: in Redis, or at HEATBID_STORE_URL.

A study claims the entries that it uses, so that deleting another study spares them.
"""

import os
import re
import secrets
import time
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, cast
from urllib.parse import unquote, urlsplit

from redis import Redis

from heatbid.errors import InputError
from heatbid_worker.service import keys
from heatbid_worker.store import Store, StoreError

IN_REDIS = "Redis"
_FORMS = "s3://BUCKET/PATH, gs://BUCKET/PATH, az://CONTAINER/PATH or file:///FOLDER"
# Callers try again themselves, and meanwhile say what is wrong.
_RETRIES = {"max_retries": 2, "retry_timeout": timedelta(seconds=5)}
_CLIENT = {"allow_http": True, "connect_timeout": "3s", "read_timeout": "30s", "timeout": "120s"}
_UNCLAIMED_GRACE = timedelta(hours=1)

# A script, so that a late claim cannot leave a key behind for a deleted study.
_CLAIM = """
if redis.call('SISMEMBER', KEYS[1], ARGV[1]) == 0 then return end
for i = 2, #ARGV do redis.call('SADD', KEYS[2], ARGV[i]) end
"""
_DROP_UNCLAIMED = """
local studies, stored, claims = redis.call('SMEMBERS', KEYS[1]), ARGV[1], ARGV[2]
local function claimed(key)
    for _, id in ipairs(studies) do
        if redis.call('SISMEMBER', claims .. id, key) == 1 then return true end
    end
end
local dropped = 0
for i = 2, #KEYS do
    if not claimed(string.sub(KEYS[i], #stored + 1)) then
        dropped = dropped + redis.call('DEL', KEYS[i])
    end
end
return dropped
"""


class SharedStore(Store):
    location: str
    claim_every_seconds: float
    """How long a running study's claims may be gathered before they are written."""

    @abstractmethod
    def claim(self, study_id: str, entries: Collection[str]) -> None: ...

    @abstractmethod
    def release(self, study_ids: Collection[str]) -> int:
        """Ends these studies' claims. Drops, and counts, the entries that no study claims."""

    def claimants(self, idle_since: datetime) -> set[str]:
        """The studies whose claims could outlive Redis, and have not grown since then."""
        return set()


def open_store(redis: Redis) -> SharedStore:
    url = os.environ.get("HEATBID_STORE_URL", "").strip()
    return ObjectStore(url) if url else RedisStore(redis)


def store_at(location: str, redis: Redis) -> SharedStore:
    """The store that a study is kept in."""
    store = RedisStore(redis) if location == IN_REDIS else open_store(redis)
    if store.location != location:
        raise InputError(f"HEATBID_STORE_URL: must be {location}, where the study is kept")
    return store


class RedisStore(SharedStore):
    location = IN_REDIS
    claim_every_seconds = 0

    def __init__(self, client: Redis) -> None:
        self._client = client

    def has(self, key: str) -> bool:
        return bool(self._client.exists(keys.STORED + key))

    def claim(self, study_id: str, entries: Collection[str]) -> None:
        self._client.eval(_CLAIM, 2, keys.STUDIES, keys.CLAIMS + study_id, study_id, *entries)

    def release(self, study_ids: Collection[str]) -> int:
        """Works when Redis is full."""
        for study_id in study_ids:
            self._client.delete(keys.CLAIMS + study_id)
        dropped, position = 0, 0
        while True:
            position, batch = self._client.scan(position, match=keys.STORED + "*", count=500)
            names, prefixes = [keys.STUDIES, *batch], [keys.STORED, keys.CLAIMS]
            dropped += int(self._client.eval(_DROP_UNCLAIMED, len(names), *names, *prefixes))
            if position == 0:
                return dropped

    def _read(self, key: str) -> bytes | None:
        return cast(bytes | None, self._client.get(keys.STORED + key))

    def _write(self, key: str, packed: bytes) -> None:
        self._client.set(keys.STORED + key, packed)


class ObjectStore(SharedStore):
    """Entries under `stored/`, and lists of keys under `claims/STUDY/`. It never needs Redis."""

    claim_every_seconds = 10

    def __init__(self, url: str) -> None:
        self.location = url.rstrip("/")
        self._folder = _folder_of(self.location)
        self._clients: dict[int, Any] = {}
        try:
            if self._folder:
                self._folder.mkdir(parents=True, exist_ok=True)
            self._connect()
        except Exception as error:
            raise InputError(f"HEATBID_STORE_URL: cannot use {url}: {_cause(error)}") from None

    def has(self, key: str) -> bool:
        with self._client() as client, suppress(FileNotFoundError):
            return bool(client.head(_entry_path(key)))
        return False

    def claim(self, study_id: str, entries: Collection[str]) -> None:
        with self._client() as client:
            client.put(f"claims/{study_id}/{secrets.token_hex(8)}", "\n".join(entries).encode())

    def release(self, study_ids: Collection[str]) -> int:
        with self._client() as client:
            ended = [path for path in _listed(client, "claims") if _claimant(path) in study_ids]
            released, claimed = _claimed_by(client, ended), set[str]()
            read, dropped = set(ended), 0
            # A new entry may be one that its study has yet to claim.
            young = datetime.now(UTC) - _UNCLAIMED_GRACE
            for page in client.list("stored", chunk_size=5000):
                # Studies may be submitted while this goes on.
                unread = _listed(client, "claims").keys() - read
                claimed |= _claimed_by(client, unread)
                read |= unread
                spare = [
                    entry["path"]
                    for entry in page
                    if (key := _entry_key(entry["path"])) and key not in claimed
                    if key in released or entry["last_modified"] < young
                ]
                client.delete(spare)
                dropped += len(spare)
            client.delete(ended)
        return dropped

    def claimants(self, idle_since: datetime) -> set[str]:
        with self._client() as client:
            claims = _listed(client, "claims")
        busy = {_claimant(path) for path, written in claims.items() if written > idle_since}
        return set(map(_claimant, claims)) - busy

    def _read(self, key: str) -> bytes | None:
        with self._client() as client:
            try:
                return bytes(client.get(_entry_path(key)).bytes())
            except FileNotFoundError as error:
                if re.search("NoSuchBucket|ContainerNotFound", str(error)):
                    raise
                return None

    def _write(self, key: str, packed: bytes) -> None:
        with self._client() as client:
            client.put(_entry_path(key), packed, use_multipart=False)

    def _connect(self) -> Any:
        from obstore.store import LocalStore, from_url

        if self._folder:
            return LocalStore(self._folder, automatic_cleanup=False)
        options: dict[str, Any] = {"client_options": _CLIENT, "retry_config": _RETRIES}
        return from_url(self.location, **options)

    @contextmanager
    def _client(self) -> Iterator[Any]:
        """One for each process, since connections do not survive a fork."""
        from obstore.exceptions import BaseError

        if self._folder and not self._folder.is_dir():
            raise StoreError(f"the store at {self.location} failed: its folder is gone")
        try:
            if os.getpid() not in self._clients:
                self._clients[os.getpid()] = self._connect()
            yield self._clients[os.getpid()]
        except (BaseError, OSError) as error:
            raise StoreError(f"the store at {self.location} failed: {_cause(error)}") from None


class PatientStore(Store):
    """Holds on to a finished result while the store restarts or is given room."""

    _PATIENCE_SECONDS = 600

    def __init__(self, store: Store, on_trouble: Callable[[StoreError], None]) -> None:
        self._store = store
        self._on_trouble = on_trouble

    def has(self, key: str) -> bool:
        return self._store.has(key)

    def _read(self, key: str) -> bytes | None:
        return self._store._read(key)

    def _write(self, key: str, packed: bytes) -> None:
        deadline = time.monotonic() + self._PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                return self._store._write(key, packed)
            except StoreError as error:
                self._on_trouble(error)
                time.sleep(1)
        return self._store._write(key, packed)


def _folder_of(url: str) -> Path | None:
    """Checks the URL without showing it, in case it holds a secret."""
    if re.search("[?#]|^[^/]*//[^/]*[@:]", url):
        raise InputError(
            "HEATBID_STORE_URL: takes no login, port or options; "
            "give those in variables such as AWS_ENDPOINT_URL and AWS_ACCESS_KEY_ID"
        )
    if not re.fullmatch(r"(s3|gs|az)://[\w.-]+(/.*)?|file:///.+", url):
        raise InputError(f"HEATBID_STORE_URL: must look like {_FORMS}")
    return Path(unquote(urlsplit(url).path)) if url.startswith("file:") else None


def _cause(error: Exception) -> str:
    """The service's own code for the error, or else the first line of the library's message."""
    text = str(error)
    found = re.search(r"<Code>(\w+)</Code>|message: \"([^\"]+)\"", text)
    return (found[1] or found[2]) if found else text.partition("\n")[0][:300]


def _entry_path(key: str) -> str:
    return f"stored/{key[:2]}/{key[2:]}"


def _entry_key(path: str) -> str | None:
    """None for a file that is not heatbid's."""
    found = re.fullmatch("stored/([0-9a-f]{2})/([0-9a-f]{62})", path)
    return found[1] + found[2] if found else None


def _claimant(path: str) -> str:
    return path.split("/")[1]


def _listed(client: Any, folder: str) -> dict[str, datetime]:
    return {entry["path"]: entry["last_modified"] for entry in client.list(folder).collect()}


def _claimed_by(client: Any, paths: Collection[str]) -> set[str]:
    return {key for path in paths for key in bytes(client.get(path).bytes()).decode().split()}
