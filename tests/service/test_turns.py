"""The key `turn_rate`."""

import math

import pytest

from cosafe.missions.loading import load_scenario
from cosafe.missions.results import PlanOptions
from tests.service.missions import written


def seconds(folder, **changes):
    poses = {"a": [0, 0], "b": [4, 0], "c": [4, 3], "d": [0, 6]}
    edges = [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}, {"from": "c", "to": "d", "time": 7}]
    graph = {
        "nodes": {n: {"pose": at} for n, at in poses.items()},
        "edges": [e | {"both_ways": True} for e in edges],
    }
    mission = written(
        folder, {"kind": "service", "map": graph, "start": "a", "task": "F d", "speed": 1} | changes
    )
    return load_scenario(mission).plan(PlanOptions()).expected_time


def test_turns_take_time_except_on_an_edge_that_has_its_own(tmp_path):
    assert seconds(tmp_path) == pytest.approx(4 + 3 + 7)
    # The robot can only have come to `a` from `b`, so it turns round there, and left at `b`.
    assert seconds(tmp_path, turn_rate=0.5) == pytest.approx(14 + (math.pi + math.pi / 2) / 0.5)
