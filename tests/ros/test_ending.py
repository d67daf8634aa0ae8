"""How nodes end."""

import signal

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
