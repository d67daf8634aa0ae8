"""Damaged input is read or refused with a message, and never crashes. COSAFE_FUZZ multiplies the tries."""

import math
import os
import random
import shutil
import traceback

import pytest

from cosafe.errors import InputError
from cosafe.learning.intake import learn
from cosafe.learning.store import Store
from cosafe.maps.formats import read_map
from cosafe.missions.examples import example_paths
from cosafe.missions.loading import load_scenario
from cosafe.report.page import write_report
from tests.files.mutations import mutated
from tests.maps.samples import SAMPLES
from tests.support import QUICKLY, ROOT, SHARED, cosafe

FACTOR = int(os.environ.get("COSAFE_FUZZ", "1"))
OWN_MAPS = [ROOT / "maps" / name for name in ("office.yaml", "yard.yaml")]
PUBLIC_MAPS = sorted(
    path
    for path in SHARED.glob("data/*/**/*.*")
    if path.suffix not in (".pgm", ".png") and path.stat().st_size < 60_000
)


def fuzz(text, read, tries):
    chance, crashes, refused = random.Random(0), {}, 0
    for _ in range(tries * FACTOR):
        try:
            read(damaged := mutated(text, chance))
        except InputError:
            refused += 1
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            crashes[f"{where.filename}:{where.lineno} {error!r}"[-300:]] = [
                line[:200] for line in set(damaged.split("\n")) - set(text.split("\n"))
            ]
    assert not crashes, "\n".join(map(str, crashes.items()))
    return refused


def in_file(path, read):
    return lambda text: (path.write_text(text), read(path))


@pytest.fixture
def shipped(tmp_path):
    shutil.copytree(ROOT / "maps", tmp_path / "maps")
    (folder := tmp_path / "config" / "missions").mkdir(parents=True)
    return folder


@pytest.mark.parametrize("name", example_paths())
def test_missions(shipped, name):
    def read(path):
        scenario = load_scenario(path)
        return scenario.describe(), scenario.mission.scene()

    assert fuzz(example_paths()[name].read_text(), in_file(shipped / "m.yaml", read), 120)


@pytest.mark.parametrize("name", ["scout", "fetch-and-carry", "dubins", "inspection"])
def test_tasks(name):
    scenario = load_scenario(name)
    assert fuzz(scenario.mission.task, scenario.with_task, 300)


@pytest.mark.parametrize("path", [*OWN_MAPS, *PUBLIC_MAPS], ids=lambda path: path.name)
def test_maps(tmp_path, path):
    for image in (*path.parent.glob("*.png"), *path.parent.glob("*.pgm")):
        (tmp_path / image.name).symlink_to(image)
    assert fuzz(path.read_text(), in_file(tmp_path / path.name, read_map), 30)


@pytest.mark.parametrize("name", SAMPLES)
def test_graphs_of_each_format(tmp_path, name):
    def read(path):
        graph = read_map(path)
        for edge in graph.edges:
            assert math.isfinite((graph.length(edge) or 0) / edge.speed_of(0.5))

    assert fuzz(SAMPLES[name], in_file(tmp_path / "map", read), 150)


def test_logs(tmp_path):
    text = "".join((ROOT / "config/missions/lunch.csv").read_text().splitlines(keepends=True)[:8])
    assert fuzz(
        text, in_file(tmp_path / "log.csv", lambda path: learn(path, Store(tmp_path / "store.db"))), 200
    )


@pytest.mark.parametrize("name", ["weak-sensor", "patrol", "light-dark"])
def test_journals(tmp_path, name):
    cosafe("run", name, "--out", tmp_path, *QUICKLY * (name == "weak-sensor"))
    lines = (tmp_path / "journal.jsonl").read_text().splitlines(keepends=True)
    assert fuzz("".join([*lines[:3], lines[-1]]), in_file(tmp_path / "journal.jsonl", write_report), 60)
