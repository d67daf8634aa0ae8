"""The node that plans, and says what can be promised."""

from cosafe.missions.loading import find_mission, load_mission
from cosafe.missions.scout.mission import ScoutMission
from cosafe_ros.node import CosafeNode, Health, run_node
from cosafe_ros.scout.synthesis import ScoutSynthesis
from cosafe_ros.service.synthesis import ServiceSynthesis


class PolicySynthesizerNode(CosafeNode):
    def __init__(self) -> None:
        super().__init__("policy_synthesizer")
        source = find_mission(self.mission_parameter())
        self._synthesis: ScoutSynthesis | ServiceSynthesis
        if isinstance(mission := load_mission(source), ScoutMission):
            self._synthesis = ScoutSynthesis(self, mission)
        else:
            self._synthesis = ServiceSynthesis(self, source, mission)

    def health(self) -> Health:
        return self._synthesis.health()


if __name__ == "__main__":
    run_node(PolicySynthesizerNode)
