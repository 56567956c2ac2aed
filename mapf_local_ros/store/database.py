"""The planner's store: one SQLite file, whose rows are sealed against damage."""

import hashlib
import os
import sqlite3
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from mapf_local_ros.fleet.memory import Changes, Memory
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.store.migrations import MIGRATIONS
from mapf_local_ros.store.rows import Row, memory_of, rows_of

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"MAPF", "big")
ROWS_A_STATEMENT = 50  # few enough that sqlite3 keeps the statement for each number prepared
SCHEMA = (
    """CREATE TABLE records (
        position INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL, content TEXT NOT NULL
    )""",
    "CREATE TABLE seal (digest TEXT NOT NULL)",
    "INSERT INTO seal VALUES ('0')",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)


class Store:
    """Locks its file until it is closed. Raises InputError, and then has changed nothing.

    The seal is the exclusive or of a hash of each row, so a write renews it from its own rows.
    """

    def __init__(self, file: str | Path) -> None:
        self._file = file
        self._rows: dict[tuple[str, str], tuple[int, int]] = {}  # each one's position and hash
        self._seal = self._position = 0
        path = Path(file).absolute()
        try:
            if not path.exists():
                _create(path.resolve())
            self._path, self._status = path, path.stat()
            self._database = sqlite3.connect(path, 0)
        except (OSError, sqlite3.Error) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(f"{file}: the store cannot be opened: {cause}") from error
        try:
            if self._status.st_size < 2:  # which SQLite takes for a new database
                raise ValueError("it is empty")
            self.memory = self._open()
        except (sqlite3.Error, ValueError, TypeError, LookupError, InputError) as error:
            self.close()
            raise error if isinstance(error, InputError) else self._unopened(error) from None

    def close(self) -> None:
        self._database.close()

    def save(self, changes: Changes) -> None:
        """All or nothing, and on the disk when it returns. May be tried again after an error."""
        try:
            if not (self._path.exists() and os.path.samestat(self._path.stat(), self._status)):
                raise OSError("it has been moved or deleted")  # and a restart would not find it
            self._write(rows_of(changes))
        except (sqlite3.Error, OSError) as error:
            raise self._unwritable(error) from error

    def _write(self, rows: Iterable[Row]) -> None:
        database, seal, position = self._database, self._seal, self._position
        written: dict[tuple[str, str], tuple[int, int] | None] = {}
        gone: list[tuple[int]] = []
        new: list[tuple[int, str, str, str]] = []
        for kind, name, content in rows:
            written[kind, name] = None
            if old := self._rows.get((kind, name)):
                gone.append(old[:1])
                seal ^= old[1]
            if content is not None:
                new.append(row := ((position := position + 1), kind, name, content))
                written[kind, name] = position, (digest := _hash(row))
                seal ^= digest
        with database:
            self._execute_for_all("DELETE FROM records WHERE position IN ({})", "?", gone)
            self._execute_for_all("INSERT INTO records VALUES {}", "(?,?,?,?)", new)
            database.execute("UPDATE seal SET digest = ?", [f"{seal:x}"])
        self._seal, self._position = seal, position
        for key, entry in written.items():
            if entry:
                self._rows[key] = entry
            else:
                self._rows.pop(key, None)

    def _execute_for_all(self, statement: str, marks: str, rows: Sequence[tuple[Any, ...]]) -> None:
        """Unlike executemany(), which gives up the GIL for each row, and waits to get it back."""
        for start in range(0, len(rows), ROWS_A_STATEMENT):
            part = rows[start : start + ROWS_A_STATEMENT]
            values = [value for row in part for value in row]
            self._database.execute(statement.format(",".join([marks] * len(part))), values)

    def _ask(self, query: str) -> list[Any]:
        return self._database.execute(query).fetchall()

    def _open(self) -> Memory:
        ask = self._ask
        ask("PRAGMA locking_mode = EXCLUSIVE")
        ask("BEGIN EXCLUSIVE")
        self._database.rollback()
        ask("PRAGMA synchronous = FULL")
        [[owner]], [[version]] = ask("PRAGMA application_id"), ask("PRAGMA user_version")
        if owner != APPLICATION_ID:
            raise InputError(f"{self._file}: is another program's database, not a store")
        if version != FORMAT and version not in MIGRATIONS:
            raise InputError(
                f"{self._file}: the store has format {version}, and this version reads formats up "
                f"to {FORMAT}. Run the version that wrote it, or name another store_file"
            )
        if (verdict := ask("PRAGMA integrity_check(1)")[0][0]) != "ok":
            raise ValueError(" ".join(verdict.split()))
        if version != FORMAT:
            self._migrate(MIGRATIONS[version](self._database))
        rows = ask("SELECT position, kind, name, content FROM records ORDER BY position")
        self._rows, self._seal = {(row[1], row[2]): (row[0], _hash(row)) for row in rows}, 0
        for row in rows:
            self._position, self._seal = row[0], self._seal ^ _hash(row)
        if ask("SELECT digest FROM seal") != [(f"{self._seal:x}",)]:
            raise ValueError("its records do not match their checksum")
        return memory_of(row[1:] for row in rows)

    def _migrate(self, content: Changes) -> None:
        """In one transaction, which _write() ends."""
        self._ask("BEGIN")
        for (table,) in self._ask("SELECT name FROM sqlite_master WHERE type = 'table'"):
            self._ask('DROP TABLE "{}"'.format(table.replace('"', '""')))
        for statement in SCHEMA:
            self._ask(statement)
        self._write(rows_of(content))

    def _unopened(self, error: Exception) -> InputError:
        # Python 3.10 does not give SQLite's error codes.
        cause = str(error) if isinstance(error, sqlite3.Error) else ""
        if "locked" in cause:
            return InputError(f"{self._file}: another planner is running with this store")
        if any(sign in cause for sign in ("disk is full", "disk I/O", "readonly", "to open")):
            return self._unwritable(error)
        return InputError(
            f"{self._file}: the store is damaged ({error}). Stop all AGVs. Then put back a copy, "
            "or move the file away to start with no goals and no closures"
        )

    def _unwritable(self, error: Exception) -> InputError:
        return InputError(f"{self._file}: the store cannot be written: {error}")


def _hash(row: tuple[object, ...]) -> int:
    return int.from_bytes(hashlib.blake2b(ascii(row).encode(), digest_size=16).digest(), "big")


def _create(path: Path) -> None:
    """Whole or not at all, so that an empty file can only mean damage."""
    with tempfile.TemporaryDirectory(prefix=".new-store-", dir=path.parent) as folder:
        new = Path(folder, path.name)
        with closing(sqlite3.connect(new)) as database:
            database.executescript(";".join(["BEGIN", *SCHEMA, "COMMIT"]))
        with suppress(OSError):  # unlike a rename, it spares a store that another has just made
            os.link(new, path)
        if not path.exists():
            new.rename(path)
