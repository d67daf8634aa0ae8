"""Varied scout missions whose worlds are drawn from their priors."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from cosafe.files.document import parse_document
from cosafe.missions.scout.reader import read_scenario
from cosafe.missions.scout.scenario import ScoutScenario

SIDES = (8, 10, 12, 16, 20, 24, 32, 48, 64)
TASKS = ("reach", "fetch", "search", "round")


def scenario_of(keys: dict[str, Any]) -> ScoutScenario:
    return read_scenario(parse_document(json.dumps(keys), Path("varied.yaml"), []))


def varied(number: int) -> dict[str, Any]:
    """Returns a mission's keys. Each side meets each task within 36 numbers, and the rest is drawn."""
    random, side, task = np.random.default_rng([2, number]), SIDES[number % len(SIDES)], TASKS[number % 4]

    def pick(*options: Any) -> Any:
        return options[random.integers(len(options))]

    def site() -> list[int]:
        return [int(random.integers(side // 3, side)), int(random.integers(side // 3, side))]

    curve = {"range": pick(2, 3), "peak": pick(0.35, 0.5)}
    sheet = {"metres": pick(1.5, 2.5), "detects": pick(0.8, 0.95), "false_alarm": pick(0.02, 0.1)}
    rock = {"default": pick(0.03, 0.1, 0.2), "cells": [[1, 1, pick(0, 0, 0, 0.05)]]}
    sites = {"cells": [[*cell, pick(0.4, 0.7)] for cell in dict.fromkeys(tuple(site()) for _ in range(3))]}
    tasks: dict[str, dict[str, Any]] = {
        "reach": {"task": "!rock U goal", "prior": {"goal": sites}},
        "fetch": {"task": "!rock U (goal & (!rock U home))", "prior": {"goal": sites}},
        "search": {
            "task": {"visit": ["goal"], "avoid": ["rock"], "end": "home"},
            "areas": {"field": {"box": [side // 2, side // 2, *[min(side // 2 + 10, side)] * 2]}},
            "prior": {"goal": {"areas": {"field": pick(0.7, 0.9)}}},
        },
        "round": {"task": {"visit": ["a", "b", "c"], "avoid": ["rock"], "end": "home"}, "prior": {}},
    }
    keys = tasks[task]
    places = {"home": [1, 1]} | ({name: site() for name in "abc"} if task == "round" else {})
    sensors = {"rock": pick(curve, sheet)} | {name: pick(curve, sheet) for name in keys["prior"]}
    copter = {"slip": pick(0, 0.1), "sensors": {"rock": {"range": 4, "peak": 0.4}}}
    if keys["prior"] and pick(True, False):
        copter["sensors"]["goal"] = sheet
    return keys | {
        "kind": "scout",
        "grid": {"width": side, "height": side},
        "places": {name: [x + 0.5, y + 0.5] for name, (x, y) in places.items()},
        "prior": keys["prior"] | {"rock": rock},
        "world": "sample",
        "rover": {"start": [1, 1], "slip": pick(0, 0.01, 0.05), "sensors": sensors},
        "copter": [copter | {"start": [3 * index, 0]} for index in range(pick(0, 1, 1, 2))],
        "max_steps": pick(10, 16, 25) * side,
    }
