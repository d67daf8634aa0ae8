"""The node that holds the simulated truth: it draws outcomes and readings, and judges the run."""

import importlib

from cosafe.missions.loading import Scenario, load_scenario, of_kind
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.service.scenario import ServiceScenario
from cosafe_ros.node import CosafeNode, Health, run_node
from cosafe_ros.scout.sensing import ScoutSensing
from cosafe_ros.service.simulation import ServiceSimulation
from cosafe_ros.simulated_clock import FollowedClock, SimulatedClock


class SimBridgeNode(CosafeNode):
    def __init__(self) -> None:
        super().__init__("sim_bridge")
        scenario = load_scenario(self.mission_parameter())
        seed = self.seed_parameter()
        physics = self.parameter("physics", False, "Whether Gazebo or the continuous world moves the robots.")
        self._time = FollowedClock(self) if physics else SimulatedClock(self)
        self._simulation = _simulation(self, scenario.drawn(seed), seed, self._time)

    def health(self) -> Health:
        return True, "simulating", {"simulated seconds": f"{self._time.seconds:.1f}"}


def _simulation(
    node: CosafeNode, scenario: Scenario, seed: int, clock: SimulatedClock | FollowedClock
) -> object:
    if isinstance(scenario, ServiceScenario):
        return ServiceSimulation(node, scenario, seed, clock)
    if isinstance(clock, FollowedClock):
        return ScoutSensing(node, of_kind(scenario, ScoutScenario), seed)
    module = importlib.import_module(f"cosafe_ros.{scenario.kind}.simulation")
    return getattr(module, f"{scenario.kind.capitalize()}Simulation")(node, scenario, seed, clock)


if __name__ == "__main__":
    run_node(SimBridgeNode)
