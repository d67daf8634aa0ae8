"""Pauses, deaths and resets, with a robot on the move."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.floors import floor_file
from tests.gazebo.rig import in_gazebo
from tests.support import command, lines

FAR = {"dock": [1.5, 1.5], "far": [11.5, 1.5]}
# Seconds. The move of 4 m fits into the skill's time on any host, and the pause outlasts that and all others.
IMPATIENT = {"skill_timeout": 11.0, "time_factor": 0.0, "clock_timeout": 5.0}


@pytest.fixture
def mission(tmp_path):
    return floor_file(tmp_path, "F far", places=FAR)


def seconds_to_stop(rig, name):
    """Kills a node, and returns the simulated seconds from then until the robot stands for good."""
    rig.until_moving()
    rig.nodes.processes[name].kill()
    killed = rig.truth[-1].seconds
    rig.let_pass(3)
    assert rig.truth[-1].position[0] < 9
    return max(sample.seconds for sample in rig.truth if sample.speed > 0.05) - killed


def test_a_pause_changes_nothing(tmp_path):
    mission = floor_file(tmp_path, "F far", places=FAR | {"far": [5.5, 1.5]})
    with in_gazebo(mission, tmp_path, executor=IMPATIENT, speed=1) as rig:
        rig.let_pass(2)
        goal = rig.client.send()
        rig.until_moving()
        rig.control("pause: true")
        rig.client.pause(1)
        held = rig.truth[-1]
        rig.client.pause(12)
        assert rig.truth[-1] == held and held.position[0] < 5.3
        rig.control("pause: false")
        result = rig.client.finish(goal)[1]
        assert (result.outcome, result.steps) == ("satisfied", 1)
        assert all(sample.speed > 0.45 for sample in rig.truth if 1.8 < sample.position[0] < 5)


def test_a_dead_bridge_stops_the_robot_and_is_named(tmp_path, mission):
    executor = {"clock_timeout": 4.0}
    with in_gazebo(mission, tmp_path, killed=["gazebo_relay"], executor=executor, speed=4) as rig:
        goal = rig.client.send()
        assert seconds_to_stop(rig, "gazebo_relay") <= 1
        result = rig.client.finish(goal)[1]
        assert result.outcome == "fault" and result.message.startswith("Gazebo or its bridge has died")


@pytest.mark.parametrize("name", ["rover_driver", "policy_executor"])
def test_the_robot_stops_within_a_second_of_a_death(tmp_path, mission, name):
    with in_gazebo(mission, tmp_path, killed=[name], speed=2) as rig:
        rig.client.send()
        assert seconds_to_stop(rig, name) <= 1


def test_a_reset_is_named(tmp_path, mission):
    with in_gazebo(mission, tmp_path, speed=1) as rig:
        goal = rig.client.send()
        rig.until_moving()
        rig.control("reset: {all: true}")
        result = rig.client.finish(goal)[1]
        assert result.outcome == "fault" and result.message.startswith("Gazebo has been reset")


def descendants(pid):
    found = [
        int(each)
        for task in Path(f"/proc/{pid}/task").iterdir()
        for each in (task / "children").read_text().split()
    ]
    return [*found, *(inner for child in found for inner in descendants(child))]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("end", ["interrupt", "kill", "crash"])
def test_nothing_is_left_running(tmp_path, end):
    places = {"dock": [1.5, 1.5], "near": [2.5, 1.5], "far": [11.5, 7.5]}
    mission = floor_file(tmp_path, {"in_order": ["near", "far"]}, places=places)
    arguments = command("run", mission, "--gazebo", "--speed", 1, "--out", tmp_path / "run")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        while not lines(tmp_path / "run", "step"):
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.1)
        started = descendants(run.pid)
        (gazebo,) = (
            pid for pid in started if b"--headless-rendering" in Path(f"/proc/{pid}/cmdline").read_bytes()
        )
        if end == "crash":
            os.kill(gazebo, signal.SIGKILL)
        else:
            run.send_signal(signal.SIGINT if end == "interrupt" else signal.SIGKILL)
        output, errors = run.communicate(timeout=60)
    if end == "crash":
        assert run.returncode == 3 and "the program gazebo was killed by signal 9" in errors
    assert end != "interrupt" or "cancelled" in output
    deadline = time.monotonic() + 30
    while any(map(is_alive, started)):
        assert time.monotonic() < deadline
        time.sleep(0.1)
