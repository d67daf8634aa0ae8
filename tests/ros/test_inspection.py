"""Inspections on nodes: in the simulator, and through the quadrotor's driver."""

import pytest

from cosafe_msgs.srv import GetGuarantees
from tests.inspection.fields import field_data
from tests.ros.stack import graph_of, running, shown, spec, stack, tuned
from tests.ros.test_mavros import Field
from tests.service.missions import written
from tests.support import cosafe_json


def test_nodes_give_the_same_run_as_one_process(tmp_path):
    here, on_ros = (cosafe_json("run", "inspection", "--out", tmp_path, *how) for how in ([], ["--ros"]))
    assert on_ros == here
    assert "a plan within the stated risks" in (tmp_path / "report.html").read_text()


def test_ellipsoids_are_shown_while_it_flies(tmp_path):
    with stack("light-dark", tmp_path, speed=20) as (_, client):
        assert max(point.x for point in client.call(GetGuarantees, "get_guarantees").path) > 4
        markers, mission = client.markers(), client.send()
        assert client.finish(mission)[1].outcome == "satisfied"
        widths = [
            marker.scale.z
            for array in markers
            for marker in array.markers
            if marker.ns == "doubt" and marker.scale.z
        ]
        assert max(widths) > 10 * min(widths)
        assert client.feedback[0].time_left > client.feedback[-1].time_left
        client.until(lambda: not {"doubt", "forecast"} & shown(markers).keys())
        assert client.finish(client.send("F G corridor"))[1].outcome == "satisfied"


def test_the_quadrotor_driver_flies_a_plan_on_an_autopilot(tmp_path, peers):
    system = {
        "integrators": {"axes": 3},
        "step_time": 0.5,
        "input_limits": 3,
        "input_noise": 0.05,
        "max_speed": 1,
    }
    prior, regions = {"mean": [0, 0, 1.5], "covariance": 0.01}, {"goal": {"box": [[1, -1, 1.5], [3, 1, 3.5]]}}
    data = field_data("F goal", regions, system=system, prior=prior, bounds=[[-2, -2, 1.3], [4, 2, 4]])
    graph = graph_of(written(tmp_path, data), sim="none", copter="px4")
    graph = tuned(graph, "copter_driver", odom_timeout=3.0)
    with running([*graph, spec("tests.ros.mavros_vehicle")], tmp_path) as (_, client):
        vehicle = Field(client, "px4")
        vehicle.operate("arm OFFBOARD", "OFFBOARD armed")
        result = client.finish(client.send())[1]
        assert result.outcome == "satisfied", result.message
        assert max(pose.pose.position.x for pose in vehicle.poses) == pytest.approx(2, abs=1)
