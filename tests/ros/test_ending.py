"""How nodes end."""

import signal
import subprocess
import sys

from cosafe_msgs.action import RunSkill
from tests.ros.stack import running, spec


def test_dds_has_stopped_before_python_exits(tmp_path, peers):
    with running([spec("tests.ros.tidy_skill")], tmp_path) as (nodes, client):
        assert client.finish(client.start(RunSkill, "wave", outcomes=["done"]))[1].outcome == "done"
    assert nodes.log("tidy_skill").splitlines()[-2:] == ["at the start: True", "at the end: False"]


def test_only_a_node_that_hangs_is_killed(tmp_path, peers):
    graph = [spec("tests.ros.tidy_skill", name, skill=name) for name in ("frozen", "well")]
    with running(graph, tmp_path, killed=["frozen"]) as (nodes, _):
        nodes.processes["frozen"].send_signal(signal.SIGSTOP)
    assert [process.returncode for process in nodes.processes.values()] == [-signal.SIGKILL, 0]


def test_an_end_that_hangs_with_the_gil_is_cut_short():
    program = """
import ctypes, time
from cosafe_ros.leaving import exit_after
with exit_after(1):
    pass
time.sleep(1.5)
print("spared")
with exit_after(1):
    ctypes.PyDLL(None).sleep(60)
print("woken")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "spared\n", "")
