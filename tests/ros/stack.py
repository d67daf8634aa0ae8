"""Real node processes, and a client of our own that talks to them over DDS on this host."""

import os
import time
from contextlib import contextmanager

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from cosafe.missions.loading import load_scenario
from cosafe.runtime.graph import GraphOptions, node_graph
from cosafe.runtime.processes import NodeProcesses
from cosafe_msgs.action import ExecuteMission
from cosafe_ros import qos

PATIENCE = 120


class Client:
    def __init__(self, domain, namespace="/"):
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        self._context = rclpy.Context()
        rclpy.init(
            args=[], context=self._context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
        )
        self.node = rclpy.create_node("test_client", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._missions = ActionClient(self.node, ExecuteMission, "execute_mission")
        self.feedback = []

    def close(self):
        self._missions.destroy()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            self._executor.spin_once(0.05)
        return value

    def wait(self, future):
        self.until(future.done)
        return future.result()

    def listen(self, kind, topic, profile=qos.STATE):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, profile)
        return messages

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        return self.wait(client.call_async(kind.Request(**fields)))

    def send(self, task=""):
        self.until(self._missions.server_is_ready)
        goal = ExecuteMission.Goal(task=task)
        return self.wait(
            self._missions.send_goal_async(goal, lambda sent: self.feedback.append(sent.feedback))
        )

    def finish(self, handle):
        answer = self.wait(handle.get_result_async())
        return answer.status, answer.result


@contextmanager
def stack(mission, folder, **options):
    """Yields the processes and a client. The nodes must then end cleanly."""
    graph = node_graph(load_scenario(mission), GraphOptions(autostart=False, **options))
    with NodeProcesses(graph, folder) as nodes:
        client = Client(nodes.room.domain, nodes.room.namespace)
        try:
            client.until(lambda: set(nodes.processes) <= set(client.node.get_node_names()) or nodes.failure())
            assert nodes.failure() is None
            yield nodes, client
        finally:
            client.close()
    for name, process in nodes.processes.items():
        assert process.returncode == 0, nodes.log(name)
        assert "Traceback" not in nodes.log(name)
