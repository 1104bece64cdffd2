"""Replies kept on disk, so that the same past is downloaded once."""

import hashlib
import json
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_FORMAT = "replies-v1"


@dataclass(frozen=True)
class Cache:
    """Only ever a saving: an entry that cannot be read or written is downloaded again."""

    folder: Path
    refresh: bool = False
    """Replace what is kept, and read none of it."""

    def get(self, url: str) -> Any:
        with suppress(OSError, ValueError):
            return None if self.refresh else json.loads(self._path(url).read_bytes())
        return None

    def put(self, url: str, reply: Any) -> None:
        path = self._path(url)
        unfinished = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished.write_text(json.dumps(reply), "utf-8")
            unfinished.replace(path)

    def _path(self, url: str) -> Path:
        return self.folder / _FORMAT / f"{hashlib.sha256(url.encode()).hexdigest()}.json"
