"""The node that plans, and says what can be promised."""

from cosafe.missions.loading import load_scenario
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.service.mission import ServiceMission
from cosafe_ros.node import CosafeNode, Health, run_node
from cosafe_ros.plain_synthesis import PlainSynthesis
from cosafe_ros.scout.synthesis import ScoutSynthesis
from cosafe_ros.service.synthesis import ServiceSynthesis


class PolicySynthesizerNode(CosafeNode):
    def __init__(self) -> None:
        super().__init__("policy_synthesizer")
        scenario = load_scenario(self.mission_parameter())
        self._synthesis: ScoutSynthesis | ServiceSynthesis | PlainSynthesis
        if isinstance(mission := scenario.mission, ScoutMission):
            self._synthesis = ScoutSynthesis(self, mission)
        elif isinstance(mission, ServiceMission):
            self._synthesis = ServiceSynthesis(self, scenario.path, mission)
        else:
            self._synthesis = PlainSynthesis(self, scenario)

    def health(self) -> Health:
        return self._synthesis.health()


if __name__ == "__main__":
    run_node(PolicySynthesizerNode)
