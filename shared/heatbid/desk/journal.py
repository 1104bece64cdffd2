"""A desk's records in SQLite. They are only ever added to: a correction is a new record."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

from heatbid.errors import HeatbidError, InputError

FILE_NAME = "desk.sqlite"
FORMAT_VERSION = 1
Kind: TypeAlias = Literal["open", "state", "outage", "bid", "commitment", "won"]
Mode: TypeAlias = Literal["read", "write", "create"]

_APPLICATION_ID = int.from_bytes(b"heat")
# A command waits this long for another, which holds the desk while it solves.
_WAIT_SECONDS = 300
_EVER = 2**62
_SCHEMA = (
    """CREATE TABLE records (
        id INTEGER PRIMARY KEY,
        recorded_at INTEGER NOT NULL,
        kind TEXT NOT NULL,
        subject TEXT NOT NULL,
        starts INTEGER NOT NULL,
        ends INTEGER NOT NULL,
        body TEXT NOT NULL
    )""",
    # Commands ask for what ends after some recent time, so older records cost them nothing.
    "CREATE INDEX by_end ON records (kind, ends, id, starts)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_SELECT = "SELECT * FROM records INDEXED BY by_end"


@dataclass(frozen=True)
class Record:
    number: int
    recorded_at: datetime
    kind: Kind
    subject: str
    """The market, product or unit that it is about."""
    start: datetime
    end: datetime
    """Equal to `start` for a record of one instant."""
    body: dict[str, Any]


class Journal:
    """The records, within one transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def add(
        self, kind: Kind, subject: str, start: datetime, end: datetime, body: dict[str, Any]
    ) -> bool:
        """False, with nothing added, if it repeats the last word on that subject and time."""
        span, text = (_seconds(start), _seconds(end)), json.dumps(body, allow_nan=False)
        query = f"{_SELECT} WHERE kind = ? AND ends >= ? AND starts <= ? AND subject = ?"
        margin = start < end
        rivals = self._connection.execute(
            query, (kind, span[0] + margin, span[1] - margin, subject)
        )
        if max(rivals, default=())[4:] == (*span, text):
            return False
        values = (_seconds(datetime.now(UTC)), kind, subject, *span, text)
        self._connection.execute("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?)", values)
        return True

    def within(self, kind: Kind, start: datetime, end: datetime) -> list[Record]:
        """Those that end after `start` and start before `end`, oldest first."""
        query = f"{_SELECT} WHERE kind = ? AND ends > ? AND starts < ?"
        rows = self._connection.execute(query, (kind, _seconds(start), _seconds(end)))
        return list(map(_record, sorted(rows)))

    def last(self, kind: Kind, until: datetime | None = None) -> Record | None:
        """The one that ends latest, by `until`. Of several, the newest."""
        query = f"{_SELECT} WHERE kind = ? AND ends <= ? ORDER BY ends DESC, id DESC LIMIT 1"
        row = self._connection.execute(
            query, (kind, _seconds(until) if until else _EVER)
        ).fetchone()
        return _record(row) if row else None

    def everything(self, since: datetime | None = None) -> list[Record]:
        """Oldest first. With `since`, those that end then or later."""
        return list(map(_record, self._rows(since)))

    def snapshot(self, since: datetime) -> "Journal":
        """A copy in memory of the records from then on, and of the state before."""
        copy = sqlite3.connect(":memory:")
        for statement in _SCHEMA:
            copy.execute(statement)
        last = self.last("state", since)
        rows = self._rows(last.end if last else since)
        copy.executemany("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
        return Journal(copy)

    def _rows(self, since: datetime | None) -> list[tuple[Any, ...]]:
        kinds = get_args(Kind)
        query = f"{_SELECT} WHERE kind IN ({', '.join('?' * len(kinds))}) AND ends >= ?"
        return sorted(
            self._connection.execute(query, (*kinds, _seconds(since) if since else -_EVER))
        )


@contextmanager
def transaction(folder: Path, mode: Mode) -> Iterator[Journal]:
    """All that is added inside is kept, or none of it. Writers take turns."""
    file = folder / FILE_NAME
    try:
        if mode == "create":
            folder.mkdir(parents=True, exist_ok=True)
        elif not file.is_file():
            raise _no_desk(folder)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: is not a folder") from None
    except OSError as error:
        raise HeatbidError(f"{folder}: {error.strerror}") from error
    try:
        with closing(sqlite3.connect(file, _WAIT_SECONDS, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN" if mode == "read" else "BEGIN IMMEDIATE")
            _check_format(connection, file, mode)
            yield Journal(connection)
            connection.execute("COMMIT")
    except sqlite3.OperationalError as error:
        raise HeatbidError(f"{file}: {error}; nothing was recorded") from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{file}: is damaged, or is not a desk's: {error}") from error


def _check_format(connection: sqlite3.Connection, file: Path, mode: Mode) -> None:
    application, version, tables = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "schema_version")
    )
    if not tables and mode == "create":
        for statement in _SCHEMA:
            connection.execute(statement)
    elif not tables:
        raise _no_desk(file.parent)
    elif application != _APPLICATION_ID:
        raise InputError(f"{file}: is another program's database")
    elif version != FORMAT_VERSION:
        raise InputError(
            f"{file}: has format {version}, and this release reads format {FORMAT_VERSION}"
        )


def _no_desk(folder: Path) -> InputError:
    return InputError(f"{folder}: is not a desk; start one with: heatbid desk open DESK STUDY")


def _seconds(time: datetime) -> int:
    return int(time.timestamp())


def _record(row: tuple[Any, ...]) -> Record:
    number, recorded_at, kind, subject, *span, body = row
    recorded_at, start, end = (datetime.fromtimestamp(each, UTC) for each in (recorded_at, *span))
    return Record(number, recorded_at, kind, subject, start, end, json.loads(body))
