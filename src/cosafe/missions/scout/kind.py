"""The kind `scout`, as the registry has it."""

from cosafe.missions.kind import MissionKind, RosParts
from cosafe.missions.scout.reader import read_scenario
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.scout.schema import ScoutFile

KIND = MissionKind(
    ScoutScenario,
    ScoutFile,
    read_scenario,
    RosParts(
        team="cosafe_ros.kinds.scout.team:ScoutTeam",
        simulation="cosafe_ros.kinds.scout.simulation:ScoutSimulation",
        synthesis="cosafe_ros.kinds.scout.synthesis:ScoutSynthesis",
        mapping="cosafe_ros.kinds.scout.mapping:ScoutMapping",
        physics="cosafe_ros.kinds.scout.sensing:ScoutSensing",
        guarantees=("belief", "exact", "expected_steps", "probability", "risk"),
    ),
)
