"""Surveys on nodes: the belief mapper, and the navigation skills of grids and of graphs."""

import pytest
from nav_msgs.msg import OccupancyGrid

from cosafe_msgs.srv import GetGuarantees
from tests.ros.stack import flat, shown, stack
from tests.service.missions import written
from tests.support import ROOT, cosafe_json

OFFICE = {
    "kind": "survey",
    "task": "F c",
    "map": {
        "nodes": {name: {"pose": [x, x % 2]} for x, name in enumerate("abcd")},
        "edges": [{"from": a, "to": b, "both_ways": True} for a, b in ("ab", "bc", "bd", "dc")],
    },
    "start": "a",
    "sensor": {"range": 2, "peak": 0.4},
    "world": ["d"],
    "budget_factor": 3,
}
FIELD = OFFICE | {
    "map": None,
    "grid": {"width": 6, "height": 5},
    "start": [0, 0],
    "labels": {"c": [[5, 0]]},
    "prior": 0.3,
    "world": "sample",
}
DATA_SHEET = OFFICE | {"sensor": {"metres": 1.5, "detects": 0.7, "false_alarm": 0.05}}


@pytest.mark.parametrize("data", [None, FIELD, DATA_SHEET])
def test_nodes_give_the_same_run_as_one_process(tmp_path, data):
    mission = written(tmp_path, data) if data else "survey"
    here, on_ros = (
        cosafe_json("run", mission, "--seed", 2, "--effort", 0.1, "--out", tmp_path, *how)
        for how in ([], ["--ros"])
    )
    assert on_ros.pop("entropy") == pytest.approx(here.pop("entropy"))
    assert on_ros == here


def test_beliefs_and_markers_are_shown_and_the_next_goal_starts_from_there(tmp_path):
    with stack(ROOT / "config/missions/survey.yaml", tmp_path) as (_, client):
        promised = client.call(GetGuarantees, "get_guarantees")
        assert promised.expected_entropy == pytest.approx(cosafe_json("plan", "survey")["expected_entropy"])
        beliefs, markers = (
            client.listen(OccupancyGrid, "belief/sought"),
            client.markers(),
        )
        assert client.finish(client.send())[1].outcome == "satisfied"
        client.until(
            lambda: beliefs and min(beliefs[-1].data) < 5 and markers and "route" not in shown(markers)
        )
        assert flat(shown(markers)["path"])[0] == (0.5, 0.5)
        again = client.finish(client.send("F C"))[1]
        assert (again.outcome, again.steps) == ("satisfied", 0)
