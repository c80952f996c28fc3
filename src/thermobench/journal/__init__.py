"""The record of a run: an append-only, hash-chained SQLite file. docs/journal.md has the format."""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any, Protocol, Self

from thermobench.wording import Notice, Refused, error

FORMAT = 1
FILE_NAME = "journal.sqlite"
_APPLICATION_ID = 0x54424A4C
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE record (
    seq INTEGER PRIMARY KEY,
    elapsed_s REAL NOT NULL,
    time TEXT NOT NULL,
    kind TEXT NOT NULL,
    data TEXT NOT NULL,
    hash TEXT NOT NULL
);
CREATE INDEX record_kind ON record (kind);
"""
_SELECT = "SELECT seq, elapsed_s, time, kind, data, hash FROM record"
_INSERT = "INSERT INTO record VALUES (?, ?, ?, ?, ?, ?)"
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


class JournalError(Exception):
    """The journal could not be written: most likely, the disk is full."""


@dataclass(frozen=True)
class Record:
    seq: int
    #: Bench time since the run began, from the monotonic clock. It carries on across a resume.
    elapsed_s: float
    #: The calendar's time, for people. Nothing is computed from it.
    time: str
    kind: str
    data: dict[str, Any]
    hash: str


class Timepiece(Protocol):
    def now(self) -> float: ...
    def stamp(self) -> str: ...


def _chained(previous: str, seq: int, elapsed_s: float, time: str, kind: str, data: str) -> str:
    return hashlib.sha256(
        f"{previous}\n{seq}\n{elapsed_s!r}\n{time}\n{kind}\n{data}".encode()
    ).hexdigest()


class Journal:
    """A journal as it stood when it was opened. It may be read while a run is writing it."""

    def __init__(self, folder: Path, up_to: int | None = None) -> None:
        self.folder = folder.parent if folder.name == FILE_NAME else folder
        self.path = self.folder / FILE_NAME
        if not self.path.is_file():
            raise Refused([error("not-a-run", str(self.folder))])
        # Not read-only: after a crash, the first to open the file has to recover its log.
        self._db = sqlite3.connect(self.path, isolation_level=None, timeout=10)
        try:
            self._check_format()
            newest = self._db.execute("SELECT max(seq) FROM record").fetchone()[0] or 0
        except BaseException as failure:
            self._db.close()
            if isinstance(failure, sqlite3.Error):
                raise Refused([self._damaged(failure)]) from None
            raise
        self.length: int = newest if up_to is None else min(newest, up_to)

    def _damaged(self, cause: object) -> Notice:
        return error("damaged-journal", str(self.path), cause=str(cause))

    def _check_format(self) -> None:
        if self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise Refused([error("not-a-run", str(self.folder))])
        version = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise Refused([error("newer-journal", str(self.path), found=version, known=FORMAT)])
        if version < 1:
            raise Refused([self._damaged("it has no format version")])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, value: object, traceback: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def _select(self, condition: str, *values: object) -> Iterator[Record]:
        try:
            query = f"{_SELECT} WHERE seq <= ? AND {condition}"
            for *head, data, digest in self._db.execute(query, (self.length, *values)):
                seq, elapsed_s, time, kind = head
                yield Record(seq, elapsed_s, time, kind, json.loads(data), digest)
        except (sqlite3.Error, ValueError, TypeError) as failure:
            raise Refused([self._damaged(failure)]) from None

    def records(self, *kinds: str) -> Iterator[Record]:
        return self._select(f"kind IN ({','.join('?' * len(kinds))}) ORDER BY seq", *kinds)

    def last(self, kind: str | None = None) -> Record | None:
        condition, values = ("kind = ?", (kind,)) if kind else ("1", ())
        return next(
            iter(list(self._select(f"{condition} ORDER BY seq DESC LIMIT 1", *values))), None
        )

    def last_number(self, kind: str) -> int:
        """0 if there is none. It does not read the record."""
        query = "SELECT max(seq) FROM record WHERE kind = ? AND seq <= ?"
        return self._db.execute(query, (kind, self.length)).fetchone()[0] or 0

    def hash_at(self, seq: int) -> str:
        found = self._db.execute("SELECT hash FROM record WHERE seq = ?", (seq,)).fetchone()
        return found[0] if found else ""

    def latest(self, count: int, *kinds: str) -> list[Record]:
        """The newest first."""
        newest = "kind = ? ORDER BY seq DESC LIMIT ?"
        found = [record for kind in kinds for record in self._select(newest, kind, count)]
        return sorted(found, key=lambda record: -record.seq)[:count]

    def sample(self, kind: str, count: int, *keys: str) -> list[tuple[Any, ...]]:
        """The time and those figures of about `count` records, from all through the journal."""
        marks = _encode(list(range(self.length, 0, -max(1, self.length // count))))
        nearest = (
            "SELECT (SELECT max(seq) FROM record WHERE kind = ? AND seq <= value) FROM json_each(?)"
        )
        figures = "".join(f", json_extract(data, '$.{key}')" for key in keys)
        query = f"SELECT elapsed_s{figures} FROM record WHERE seq IN ({nearest}) ORDER BY seq"
        try:
            return self._db.execute(query, (kind, marks)).fetchall()
        except sqlite3.Error as failure:
            raise Refused([self._damaged(failure)]) from None

    def fetch(self, seqs: Iterable[int]) -> dict[int, Record]:
        found = self._select("seq IN (SELECT value FROM json_each(?))", _encode(list(seqs)))
        return {record.seq: record for record in found}

    def first_altered(self) -> int | None:
        """The number of the first record that breaks the chain, if any does."""
        previous, expected = "", 1
        try:
            if self._db.execute("PRAGMA integrity_check").fetchone()[0] != "ok":
                raise sqlite3.DatabaseError("the file's own structure is broken")
            for *fields, digest in self._db.execute(f"{_SELECT} ORDER BY seq"):
                if fields[0] != expected or _chained(previous, *fields) != digest:
                    return expected
                previous, expected = digest, expected + 1
        except sqlite3.Error as failure:
            raise Refused([self._damaged(failure)]) from None
        return None


def refuse_used_folder(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refused([error("folder-in-use", str(folder))])


def _synchronous(durable: bool) -> str:
    return f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}"


class Recorder(Journal):
    """The one writer of a journal. A record is on disk before anyone is shown it."""

    def __init__(self, folder: Path, clock: Timepiece, *, durable: bool) -> None:
        """`durable=False` is for simulations: it survives a kill, but not a power cut."""
        super().__init__(folder)
        self.listeners: list[Callable[[Record], None]] = []
        self._clock = clock
        last = self.last()
        self._hash = last.hash if last else ""
        self._origin = clock.now() - (last.elapsed_s if last else 0.0)
        try:
            self._db.execute(_synchronous(durable))
            self._db.execute("PRAGMA journal_mode = WAL")
        except sqlite3.Error as failure:
            self._db.close()
            raise JournalError(str(failure)) from None

    @classmethod
    def create(
        cls, folder: Path, clock: Timepiece, start: dict[str, Any], *, durable: bool
    ) -> Self:
        """The file appears with its first record in it, or not at all."""
        refuse_used_folder(folder)
        first = (1, 0.0, clock.stamp(), "start", _encode(start))
        draft = folder / f"{FILE_NAME}.new"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.touch(exist_ok=False)
            with closing(sqlite3.connect(draft)) as db, db:
                db.executescript(f"{_synchronous(durable)}; BEGIN; {_SCHEMA}")
                db.execute(_INSERT, (*first, _chained("", *first)))
            draft.rename(folder / FILE_NAME)
            return cls(folder, clock, durable=durable)
        except (OSError, sqlite3.Error, JournalError) as failure:
            raise Refused([error("cannot-write", str(folder), cause=str(failure))]) from None

    def append(self, kind: str, /, **data: Any) -> int:
        """Add a record, and give its number."""
        elapsed_s = round(self._clock.now() - self._origin, 3) + 0.0
        fields = (self.length + 1, elapsed_s, self._clock.stamp(), kind, _encode(data))
        digest = _chained(self._hash, *fields)
        try:
            self._db.execute(_INSERT, (*fields, digest))
        except sqlite3.Error as failure:
            raise JournalError(str(failure)) from None
        self.length, self._hash = fields[0], digest
        for listener in self.listeners:
            with suppress(OSError):  # a terminal that has gone must not take the run with it
                listener(Record(*fields[:4], data, digest))
        return self.length

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Write many records with one wait for the disk."""
        self._db.execute("BEGIN")
        yield
        self._db.execute("COMMIT")

    def note(self, notice: Notice, **data: Any) -> None:
        """Record something that happened."""
        self.append("event", notice=notice.stored(), **data)

    def close(self) -> None:
        with suppress(sqlite3.Error):  # fold the log in, so that the run is one portable file
            self._db.execute("PRAGMA busy_timeout = 200")
            self._db.execute("PRAGMA journal_mode = DELETE")
        super().close()
