"""`cosafe run --resume`, after a kill, a cut-off record and a full disk."""

import json
import random
import resource
import subprocess
import time

import pytest

from benchmarks.variations import varied_text
from cosafe.runtime.journal import read_journal
from tests.support import QUICKLY, command, cosafe, cosafe_json


@pytest.mark.parametrize("name", ["scout", "fetch-and-carry", "survey", "dubins", "light-dark"])
def test_a_journal_that_is_cut_anywhere_resumes_to_the_same_end(tmp_path, name):
    options, path = QUICKLY * (name in ("scout", "survey")), tmp_path / "journal.jsonl"
    whole = cosafe_json("run", name, "--seed", 1, "--out", tmp_path, *options)
    data, steps = path.read_bytes(), read_journal(path).steps
    path.write_bytes(data[: random.Random(name).randrange(data.index(b"\n") + 1, len(data) - 9)] + bytes(50))
    assert cosafe_json("run", "--resume", tmp_path) == whole
    assert read_journal(path).steps == steps
    done = path.read_bytes()
    assert cosafe_json("run", "--resume", tmp_path) == whole
    assert path.read_bytes() == done


def test_after_a_kill(tmp_path):
    path = tmp_path / "journal.jsonl"
    with subprocess.Popen(command("run", "scout", "--speed", 3, "--out", tmp_path, *QUICKLY)) as process:
        while not (path.exists() and path.read_text().count("\n") > 3):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    assert read_journal(path).end is None
    assert cosafe_json("run", "--resume", tmp_path) == cosafe_json("run", "scout")


@pytest.mark.parametrize("how", [[], ["--ros"]])
def test_a_full_disk_stops_the_run_and_loses_nothing(tmp_path, how):
    whole = cosafe_json("run", "fetch", "--out", tmp_path / "whole", *QUICKLY)
    room = (tmp_path / "whole" / "journal.jsonl").stat().st_size // 2

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    stopped = cosafe_json("run", "fetch", "--out", tmp_path, *how, *QUICKLY, status=3, preexec_fn=fill)
    assert "journal.jsonl: cannot be written" in stopped["message"]
    assert 0 < stopped["steps"] < whole["steps"]
    assert [json.loads(line) for line in (tmp_path / "journal.jsonl").read_text().splitlines()]
    assert cosafe_json("run", "--resume", tmp_path) == whole


def test_a_mission_that_has_changed_is_not_resumed(tmp_path):
    mission, path = tmp_path / "m.yaml", tmp_path / "journal.jsonl"
    mission.write_text(varied_text("survey"))
    cosafe_json("run", mission, "--out", tmp_path, *QUICKLY)
    path.write_text(kept := "".join(path.read_text().splitlines(keepends=True)[:5]))
    mission.write_text(varied_text("survey", start=[1, 0]))
    done = cosafe("run", "--resume", tmp_path)
    assert (done.returncode, "step 1 now comes out differently" in done.stderr) == (2, True)
    assert path.read_text() == kept
