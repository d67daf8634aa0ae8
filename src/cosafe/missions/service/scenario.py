"""A service mission with the file that it came from, ready to be planned or simulated."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosafe.arrays import Bools
from cosafe.errors import InputError
from cosafe.missions.protocol import Track
from cosafe.missions.service.mission import ServiceMission
from cosafe.missions.service.planner import ServicePlanner
from cosafe.missions.service.simulator import ServiceSimulator

if TYPE_CHECKING:
    from cosafe.learning.experience import Experience


@dataclass(frozen=True)
class ServiceScenario:
    """`truth` is the mission whose figures the simulator draws from, where that is not the one planned."""

    path: Path
    mission: ServiceMission
    warnings: tuple[str, ...] = ()
    map_path: Path | None = None
    store_path: Path | None = None
    truth: ServiceMission | None = None

    kind = "service"
    # How many runs a worker is given at a time. One takes less than sending it does.
    runs_at_once = 256

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(filter(None, (self.path, self.map_path, self.store_path)))

    def figures(self) -> dict[str, Any]:
        """Those of `plan`."""
        # These load Numba.
        from cosafe.missions.service.guarantees import guarantees
        from cosafe.missions.service.plan import plan_from_start

        return asdict(guarantees(plan_from_start(self.mission)))

    def labels(self, seed: int) -> dict[str, Bools]:
        """The robot knows them all."""
        return {}

    def with_task(self, task: str | None) -> "ServiceScenario":
        return replace(self, mission=self.mission.with_task(task))

    def informed(self, experience: "Experience", moment: float, recording: bool = False) -> "ServiceScenario":
        """A recorded run is drawn from the file's figures, or the store would learn only from itself."""
        from cosafe.missions.service.learned import informed  # Loads SQLite, which few commands need.

        mission, truth = informed(self.mission, experience, moment), self.mission if recording else None
        return replace(self, mission=mission, store_path=experience.store.path, truth=truth)

    def with_slack(self, slack: float) -> "ServiceScenario":
        return replace(self, mission=replace(self.mission, slack=slack))

    def strategy(self, name: str | None) -> str:
        if name:
            raise InputError(f"a service mission has no strategies, so '{name}' cannot be chosen")
        return ""

    def check_simulation(self) -> None:
        """The model is all that a simulation needs."""

    def simulation(self, seed: int, strategy: str | None = None) -> tuple[ServicePlanner, ServiceSimulator]:
        """A planner, and the simulator that performs its skills and referees it."""
        # These load Numba, which reading a file does not need.
        from cosafe.missions.service.plan import plan_from_start
        from cosafe.missions.service.synthesizer import ServiceSynthesizer

        self.strategy(strategy)
        plan_from_start(self.mission)  # One that is too large is bad input, and no fault of a run.
        return ServicePlanner(self.mission, ServiceSynthesizer(self.mission)), ServiceSimulator(
            self.truth or self.mission, seed
        )

    def retraced(self, calls: list[dict[str, Any]]) -> Track:
        """Where a run has been, from the calls in its journal."""
        moves = (call for call in calls if call["target"] and call["outcome"] != "stuck")
        ends = (
            call["place"] or call["target" if call["outcome"] == "arrived" else "source"] for call in moves
        )
        path = (self.mission.start.node, *(end for end in ends if isinstance(end, str)))
        extras = {"time": sum(call["time"] for call in calls), "actions": [call["name"] for call in calls]}
        return Track(len(calls), path, extras)
