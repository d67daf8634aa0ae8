import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from cosafe.errors import InputError
from cosafe.learning.history import Observation, Subject
from cosafe.learning.store import Store
from tests.support import ROOT

DOOR = Subject("guard", "x'); DROP TABLE subjects; --")

WRITER = """
import itertools, pathlib, sys
from cosafe.learning.history import Observation, Subject
from cosafe.learning.store import Store
for batch in itertools.count():
    rows = (Observation(Subject("guard", sys.argv[2]), batch * 3000 + n, "open", 1) for n in range(3000))
    Store(pathlib.Path(sys.argv[1])).add(rows)
    print(batch + 1, flush=True)
"""


def test_a_row_is_kept_once(tmp_path):
    store, rows = (
        Store(tmp_path / "new" / "a?b#.db"),
        [Observation(DOOR, 1.5, "open", None), Observation(DOOR, 1, "closed", 2)],
    )
    assert (store.counts(), store.exists) == ({}, False)
    assert [store.add(rows), store.add(rows), store.counts()] == [2, 0, {DOOR: 2}]
    assert store.history(DOOR).times.tolist() == [1, 1.5]


def test_a_kill_loses_nothing_that_was_acknowledged(tmp_path):
    store, chance = Store(tmp_path / "store.db"), random.Random(0)
    for name in "abcdef":
        with subprocess.Popen(
            [sys.executable, "-c", WRITER, store.path, name], stdout=subprocess.PIPE
        ) as writer:
            first = writer.stdout.readline()
            time.sleep(chance.random() / 10)
            writer.kill()
            acknowledged = int((first + writer.stdout.read()).split()[-1])
        assert store.counts()[Subject("guard", name)] in (3000 * acknowledged, 3000 * (acknowledged + 1))


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (None, "cannot be used"),
        ("CREATE TABLE t (a)", "not a cosafe store"),
        ("PRAGMA user_version = 3", "version 3"),
    ],
)
def test_another_file_is_left_alone(tmp_path, statement, words):
    store = Store(tmp_path / "file")
    if statement is None:
        store.path.write_text("time,guard,success\n" * 50)
    else:
        if "PRAGMA" in statement:
            store.add([])
        with closing(sqlite3.connect(store.path)) as database:
            database.execute(statement)
    before = store.path.read_bytes()
    with pytest.raises(InputError, match=words):
        store.add([Observation(DOOR, 1, "open", 1)])
    assert store.path.read_bytes() == before


def test_a_store_of_version_1_opens(tmp_path):
    store = Store(shutil.copy(ROOT / "tests" / "learning" / "store-v1.db", tmp_path / "copy.db"))
    history = store.history(Subject("edge", "a", "b"))
    assert (history.zone.key, history.names, history.durations.tolist()) == (
        "Europe/Berlin",
        ("arrived", "missed"),
        [4, 9],
    )


def test_a_store_of_version_1_is_upgraded_whole_by_a_write(tmp_path):
    store = Store(shutil.copy(ROOT / "tests" / "learning" / "store-v1.db", tmp_path / "copy.db"))

    def contents():
        with closing(sqlite3.connect(store.path)) as database:
            rows = database.execute("SELECT subject, time, outcome, duration, simulated FROM observations")
            return rows.fetchall(), store.settings(), database.execute("PRAGMA user_version").fetchone()[0]

    edge = Subject("edge", "a", "b")
    known = Observation(edge, store.history(edge).times[0], "arrived", 4)
    rows, settings, version = contents()
    assert (version, store.add_log([known]), contents()) == (1, 0, (rows, settings, 2))
    assert [store.add_log([known] * 2), store.add([known] * 3), store.counts()[edge]] == [1, 0, 3]
