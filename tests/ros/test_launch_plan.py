"""The two halves of a launch, without `ros2 launch`: the file's imports, and the plan that it asks for."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

from cosafe.deploy.graph import node_graph
from cosafe.missions.loading import load_scenario
from cosafe.missions.nodes import GraphOptions
from tests.support import ROOT, write_mission

TREE = ast.parse((ROOT / "launch" / "mission.launch.py").read_text())
(ARGUMENTS,) = (
    ast.literal_eval(node.value)
    for node in TREE.body
    if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "ARGUMENTS"
)


def plan(folder, outer="", **arguments):
    defaults = {name: default for name, (default, _) in ARGUMENTS.items()}
    request = {"arguments": defaults | arguments, "folder": str(folder), "outer_namespace": outer}
    command = [sys.executable, "-P", "-m", "cosafe.deploy.launch_plan"]
    done = subprocess.run(command, input=json.dumps(request), capture_output=True, text=True, cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout.splitlines()[-1])


def test_the_launch_file_imports_only_ros_and_the_standard_library():
    nodes = list(ast.walk(TREE))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    packages = {module.partition(".")[0] for module in modules}
    assert packages - sys.stdlib_module_names == {"ament_index_python", "launch", "launch_ros"}
    assert not packages & {"importlib", "runpy"} and "__import__" not in ast.unparse(TREE)


def test_the_plan_has_the_node_graph_and_the_files_of_gazebo_and_rviz(tmp_path):
    found = plan(tmp_path, mission="fetch", sim="gazebo", gui="false", journal="1", respawn="true")
    graph = node_graph(load_scenario("fetch"), GraphOptions(sim="gazebo", speed=1.0, journal="1"))
    for node, expected in zip(found["nodes"], graph, strict=True):
        assert (node["name"], node["executable"]) == (expected.name, expected.executable)
        same_launch = {"launch_id": ""}
        assert repr(node["parameters"] | same_launch) == repr(expected.parameters | same_launch)
        assert tuple(map(tuple, node["remappings"])) == expected.remappings
    assert [node["name"] for node in found["nodes"] if node["respawn"]] == [
        "policy_executor",
        "belief_mapper",
    ]
    if programs := found["gazebo"]["programs"]:
        assert [program["command"][-1] for program in programs] == [str(tmp_path / "world.sdf")]
    else:
        assert "no robot will move" in found["gazebo"]["warnings"][0]
    for path in (tmp_path / "world.sdf", tmp_path / "bridge.yaml", found["rviz"]["config"]):
        assert Path(path).read_text()


def test_parameter_files_are_found_by_name_and_unused_sections_are_named(tmp_path):
    (tmp_path / "site.yaml").write_text(
        "rover_driver: {ros__parameters: {max_speed: 0.1}}\n/site/team/rover_driver: {ros__parameters: {}}"
    )
    real = {"mission": "round", "sim": "none", "rover": "nav2", "rviz": "false"}
    found = plan(tmp_path, "/site", **real, namespace="team", params="turtlebot4,site.yaml")
    assert [Path(path).name for path in found["parameter_files"]] == ["turtlebot4.yaml", "site.yaml"]
    (warning,) = found["warnings"]
    assert warning.startswith("site.yaml:1: 'rover_driver' names none") and "'/**/rover_driver'" in warning


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"mission": "mission.yaml"}, "mission.yaml:2: task"),
        ({"seed": "one"}, "seed must be a whole number, not 'one'"),
        ({"params": "turtlebot5"}, "turtlebot5: there is no such parameter file. Did you mean 'turtlebot"),
        ({"params": "mission.yaml"}, "mission.yaml:1: kind: must be a node's name"),
        ({"namespace": "a b"}, "the namespace must be a ROS name"),
    ],
)
def test_bad_input_is_one_message(tmp_path, arguments, error):
    write_mission(tmp_path, task="F a")
    assert plan(tmp_path, **arguments)["error"].startswith(error)
