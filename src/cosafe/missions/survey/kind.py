"""The kind `survey`, as the registry has it."""

from cosafe.missions.kind import MissionKind, RosParts
from cosafe.missions.survey.reader import read_scenario
from cosafe.missions.survey.scenario import SurveyScenario
from cosafe.missions.survey.schema import SurveyFile

KIND = MissionKind(
    SurveyScenario,
    SurveyFile,
    read_scenario,
    RosParts(
        team="cosafe_ros.kinds.survey.team:SurveyTeam",
        simulation="cosafe_ros.kinds.survey.simulation:SurveySimulation",
        mapping="cosafe_ros.kinds.survey.mapping:SurveyMapping",
        physics="cosafe_ros.kinds.survey.sensing:SurveySensing",
        guarantees=("expected_entropy",),
    ),
)
