"""The laser's check of doors as real robots get it, on the scans of the continuous world."""

from cosafe.missions.loading import load_scenario
from cosafe.missions.nodes import GraphOptions
from tests.floors import EAST_DOOR, WEST_DOOR, floor_file
from tests.ros.stack import graph_of, running, tuned


def test_the_laser_and_not_the_draw_says_whether_a_door_is_open(tmp_path):
    guards = {"west": {"across": WEST_DOOR, "p": 0.99}, "east": {"across": EAST_DOOR, "p": 0.01}}
    places = {"dock": [4.5, 2.5], "room": [8.5, 5.5]}
    mission = floor_file(tmp_path, "F room", places=places, guards=guards, world={"closed": ["west"]})
    real = load_scenario(mission).nodes(GraphOptions(sim="none", doors="laser"))
    (check,) = (node for node in real if node.executable == "door_check")
    others = [
        node for node in graph_of(mission, sim="continuous", journal=str(tmp_path)) if node.name != check.name
    ]
    graph = tuned([*others, check], check.name, scan_topic="rover/scan", scan_timeout=30.0, use_tf=False)
    with running(graph, tmp_path) as (_, client):
        assert client.finish(client.send())[1].outcome == "satisfied"
    journal = (tmp_path / "journal.jsonl").read_text()
    assert journal.count("the laser sees a gap of 0.00 m") == 1 and journal.count("the laser sees") == 2
