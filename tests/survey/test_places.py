"""Places, areas and patterns in surveys."""

import pytest

from cosafe.missions.loading import load_scenario
from cosafe.missions.results import PlanOptions
from cosafe.runtime.trials import simulate
from tests.floors import write_map
from tests.service.missions import loaded, written

SURVEY = {"kind": "survey", "sensor": {"range": 1, "peak": 0.4}, "world": 0.1}


def on_grid(folder, picture, task, **more):
    grid = {"map": write_map(folder, picture, pixels=1)}
    return load_scenario(written(folder, SURVEY | {"grid": grid, "task": task, "start": "dock"} | more))


@pytest.mark.parametrize("strategy", ["orienteering", "receding", "shortest"])
def test_a_round_skips_what_a_wall_cuts_off(tmp_path, strategy):
    places = {"dock": [0.5, 0.5], "sealed": [5.5, 0.5], "a": [2.5, 0.5]}
    task = {"in_order": ["sealed", "a"], "avoid": ["pit"], "end": "dock"}
    scenario = on_grid(
        tmp_path,
        "...#..\n...#..\n....#.",
        task,
        places=places,
        areas={"pit": {"box": [1, 0, 2, 2]}},
        budget=20,
    )
    assert "places.sealed: is cut off from the start by a wall" in scenario.warnings[-1]
    figures, result = scenario.plan(PlanOptions()).as_json(), simulate(scenario, 0, strategy)
    assert (figures["feasible"], figures["visits"]) == (False, {"sealed": 0, "a": 1})
    assert (result.outcome, result.extras["visited"], result.extras["skipped"]) == (
        "partial",
        ("a",),
        ("sealed",),
    )
    assert (result.extras["waypoints"][-1], {(1, 0), (1, 1)} & set(result.path)) == ((0.5, 0.5), set())


def test_the_radius_keeps_the_robot_from_walls(tmp_path):
    places = {"dock": [0.5, 0.5], "far": [6.5, 0.5]}
    scenario = on_grid(tmp_path, ".......\n.......\n...#...", "F far", places=places, robot_radius=0.8)
    assert simulate(scenario, 0, "shortest").extras["cost"] == 10


@pytest.mark.parametrize(
    ("task", "cost"), [("G !x & F b", 14.142), ("F x", 10), ("F half", 5), ("G !half & F b", 14.142)]
)
def test_areas_and_places_lie_along_the_edges_of_a_graph(task, cost):
    nodes = {"a": {"pose": [0, 0]}, "b": {"pose": [10, 0]}, "c": {"pose": [5, 5]}}
    edges = [{"from": a, "to": b} for a, b in ("ab", "ac", "cb")]
    more = {"areas": {"x": {"box": [7, -1, 7.1, 1]}}, "places": {"half": [5, 0]}}
    scenario = loaded(SURVEY | {"map": {"nodes": nodes, "edges": edges}, "start": "a", "task": task} | more)
    result = simulate(scenario, 0, "shortest")
    assert (result.outcome, result.extras["cost"]) == ("satisfied", pytest.approx(cost, abs=1e-3))
