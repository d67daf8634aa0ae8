"""The kind `dubins`, as the registry has it."""

from cosafe.missions.dubins.reader import read_scenario
from cosafe.missions.dubins.scenario import DubinsScenario
from cosafe.missions.dubins.schema import DubinsFile
from cosafe.missions.kind import MissionKind, RosParts

KIND = MissionKind(
    DubinsScenario,
    DubinsFile,
    read_scenario,
    RosParts(
        team="cosafe_ros.kinds.dubins.team:DubinsTeam",
        simulation="cosafe_ros.kinds.dubins.simulation:DubinsSimulation",
        physics="cosafe_ros.kinds.dubins.judge:DubinsJudge",
        guarantees=("probability", "upper_bound"),
    ),
)
