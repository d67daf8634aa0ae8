"""The node that holds the simulated truth: it draws outcomes and readings, and judges the run."""

from cosafe.missions.loading import load_scenario
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe_ros.node import CosafeNode, Health, run_node
from cosafe_ros.scout.sensing import ScoutSensing
from cosafe_ros.scout.simulation import ScoutSimulation
from cosafe_ros.service.simulation import ServiceSimulation
from cosafe_ros.simulated_clock import FollowedClock, SimulatedClock


class SimBridgeNode(CosafeNode):
    def __init__(self) -> None:
        super().__init__("sim_bridge")
        scenario = load_scenario(self.mission_parameter())
        seed = self.seed_parameter()
        physics = self.parameter("physics", False, "Whether Gazebo or the continuous world moves the robots.")
        self._time = FollowedClock(self) if physics else SimulatedClock(self)
        self._simulation: ScoutSimulation | ScoutSensing | ServiceSimulation
        if not isinstance(scenario, ScoutScenario):
            self._simulation = ServiceSimulation(self, scenario, seed, self._time)
        elif isinstance(self._time, SimulatedClock):
            self._simulation = ScoutSimulation(self, scenario, seed, self._time)
        else:
            self._simulation = ScoutSensing(self, scenario, seed)

    def health(self) -> Health:
        return True, "simulating", {"simulated seconds": f"{self._time.seconds:.1f}"}


if __name__ == "__main__":
    run_node(SimBridgeNode)
