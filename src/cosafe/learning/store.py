"""The store of observations: one SQLite file. A call that has returned is on the disk."""

import os
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from cosafe.errors import Fault, InputError, Place
from cosafe.learning.history import History, Observation, Subject
from cosafe.learning.times import local_zone, zone_named

STORE_VERSION = 2
_APPLICATION = int.from_bytes(b"cosf")
_BUSY_SECONDS = 60.0

# Times are Unix milliseconds, and a duration of -1 is unknown. `repeat` numbers a log's equal rows from 0,
# so the key keeps them apart and still knows them when the log comes again.
_OBSERVATIONS = """CREATE TABLE observations (subject INTEGER NOT NULL REFERENCES subjects,
    time INTEGER NOT NULL, outcome TEXT NOT NULL, duration REAL NOT NULL, simulated INTEGER NOT NULL,
    repeat INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (subject, time, outcome, duration, repeat)) WITHOUT ROWID"""
_TABLES = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE subjects (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL,
        target TEXT NOT NULL, UNIQUE (kind, name, target))""",
    _OBSERVATIONS,
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {STORE_VERSION}",
)
# Version 1 lacks `repeat`. It is read as it is, and the first write upgrades it.
_UPGRADE = (
    "ALTER TABLE observations RENAME TO observations_1",
    _OBSERVATIONS,
    "INSERT INTO observations SELECT subject, time, outcome, duration, simulated, 0 FROM observations_1",
    "DROP TABLE observations_1",
    f"PRAGMA user_version = {STORE_VERSION}",
)


class Store:
    """A SQLite file of observations.

    One that does not exist yet is empty, and the first write makes it. Each call has its own connection.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def exists(self) -> bool:
        """Whether there is anything at the store's path."""
        return os.path.lexists(self.path)

    def settings(self) -> dict[str, str]:
        """Returns the store's settings, such as `timezone`."""
        with self._reading() as database:
            return dict(database.execute("SELECT name, value FROM settings")) if database else {}

    def zone(self) -> ZoneInfo:
        """Returns the site's time zone, or this machine's if the store names none."""
        return zone_named(name) if (name := self.settings().get("timezone")) else local_zone()

    def counts(self) -> dict[Subject, int]:
        """Returns the number of observations of each subject."""
        query = """SELECT kind, name, target, count(*) FROM subjects JOIN observations ON id = subject
            GROUP BY id ORDER BY kind, name, target"""
        with self._reading() as database:
            return {Subject(*row[:3]): row[3] for row in database.execute(query)} if database else {}

    def history(self, subject: Subject) -> History:
        """Returns all observations of a subject, oldest first."""
        query = """SELECT time, outcome, duration FROM observations JOIN subjects ON id = subject
            WHERE kind = ? AND name = ? AND target = ? ORDER BY time"""
        with self._reading() as database:
            rows = database.execute(query, subject).fetchall() if database else []
        names = {name: index for index, name in enumerate(sorted({row[1] for row in rows}))}
        times, durations = (np.array([row[column] for row in rows], float) for column in (0, 2))
        outcomes = np.array([names[row[1]] for row in rows], np.int64)
        return History(
            subject,
            self.zone(),
            times / 1000,
            tuple(names),
            outcomes,
            np.where(durations < 0, np.nan, durations),
        )

    def add(self, observations: Iterable[Observation], simulated: bool = False, **settings: str) -> int:
        """Adds observations and settings in one transaction, and returns how many observations were new.

        Equal observations are kept once.
        """
        return self._add(observations, simulated, settings, repeats=False)

    def add_log(self, observations: Iterable[Observation], **settings: str) -> int:
        """Adds a log's observations as `add` does, but keeps equal ones as separate tries.

        Of three equal observations, one is new if the store has two of them.
        """
        return self._add(observations, False, settings, repeats=True)

    def _add(
        self, observations: Iterable[Observation], simulated: bool, settings: dict[str, str], repeats: bool
    ) -> int:
        by_subject: dict[Subject, list[tuple[int, str, float]]] = {}
        for subject, time, outcome, duration in observations:
            row = round(time * 1000), outcome, -1.0 if duration is None else round(duration, 6)
            by_subject.setdefault(subject, []).append(row)
        with self._errors(), closing(self._connect("rwc")) as database:
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("BEGIN IMMEDIATE")
            if not self._has_tables(database):
                for statement in _TABLES:
                    database.execute(statement)
                settings = {"timezone": local_zone().key} | settings
            elif database.execute("PRAGMA user_version").fetchone()[0] < STORE_VERSION:
                for statement in _UPGRADE:
                    database.execute(statement)
            database.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", settings.items())
            added = 0
            for subject, rows in by_subject.items():
                database.execute(
                    "INSERT OR IGNORE INTO subjects (kind, name, target) VALUES (?, ?, ?)", subject
                )
                (number,) = database.execute(
                    "SELECT id FROM subjects WHERE kind = ? AND name = ? AND target = ?", subject
                ).fetchone()
                insert = f"INSERT OR IGNORE INTO observations VALUES ({number:d}, ?, ?, ?, {simulated:d}, ?)"
                numbered = (
                    (*row, repeat)
                    for row, count in Counter(sorted(rows)).items()
                    for repeat in range(count if repeats else 1)
                )
                added += database.executemany(insert, numbered).rowcount
            database.execute("COMMIT")
        return added

    def _connect(self, mode: str) -> sqlite3.Connection:
        if mode == "rwc":
            self.path.parent.mkdir(parents=True, exist_ok=True)
        return sqlite3.connect(
            f"{self.path.absolute().as_uri()}?mode={mode}", _BUSY_SECONDS, isolation_level=None, uri=True
        )

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection | None]:
        if not self.exists:
            yield None
            return
        # Not read-only, since a write that was cut off has to be rolled back.
        with self._errors(), closing(self._connect("rw")) as database:
            database.execute("BEGIN")
            yield database if self._has_tables(database) else None

    def _has_tables(self, database: sqlite3.Connection) -> bool:
        application, version = (
            database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
        if application != _APPLICATION and database.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise InputError("is a database, but not a cosafe store", Place(self.path))
        if application == _APPLICATION and not 1 <= version <= STORE_VERSION:
            raise InputError(
                f"has version {version}, and this cosafe reads stores up to version {STORE_VERSION}",
                Place(self.path),
            )
        return bool(application == _APPLICATION)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError) as error:
            if getattr(error, "sqlite_errorname", "").startswith(
                ("SQLITE_FULL", "SQLITE_BUSY", "SQLITE_IOERR")
            ):
                raise Fault(f"{self.path}: {error}") from None
            raise InputError(
                f"cannot be used as a store: {getattr(error, 'strerror', error)}", Place(self.path)
            ) from None
