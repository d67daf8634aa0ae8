"""Inspections on nodes: in the simulator, and through the quadrotor's driver."""

from cosafe_msgs.srv import GetGuarantees
from tests.inspection.fields import field_data
from tests.ros.stack import shown, stack
from tests.service.missions import written
from tests.support import ROOT, cosafe_json


def test_nodes_give_the_same_run_as_one_process(tmp_path):
    system = {"integrators": {"axes": 3}, "step_time": 1, "input_limits": 3, "input_noise": 0.001}
    sites = {"near": {"box": [[3, 1, 0], [5, 3, 2]]}, "far": {"box": [[10, 1, 0], [12, 3, 2]]}}
    more = {"map": {"file": str(ROOT / "maps" / "yard.yaml"), "height": 1.5}, "risk": 0.05}
    prior = {"mean": [6, 2, 1], "covariance": 0.01}
    mission = written(
        tmp_path, field_data({"visit": ["far", "near"]}, sites, system=system, prior=prior, **more)
    )
    here, on_ros = (
        cosafe_json("run", mission, "--effort", 0.5, "--out", tmp_path, *how) for how in ([], ["--ros"])
    )
    assert on_ros == here
    assert (here["outcome"], here["visited"]) == ("satisfied", ["near", "far"])
    assert (
        "a plan within the stated risks, which meets the task with probability"
        in (tmp_path / "report.html").read_text()
    )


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
