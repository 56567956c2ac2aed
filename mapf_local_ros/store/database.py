"""The planner's store: what must outlast its process, in SQLite."""

import sqlite3
from collections import deque
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from mapf_local_ros.fleet.coordinator import Memory
from mapf_local_ros.fleet.goals import REMEMBERED_GOALS
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.goals import Goal, GoalCode, GoalStatus, Status
from mapf_local_ros.model.layout import Ends

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"MAPF", "big")
# The rows of goals are in the order in which they were accepted, or else ended.
SCHEMA = f"""
    BEGIN;
    CREATE TABLE goals (
        id TEXT NOT NULL UNIQUE, agv TEXT NOT NULL, node TEXT NOT NULL, dwell REAL NOT NULL,
        replaces INTEGER NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL
    );
    CREATE TABLE closures (source TEXT NOT NULL, target TEXT NOT NULL);
    CREATE TABLE agvs (id TEXT NOT NULL);
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {FORMAT};
    COMMIT;
"""


class Store:
    """Locks its file until it is closed. Raises InputError, and then has changed nothing."""

    def __init__(self, file: str | Path | None) -> None:
        """Without a file, it lasts as long as the process."""
        self._file = file
        if file and Path(file).is_file() and Path(file).stat().st_size == 1:
            raise self._unopened(ValueError("it has one byte"))  # which SQLite takes for none
        try:
            self._database = sqlite3.connect(Path(file).absolute() if file else ":memory:", 0)
        except sqlite3.Error as error:
            raise InputError(f"{file}: the store cannot be opened: {error}") from error
        try:
            self.memory = self._open()
        except InputError:
            self.close()
            raise
        goals = self.memory.goals
        self._has_ended = {news.goal.id: news.status.is_final for news in goals}
        self._ended = deque(news.goal.id for news in goals if news.status.is_final)
        self._unsaved: dict[str, GoalStatus | None] = {}
        self._closures, self._agvs = set(self.memory.closures), set(self.memory.agvs)

    def close(self) -> None:
        self._database.close()

    def note(self, statuses: Iterable[GoalStatus]) -> None:
        """For the next save(). Only that a goal was accepted, and how it ended, are kept."""
        for news in statuses:
            name, ended = news.goal.id, news.status.is_final
            if news.code is GoalCode.ACCEPTED and self._has_ended.get(name) != ended:
                self._has_ended[name] = ended
                self._unsaved.pop(name, None)
                self._unsaved[name] = news
                if ended:
                    self._ended.append(name)
                if len(self._ended) > REMEMBERED_GOALS:
                    del self._has_ended[oldest := self._ended.popleft()]
                    self._unsaved[oldest] = None

    def save(self, closures: Collection[Ends], agvs: Collection[str]) -> None:
        """All or nothing, and on the disk when it returns. May be tried again after an error."""
        closures, agvs, database = set(closures), set(agvs), self._database
        try:
            with database:
                for name, news in self._unsaved.items():
                    database.execute("DELETE FROM goals WHERE id = ?", [name])
                    if news:
                        database.execute("INSERT INTO goals VALUES (?,?,?,?,?,?,?)", _row(news))
                if closures != self._closures:
                    database.execute("DELETE FROM closures")
                    database.executemany("INSERT INTO closures VALUES (?,?)", sorted(closures))
                if agvs != self._agvs:
                    database.execute("DELETE FROM agvs")
                    database.executemany("INSERT INTO agvs VALUES (?)", zip(sorted(agvs)))
        except sqlite3.Error as error:
            raise self._unwritable(error) from error
        self._unsaved, self._closures, self._agvs = {}, closures, agvs

    def _open(self) -> Memory:
        def ask(query: str) -> list[Any]:
            return self._database.execute(query).fetchall()

        try:
            ask("PRAGMA locking_mode = EXCLUSIVE")
            ask("BEGIN EXCLUSIVE")
            self._database.rollback()
            ask("PRAGMA synchronous = FULL")
            [[owner]], [[version]] = ask("PRAGMA application_id"), ask("PRAGMA user_version")
            if not (owner or version or ask("SELECT * FROM sqlite_master")):
                self._database.executescript(SCHEMA)
            elif owner != APPLICATION_ID:
                raise InputError(f"{self._file}: is another program's database, not a store")
            elif version != FORMAT:
                raise InputError(
                    f"{self._file}: the store has format {version}, and this version reads format "
                    f"{FORMAT}. Run the version that wrote it, or name another store_file"
                )
            if (verdict := ask("PRAGMA integrity_check(1)")[0][0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(verdict.split()))
            return Memory(
                [*map(_status, ask("SELECT * FROM goals ORDER BY rowid"))],
                [
                    (_text(source), _text(target))
                    for source, target in ask("SELECT * FROM closures")
                ],
                [_text(agv) for (agv,) in ask("SELECT * FROM agvs")],
            )
        except InputError:
            raise
        except (sqlite3.Error, ValueError, TypeError) as error:
            raise self._unopened(error) from error

    def _unopened(self, error: Exception) -> InputError:
        # Python 3.10 does not give SQLite's error codes.
        if "locked" in str(error):
            return InputError(f"{self._file}: another planner is running with this store")
        if any(sign in str(error) for sign in ("disk is full", "disk I/O", "readonly", "to open")):
            return self._unwritable(error)
        return InputError(
            f"{self._file}: the store is damaged ({error}). Put back a copy, or move it away to "
            "start with no goals and no closures"
        )

    def _unwritable(self, error: Exception) -> InputError:
        return InputError(f"{self._file}: the store cannot be written: {error}")


def _row(news: GoalStatus) -> tuple[object, ...]:
    goal = news.goal
    outcome = (news.status.value, news.message) if news.status.is_final else ("queued", "")
    return goal.id, goal.agv, goal.node, goal.dwell, goal.replace, *outcome


def _status(row: tuple[Any, ...]) -> GoalStatus:
    name, agv, node, dwell, replaces, status, message = row
    goal = Goal(_text(name), _text(agv), _text(node), float(dwell), bool(replaces))
    if fault := goal.fault:
        raise ValueError(f"goal {goal.id!r}: {fault}")
    return GoalStatus(goal, Status(status), _text(message))


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.40} is not text")
    return value
