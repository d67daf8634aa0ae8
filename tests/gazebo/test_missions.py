"""Whole missions in Gazebo Harmonic. A contact makes a run `violated`, so one that is satisfied had none."""

import json

import pytest
import shapely

from tests.floors import EAST_DOOR, WEST_DOOR, floor_file
from tests.service.missions import written
from tests.support import PERFECT, certain, cosafe_json, write_mission

CRATE = """<sdf version="1.9"><world name="hall">
  <model name="floor"><static>true</static><link name="l">
    <collision name="c"><geometry><plane><normal>0 0 1</normal></plane></geometry></collision></link></model>
  <model name="crate"><static>true</static><pose>4 1.5 0.5 0 0 0</pose><link name="l">
    <collision name="c"><geometry><box><size>1 1 1</size></box></geometry></collision></link></model>
</world></sdf>"""


def run(mission, *options, status=0):
    return cosafe_json("run", mission, "--gazebo", *options, status=status)


def calls(folder):
    records = map(json.loads, (folder / "journal.jsonl").read_text().splitlines())
    return [call for record in records if record["type"] == "step" for call in record["calls"]]


def test_a_scout_finds_a_wall_with_its_lidar_alone(tmp_path):
    wall = [[2, 0], [2, 1]]
    mission = write_mission(
        tmp_path,
        grid={"width": 5, "height": 3},
        prior={"A": certain((4, 0)), "O": 0.05},
        world={"A": [[4, 0]], "O": wall},
        # The sensor of the model is next to blind, so only the lidar can have seen the wall.
        rover={"start": [0, 0], "sensors": {"A": PERFECT, "O": {"range": 3, "peak": 0.001}}},
        copter={"start": [0, 2], "sensors": {"A": PERFECT}},
    )
    result = run(mission, "--wind", 1)
    assert (result["outcome"], result["claimed"]) == ("satisfied", True)
    assert [2, 2] in result["path"] and not any(cell in wall for cell in result["path"])


def test_a_survey(tmp_path):
    mission = written(
        tmp_path,
        {
            "kind": "survey",
            "task": "!pond U C",
            "grid": {"width": 3, "height": 3},
            "start": [0, 0],
            "labels": {"C": [[2, 2]], "pond": [[1, 1]]},
            "sensor": {"range": 1.5, "peak": 0.4},
            "prior": 0.5,
            "world": 0.3,
        },
    )
    result = run(mission)
    assert (result["outcome"], result["path"][-1]) == ("satisfied", [2, 2])
    assert result["entropy"] < 7


def test_a_dubins_vehicle_drives_its_arcs(tmp_path):
    result = run("dubins", "--out", tmp_path)
    assert (result["outcome"], result["claimed"]) == ("satisfied", True)
    planned = [call["trace"][-1] for call in calls(tmp_path) if call.get("trace")]
    for stage, (truth, plan) in enumerate(zip(result["path"][1:], planned, strict=True), 1):
        # The disc of uncertainty, and what one stage adds before the gyroscope is read.
        assert shapely.Point(truth).distance(shapely.Point(plan)) < 0.05 + 0.01 * (1.2 * stage) ** 2


def test_an_inspection_flies_round_a_mast_through_a_gust(tmp_path):
    mission = written(
        tmp_path,
        {
            "kind": "inspection",
            "task": "G !mast & F G site",
            "system": {"integrators": {"axes": 3, "order": 1}, "step_time": 1, "input_limits": 1},
            "sensors": {"gps": {"variance": 0.01}},
            "prior": {"mean": [0, 0, 2], "covariance": 0.01},
            "regions": {
                "mast": {"box": [[1.5, -0.6, 0], [2.7, 0.6, 6]]},
                "site": {"box": [[4, -1, 1], [6, 1, 3]]},
            },
            "bounds": [[-1, -3, 1], [6, 3, 4]],
            "world": {"gusts": [{"step": 2, "push": [-0.5, 0, 0]}]},
        },
    )
    result = run(mission)
    assert result["outcome"] == "satisfied"
    assert not shapely.LineString(result["path"]).intersects(shapely.box(1.5, -0.6, 2.7, 0.6))


def test_a_robot_opens_a_door_and_does_its_job(tmp_path):
    guards = {
        "west door": {"across": WEST_DOOR, "p": 0.9, "time": 1, "open": {"skill": "push", "p": 1, "time": 2}}
    }
    task = {"visit": ["west"], "do": {"skill": "photograph", "time": 3}}
    mission = floor_file(tmp_path, task, guards=guards, world={"closed": ["west door"]})
    result = run(mission, "--out", tmp_path / "run")
    assert (result["outcome"], result["visited"]) == ("satisfied", ["west"])
    at_door = [(c["name"], c["outcome"]) for c in calls(tmp_path / "run") if c["guard"] and not c["target"]]
    assert at_door == [("check west door", "closed"), ("open west door", "open")]
    assert max(x for x, _ in result["waypoints"]) < 4


def test_a_shut_door_forces_a_detour(tmp_path):
    guards = {
        "west": {"across": WEST_DOOR, "p": 0.9, "time": 1},
        "east": {"across": EAST_DOOR, "p": 0.9, "time": 1},
    }
    places = {"dock": [4.5, 2.5], "room": [4.5, 7.5]}
    mission = floor_file(
        tmp_path, "F room", places=places, guards=guards, world={"closed": ["west"]}, turn_rate=1
    )
    result = run(mission, "--out", tmp_path / "run")
    checks = {
        c["guard"]: (c["outcome"], float(c["message"].split()[-2]))
        for c in calls(tmp_path / "run")
        if not c["target"]
    }
    assert result["outcome"] == "satisfied"
    assert checks["west"] == ("closed", pytest.approx(0, abs=0.1))
    assert checks["east"] == ("open", pytest.approx(1, abs=0.25))
    assert result["time"] == pytest.approx(cosafe_json("run", mission)["time"], rel=0.15)


def test_a_crate_of_the_users_world_that_is_not_on_the_map_is_a_collision(tmp_path):
    (tmp_path / "hall.sdf").write_text(CRATE)
    mission = floor_file(tmp_path, "F far", places={"dock": [1.5, 1.5], "far": [8, 1.5]})
    result = run(mission, "--world", tmp_path / "hall.sdf", status=1)
    assert (result["outcome"], result["claimed"]) == ("violated", False)
    assert "rover hit 'crate' at " in result["message"]
    assert result["violation"]["place"] == pytest.approx([3.5, 1.5], abs=0.1)
    assert result["violation"]["time"] >= (3.5 - 1.5 - 0.25) / 0.5


def test_a_robot_that_only_thinks_that_it_has_arrived_is_not_satisfied(tmp_path):
    picture = "\n".join(["." * 30] * 30)
    places = {"dock": [14, 15], "there": [16, 15]}
    mission = floor_file(tmp_path, "F there", picture, places=places, node_radius=0.1)
    result = run(mission, "--localization-noise", 0.3, "--seed", 1, status=1)
    assert (result["outcome"], result["claimed"]) == ("partial", True)
