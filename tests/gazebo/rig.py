"""A mission's nodes with Gazebo Harmonic, and a view of Gazebo that does not depend on the bridge."""

import json
import math
import os
import re
import subprocess
import threading
from contextlib import contextmanager
from dataclasses import dataclass

from cosafe.deploy.gazebo.installation import find_gazebo
from cosafe.deploy.gazebo.programs import gazebo_programs
from cosafe.deploy.graph import node_graph
from cosafe.deploy.processes import NodeProcesses
from cosafe.missions.loading import load_scenario
from cosafe.missions.nodes import GraphOptions
from tests.ros.stack import Client, tuned


@dataclass
class Sample:
    seconds: float
    position: tuple
    speed: float


class Rig:
    def __init__(self, nodes, client, transport, robot):
        self.nodes, self.client, self.truth = nodes, client, []
        self._gazebo = find_gazebo()
        self._environment = os.environ | self._gazebo.environment() | transport
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.observer = subprocess.Popen([self._gazebo.relay], env=self._environment, **pipes)
        print(f"subscribe /{robot}/ground_truth", file=self.observer.stdin, flush=True)
        threading.Thread(target=self._observe, daemon=True).start()

    def _observe(self):
        for line in (line for line in self.observer.stdout if line.endswith("\n")):
            message = json.loads(line.partition(" ")[2])
            stamp, at = message["header"].get("stamp", {}), message["pose"].get("position", {})
            seconds = int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9
            position, last = tuple(at.get(axis, 0) for axis in "xyz"), self.truth[-1:]
            speed = math.dist(position, last[0].position) / abs(seconds - last[0].seconds) if last else 0
            self.truth.append(Sample(seconds, position, speed))

    def control(self, request):
        """Does what the buttons of Gazebo's window do. A busy Gazebo may not be found at once."""
        types = ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean", "--timeout", "3000"]
        command = [self._gazebo.command, "service", "-s", "/world/cosafe/control", *types, "--req", request]
        self.client.until(
            lambda: b"true" in subprocess.run(command, env=self._environment, capture_output=True).stdout
        )

    def until_moving(self, speed=0.4):
        self.client.until(lambda: self.truth and self.truth[-1].speed > speed)

    def let_pass(self, seconds):
        self.client.until(lambda: self.truth)
        ends = self.truth[-1].seconds + seconds
        self.client.until(lambda: self.truth[-1].seconds >= ends)


@contextmanager
def in_gazebo(mission, folder, robot="rover", killed=(), executor=None, only=None, **options):
    """The nodes must end cleanly, unless they are `killed`. Gazebo must have logged no error."""
    scenario, options = load_scenario(mission), GraphOptions(sim="gazebo", autostart=False, **options)
    gazebo = gazebo_programs(scenario, options, folder)
    graph = tuned(node_graph(scenario, options), "policy_executor", **executor or {})
    graph = [gazebo.relay, *(node for node in graph if only is None or node.name in only)]
    with NodeProcesses(graph, folder, gazebo.programs) as nodes:
        client = Client(nodes.reservation.domain, nodes.reservation.namespace)
        rig = Rig(nodes, client, gazebo.transport, robot)
        try:
            client.until(lambda: set(nodes.processes) <= set(client.node.get_node_names()) or nodes.failure())
            assert nodes.failure() is None
            yield rig
        finally:
            client.close()
            rig.observer.kill()
            rig.observer.wait()
    assert "[Err]" not in nodes.log("gazebo"), nodes.log("gazebo")
    for name, process in nodes.processes.items():
        assert process.returncode == 0 or name in killed, (name, process.returncode, nodes.log(name))
        assert not re.search("Traceback|: unexpected ", nodes.log(name)), nodes.log(name)
