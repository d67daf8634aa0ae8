"""`cosafe run --ros`."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from cosafe.deploy.domain import reserve_domain
from tests.support import QUICKLY, command, cosafe, cosafe_json, lines, write_mission

COPTER = {"start": [0, 0], "slip": 0.1, "sensors": {"O": {"range": 4, "peak": 0.4}}}


@pytest.mark.parametrize(("strategy", "copters"), [("concurrent", 0), ("global", 2), ("local", 1)])
def test_nodes_give_the_same_run_as_one_process(tmp_path, strategy, copters):
    mission = write_mission(tmp_path, 'it\'s: a #1 "mission" ü.yaml', copter=[COPTER] * copters)
    arguments = "run", mission, "--seed", 2, "--strategy", strategy, "--json"
    here, on_ros = cosafe(*arguments), cosafe(*arguments, "--ros")
    assert json.loads(here.stdout)["steps"] > 5
    assert (on_ros.returncode, on_ros.stdout) == (here.returncode, here.stdout)


def test_a_run_stays_out_of_a_namespace_that_is_in_use(tmp_path):
    room = reserve_domain()
    with room.lock:
        done = cosafe("run", "weak-sensor", "--ros", env=os.environ | {"ROS_DOMAIN_ID": str(room.domain)})
    assert done.returncode == 0
    assert f"domain {room.domain}, namespace /run_" in done.stderr


@contextmanager
def slow_run(folder):
    """Yields the command's process and its nodes, once the robots move. No node may outlive it."""
    arguments = command("run", "scout", "--ros", "--speed", 2, "--out", folder, "--json", *QUICKLY)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        while lines(folder, "step") < 3:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        pids = [pid for pid in os.listdir("/proc") if pid.isdigit() and stat(pid)[1:2] == [str(process.pid)]]  # noqa: PTH208
        yield process, {Path(f"/proc/{pid}/cmdline").read_text().split("\0")[3]: int(pid) for pid in pids}
    assert len(pids) == 7
    deadline = time.monotonic() + 30
    while any(stat(pid)[:1] not in ([], ["Z"]) for pid in pids):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def stat(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []


def test_ctrl_c(tmp_path):
    with slow_run(tmp_path) as (process, _):
        process.send_signal(signal.SIGINT)
        out, errors = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["outcome"]) == (1, "cancelled")
    assert "Traceback" not in errors
    assert "cancelled" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("node", ["belief_mapper", "policy_executor"])
def test_a_node_that_dies_is_a_fault(tmp_path, node):
    with slow_run(tmp_path) as (process, nodes):
        os.kill(nodes[f"cosafe_ros.nodes.{node}"], signal.SIGKILL)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["outcome"]) == (3, "fault")
    assert node in result["message"]
    assert len(result["path"]) == result["steps"] + 1 > 2
    assert node in (tmp_path / "report.html").read_text()


def test_nodes_end_when_the_command_is_killed(tmp_path):
    with slow_run(tmp_path) as (process, _):
        process.kill()
    assert process.returncode == -signal.SIGKILL


def test_a_violation_is_judged_on_the_truth(tmp_path):
    mission = write_mission(tmp_path, world={"A": [], "O": [[0, 0]]}, copter=None)
    assert cosafe_json("run", mission, "--ros", status=1)["outcome"] == "violated"
