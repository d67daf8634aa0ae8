"""A scout mission with its world, ready to be planned or simulated."""

from dataclasses import dataclass
from pathlib import Path

from cosafe.errors import InputError, Place
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.planner import ScoutPlanner
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe.missions.scout.team import LocalTeam
from cosafe.missions.scout.world import World


@dataclass(frozen=True)
class ScoutScenario:
    """`world` is None in a mission for real robots."""

    path: Path
    mission: ScoutMission
    world: World | None
    warnings: tuple[str, ...] = ()

    kind = "scout"

    def required_world(self) -> World:
        if self.world is None:
            cause = "has no 'world', which a simulation needs. List its cells, or write 'world: sample'."
            raise InputError(cause, Place(self.path, 1))
        return self.world

    def simulation(self, seed: int, strategy: str | None = None) -> tuple[ScoutPlanner, ScoutSimulator]:
        """A planner, and the simulator that performs its skills and referees it."""
        team = LocalTeam(self.mission)
        planner = ScoutPlanner(self.mission, Strategy.named(strategy), team)
        return planner, ScoutSimulator(self.mission, self.required_world(), seed, team.mapper.fuse)
