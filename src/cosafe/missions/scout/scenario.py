"""A scout mission with its world, ready to be planned or simulated."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from cosafe.arrays import Bools
from cosafe.errors import InputError, Place
from cosafe.missions.protocol import Track
from cosafe.missions.scout.mission import ScoutMission, Strategy
from cosafe.missions.scout.planner import ScoutPlanner
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe.missions.scout.world import World


@dataclass(frozen=True)
class ScoutScenario:
    """`world` is None in a mission for real robots."""

    path: Path
    mission: ScoutMission
    world: World | None
    warnings: tuple[str, ...] = ()

    kind = "scout"
    runs_at_once = 1

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.path, *self.mission.map_files)

    def figures(self) -> dict[str, Any]:
        """Those of `plan`."""
        from cosafe.missions.scout.guarantees import guarantees  # Loads Numba.

        return asdict(guarantees(self.mission))

    def strategy(self, name: str | None) -> str:
        return Strategy.named(name).value

    def check_simulation(self) -> None:
        self.required_world()

    def retraced(self, calls: list[dict[str, Any]]) -> Track:
        """Where a run has been, from the calls in its journal."""
        path, *flights = (
            tuple(tuple(call["place"]) for call in calls if call["robot"] == robot.name) or (robot.start,)
            for robot in self.mission.robots
        )
        return Track(calls[-1]["step"] if calls else 0, path, {"copter_paths": flights})

    def required_world(self) -> World:
        if self.world is None:
            cause = "has no 'world', which a simulation needs. List its cells, or write 'world: sample'."
            raise InputError(cause, Place(self.path, 1))
        return self.world

    def with_task(self, task: str | None) -> "ScoutScenario":
        return replace(self, mission=self.mission.with_task(task))

    def labels(self, seed: int) -> dict[str, Bools]:
        """Where each proposition truly holds in the run with this seed."""
        return ScoutSimulator(self.mission, self.required_world(), seed, lambda _: None).labels

    def simulation(self, seed: int, strategy: str | None = None) -> tuple[ScoutPlanner, ScoutSimulator]:
        """A planner, and the simulator that performs its skills and referees it."""
        from cosafe.missions.scout.team import LocalTeam  # Loads Numba, which reading a file does not need.

        team = LocalTeam(self.mission)
        planner = ScoutPlanner(self.mission, Strategy.named(strategy), team)
        return planner, ScoutSimulator(self.mission, self.required_world(), seed, team.mapper.fuse)
