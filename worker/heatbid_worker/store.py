"""Where results are kept, each under a hash of what its job read."""

import os
import zlib
from abc import ABC, abstractmethod
from pathlib import Path

from heatbid.errors import HeatbidError

_FORMAT = b"heatbid-store-1\n"


class StoreError(HeatbidError):
    """The store cannot be read or written just now, through no fault of a job."""


class MissingInputError(StoreError):
    def __init__(self) -> None:
        super().__init__("a study's stored inputs are missing or damaged; start it again")


class Store(ABC):
    """Values are compressed and checksummed. A damaged one reads as missing."""

    def get(self, key: str) -> bytes | None:
        packed = self._read(key)
        if packed is None or not packed.startswith(_FORMAT):
            return None
        try:
            return zlib.decompress(packed[len(_FORMAT) :])
        except zlib.error:
            return None

    def put(self, key: str, value: bytes) -> None:
        self._write(key, _FORMAT + zlib.compress(value, level=1))

    @abstractmethod
    def has(self, key: str) -> bool:
        """Cheaper than `get`, and blind to damage."""

    @abstractmethod
    def _read(self, key: str) -> bytes | None: ...

    @abstractmethod
    def _write(self, key: str, packed: bytes) -> None: ...


class FolderStore(Store):
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def has(self, key: str) -> bool:
        return self._path(key).exists()

    def _read(self, key: str) -> bytes | None:
        try:
            return self._path(key).read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise StoreError(f"cannot read {self._folder}: {error.strerror}") from error

    def _write(self, key: str, packed: bytes) -> None:
        path = self._path(key)
        unfinished = path.with_suffix(f".{os.getpid()}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished.write_bytes(packed)
            unfinished.replace(path)
        except OSError as error:
            raise StoreError(f"cannot write to {self._folder}: {error.strerror}") from error

    def _path(self, key: str) -> Path:
        return self._folder / key[:2] / key[2:]
