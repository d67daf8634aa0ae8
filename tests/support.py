"""Missions for tests, and the command as users call it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

from cosafe.files.document import parse_document
from cosafe.missions.loading import read_scenario

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="there is no ../shared/data")

PERFECT = {"range": 2, "peak": 0.5}


def mission_data(**changes):
    """A small mission that the changes amend. None takes a key away."""
    data = {
        "kind": "scout",
        "task": "!O U A",
        "grid": {"width": 6, "height": 5},
        "prior": {"A": 0.05, "O": 0.1},
        "world": {"A": [[4, 3]], "O": [[2, 1], [2, 2]]},
        "rover": {"start": [0, 0], "sensors": {"A": PERFECT, "O": PERFECT}},
        "copter": {"start": [0, 0], "sensors": {"O": {"range": 4, "peak": 0.4}}},
        "max_steps": 300,
    } | changes
    return json.loads(json.dumps({key: value for key, value in data.items() if value is not None}))


def mission_text(**changes):
    return yaml.safe_dump(
        mission_data(**changes), sort_keys=False, default_flow_style=None, allow_unicode=True
    )


def scenario(**changes):
    return read_scenario(parse_document(mission_text(**changes), Path("test.yaml"), []))


def write_mission(folder, name="mission.yaml", **changes):
    (folder / name).write_text(mission_text(**changes), encoding="utf-8")
    return folder / name


def certain(*cells):
    return {"default": 0, "cells": [[x, y, 1] for x, y in cells]}


# For runs whose journal has a forecast that the test does not read.
QUICKLY = ("--effort", 0.05)


def command(*arguments):
    return [sys.executable, "-m", "cosafe", *map(str, arguments)]


def cosafe(*arguments, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stderr
    return done


def cosafe_json(*arguments, status=0, **options):
    done = cosafe(*arguments, "--json", **options)
    assert done.returncode == status, done.stdout + done.stderr
    return json.loads(done.stdout)


ORIGIN = (10, -4, 0.6)


def turned_mission(folder, **changes):
    """A map with an origin and a yaw, and a wall that is in the way."""
    pixels = np.full((5, 6), 254, np.uint8)
    pixels[2:, 2] = 0
    Image.fromarray(pixels).save(folder / "map.png")
    (folder / "map.yaml").write_text(
        f"{{image: map.png, resolution: 1, origin: {list(ORIGIN)}, negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.1}"
    )
    grid = {"map": "map.yaml", "obstacle": "O", "known": False}
    return write_mission(
        folder,
        **{"grid": grid, "prior": {"A": certain((4, 0)), "O": 0.1}, "world": {"A": [[4, 0]]}} | changes,
    )


def lines(folder, kind):
    """How many records of this type the folder's journal has so far."""
    journal = folder / "journal.jsonl"
    return journal.read_text().count(f'{{"type": "{kind}"') if journal.exists() else 0
