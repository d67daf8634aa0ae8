"""The node that holds the built-in simulator and its clock."""

from cosafe.errors import InputError
from cosafe.missions.loading import load_scenario
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe_ros.node import CosafeNode, Health, run_node
from cosafe_ros.scout.simulation import ScoutSimulation
from cosafe_ros.service.simulation import ServiceSimulation
from cosafe_ros.simulated_clock import SimulatedClock


class SimBridgeNode(CosafeNode):
    def __init__(self) -> None:
        super().__init__("sim_bridge")
        scenario = load_scenario(self.mission_parameter())
        seed = self.parameter("seed", 0, "The same seed gives the same run.")
        if seed < 0:
            raise InputError("the parameter 'seed' must be 0 or more")
        self._time = SimulatedClock(self)
        self._simulation: ScoutSimulation | ServiceSimulation
        if isinstance(scenario, ScoutScenario):
            self._simulation = ScoutSimulation(self, scenario, seed, self._time)
        else:
            self._simulation = ServiceSimulation(self, scenario, seed, self._time)

    def health(self) -> Health:
        return True, "simulating", {"simulated seconds": f"{self._time.seconds:.1f}"}


if __name__ == "__main__":
    run_node(SimBridgeNode)
