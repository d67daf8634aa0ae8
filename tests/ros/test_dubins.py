"""A Dubins vehicle on the real steer driver, and changes to its task through services."""

import json

import numpy as np
import pytest
from geometry_msgs.msg import Twist

from cosafe_msgs.srv import Agree, GetGuarantees, Negotiate
from cosafe_ros.core import qos
from tests.dubins.fields import slalom
from tests.ros.stack import shown, stack
from tests.support import cosafe_json


def test_nodes_give_the_same_run_with_fixes_as_one_process(tmp_path):
    mission = slalom({"every": 2, "error": 0.05}, changes=[{"after": 5, "task": "!rock U shed"}])
    mission["vehicle"]["noise"] = 0.03
    (tmp_path / "m.yaml").write_text(json.dumps(mission))
    here, on_ros = (
        cosafe_json("run", tmp_path / "m.yaml", "--seed", 1, "--effort", 0.01, "--out", tmp_path, *how)
        for how in ([], ["--ros"])
    )
    assert np.array(on_ros.pop("path")) == pytest.approx(np.array(here.pop("path")), abs=1e-5)
    assert on_ros == here
    assert (here["outcome"], here["claimed"]) == ("satisfied", True)
    assert "a probability of 1" in (tmp_path / "report.html").read_text()


def test_a_change_holds_the_vehicle_until_the_supervisor_agrees(tmp_path):
    with stack("dubins", tmp_path, speed=1.5, seed=1) as (_, client):
        before = client.call(GetGuarantees, "get_guarantees")
        assert client.call(Negotiate, "negotiate").options[0].probability > before.probability > 0.7
        assert "no mission" in client.call(Agree, "agree").error
        commands, markers = (
            client.listen(Twist, "rover/cmd_vel", qos.POSES),
            client.markers(),
        )
        mission = client.send()
        client.until(lambda: commands and "doubt" in shown(markers))
        assert "no region 'dropof'" in client.call(Negotiate, "negotiate", unavailable=["dropof"]).error
        lost = client.call(Negotiate, "negotiate", unavailable=["dropoff1", "dropoff2"])
        assert (lost.probability, [o for o in lost.options if o.probability]) == (0, [])
        offer = client.call(Negotiate, "negotiate", allowed=["dropoff2"])
        count = len(commands)
        client.pause(1)
        assert (len(commands), commands[-1].linear.x) == (count, 0)
        assert client.call(Agree, "agree").probability == offer.probability > 0
        assert client.finish(mission)[1].outcome == "satisfied"
        client.until(lambda: not {"doubt", "route"} & shown(markers).keys())
