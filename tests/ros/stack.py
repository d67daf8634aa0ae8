"""Real node processes, and a client of our own that talks to them over DDS on this host."""

import os
import re
import time
from contextlib import contextmanager
from dataclasses import replace

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from visualization_msgs.msg import MarkerArray

from cosafe.deploy.graph import node_graph
from cosafe.deploy.processes import NodeProcesses
from cosafe.missions.loading import load_scenario
from cosafe.missions.nodes import GraphOptions, NodeSpec
from cosafe_msgs.action import ExecuteMission
from cosafe_ros.core import qos

PATIENCE = 120


class Client:
    def __init__(self, domain, namespace="/", discovery="LOCALHOST"):
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = discovery
        self._context = rclpy.Context()
        rclpy.init(
            args=[], context=self._context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
        )
        self.node = rclpy.create_node("test_client", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._missions = ActionClient(self.node, ExecuteMission, "execute_mission")
        self._actions = {}
        self.feedback = []

    def close(self):
        self._executor.shutdown(0)  # Or our publishers live on, and the next stack in this domain hears them.
        for client in (self._missions, *self._actions.values()):
            client.destroy()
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

    def markers(self):
        """Several nodes publish them, so a queue of one would lose some."""
        return self.listen(MarkerArray, "markers", qos.READINGS)

    def diagnostics(self):
        return self.listen(DiagnosticArray, "/diagnostics", qos.DIAGNOSTICS)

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

    def start(self, kind, name, on_feedback=None, **fields):
        """Sends a goal to any action."""
        if name not in self._actions:
            self._actions[name] = ActionClient(self.node, kind, name)
            self.until(self._actions[name].server_is_ready)
            self.pause(0.5)  # For the server to find the way back.
        return self.wait(self._actions[name].send_goal_async(kind.Goal(**fields), on_feedback))

    def pause(self, seconds):
        ends = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > ends)

    def finish(self, handle):
        answer = self.wait(handle.get_result_async())
        return answer.status, answer.result


def spec(module, name=None, **parameters):
    package = "" if module.startswith("tests.") else "cosafe_ros.nodes."
    return NodeSpec(name or module.rpartition(".")[2], package + module, parameters, ())


def graph_of(mission, **options):
    scenario = load_scenario(mission)
    # A forecast takes seconds, and the tests of its figures run the command.
    options = {"guarantees": scenario.kind not in ("scout", "survey")} | options
    return node_graph(scenario, GraphOptions(autostart=False, **options))


def tuned(graph, name, **parameters):
    return [
        replace(node, parameters=node.parameters | parameters) if node.name == name else node
        for node in graph
    ]


def stack(mission, folder, **options):
    return running(graph_of(mission, **options), folder)


@contextmanager
def running(graph, folder, killed=()):
    """Yields the processes and a client. The nodes must then end cleanly, unless they are `killed`."""
    with NodeProcesses(graph, folder) as nodes:
        client = Client(nodes.reservation.domain, nodes.reservation.namespace)
        try:
            client.until(lambda: set(nodes.processes) <= set(client.node.get_node_names()) or nodes.failure())
            assert nodes.failure() is None
            yield nodes, client
        finally:
            client.close()
    for name, process in nodes.processes.items():
        assert process.returncode == 0 or name in killed, (name, process.returncode, nodes.log(name))
        assert not re.search("Traceback|: unexpected ", nodes.log(name)), nodes.log(name)


def shown(arrays):
    """What RViz would show after these messages, by namespace and, where it is not 0, id."""
    markers = {(m.ns, m.id) if m.id else m.ns: m for array in arrays for m in array.markers}
    return {key: marker for key, marker in markers.items() if marker.action == marker.ADD}


def flat(marker):
    return [(round(point.x, 6), round(point.y, 6)) for point in marker.points]
