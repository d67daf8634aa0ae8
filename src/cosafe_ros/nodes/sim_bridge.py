"""The node that holds the simulated truth: it draws outcomes and readings, and judges the run."""

from nav_msgs.msg import Odometry

from cosafe.missions.loading import load_scenario
from cosafe.missions.registry import ros_parts
from cosafe.missions.scenario import Capability
from cosafe.plugins import load_object
from cosafe.robots.names import ODOMETRY
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode, Health, run_node
from cosafe_ros.core.transforms import TransformPublisher
from cosafe_ros.sim.clock import SimulatedClock
from cosafe_ros.sim.physics import Physics


class SimBridgeNode(CosafeNode):
    """Runs the simulation of the mission's kind."""

    def __init__(self) -> None:
        super().__init__("sim_bridge")
        scenario = load_scenario(self.mission_parameter())
        seed = self.seed_parameter()
        physics = self.parameter("physics", False, "Whether Gazebo or the continuous world moves the robots.")
        parts, drawn = ros_parts(scenario.kind), scenario.drawn(seed)
        if physics:
            scenario.require(Capability.WORLD, "physics is")
        world = Physics(self, scenario.layout(seed), seed) if physics else None
        if self.parameter("relay_tf", False, "Whether to publish the robots' odometry on tf, for Gazebo."):
            transforms = TransformPublisher(self)
            for body in scenario.layout(seed).bodies if transforms.is_available else ():
                self.create_subscription(Odometry, f"{body.name}/{ODOMETRY}", transforms.publish, qos.POSES)
        self._time = world.clock if world else SimulatedClock(self)
        part, mover = (parts.physics, world) if world and parts.physics else (parts.simulation, self._time)
        self._simulation = load_object(part)(self, drawn, seed, mover)

    def health(self) -> Health:
        """Reports the simulated time."""
        return True, "simulating", {"simulated seconds": f"{self._time.seconds:.1f}"}


if __name__ == "__main__":
    run_node(SimBridgeNode)
