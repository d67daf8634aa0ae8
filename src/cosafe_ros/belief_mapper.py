"""The node that fuses every robot's readings into beliefs."""

from cosafe.missions.loading import load_scenario, of_kind
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.survey.mission import SurveyMission
from cosafe_ros.node import CosafeNode, Health, run_node
from cosafe_ros.reading_log import ReadingLog
from cosafe_ros.scout.mapping import ScoutMapping
from cosafe_ros.survey.mapping import SurveyMapping


class BeliefMapperNode(CosafeNode):
    def __init__(self) -> None:
        super().__init__("belief_mapper")
        scenario = load_scenario(self.mission_parameter()).drawn(self.seed_parameter())
        self._log = ReadingLog(self)
        self._mapping: ScoutMapping | SurveyMapping
        if isinstance(scenario.mission, SurveyMission):
            self._mapping = SurveyMapping(self, self._log, scenario.mission)
        else:
            self._mapping = ScoutMapping(self, self._log, of_kind(scenario, ScoutScenario).mission)

    def health(self) -> Health:
        well, message, figures = self._mapping.health()
        return well and not self._log.trouble, self._log.trouble or message, figures


if __name__ == "__main__":
    run_node(BeliefMapperNode)
