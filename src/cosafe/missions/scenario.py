"""A mission, and the scenario through which the commands and the nodes use a mission of any kind."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NoReturn, Protocol, Self, TypeVar

from cosafe.arrays import Bools
from cosafe.errors import InputError, Place, suggest
from cosafe.logic.patterns import Pattern
from cosafe.logic.wording import listed
from cosafe.missions.duty import Handover, Leg, Role, Timetable
from cosafe.missions.negotiation import Offer, Supervisor
from cosafe.missions.nodes import GraphOptions, NodeSpec
from cosafe.missions.protocol import Observer, Resumable, Simulator, Track, as_location
from cosafe.missions.results import Method, PlanOptions, PlanResult, checked_effort
from cosafe.missions.scene import Scene
from cosafe.missions.tasks import Task
from cosafe.worlds.layout import Layout

if TYPE_CHECKING:
    from cosafe.learning.experience import Experience
    from cosafe.learning.history import Forecast, Subject


class Mission(Protocol):
    """All that the robots know. A planner gets this, and never the simulator's world."""

    kind: ClassVar[str]

    @property
    def task(self) -> str:
        """The task's text."""

    @property
    def max_steps(self) -> int:
        """The number of steps after which a run ends as `timeout`."""

    @property
    def propositions(self) -> Sequence[str]:
        """The names that the task uses."""

    @property
    def parsed_task(self) -> Task:
        """The task as a formula or a pattern."""

    def with_task(self, task: str | None) -> Self:
        """Returns the same mission with another task, which is checked now. No task keeps this one."""

    def scene(self) -> Scene:
        """Returns what there is to see of the mission before it is planned."""


class Capability(Enum):
    """Something that only some kinds of mission can do. Its comment names the methods that it needs."""

    POLICY = auto()  # PlanResult.policy_table and saved_policy, and the options `deadline` and `slack`
    LEARNING = auto()  # informed, recorder and priors
    NEGOTIATION = auto()  # offer
    PRISM = auto()  # prism
    WORLD = auto()  # layout
    ROUNDS = auto()  # timetable, with_rounds and leg


AnyMission = TypeVar("AnyMission", bound=Mission, covariant=True)


@dataclass(frozen=True)
class BaseScenario(Generic[AnyMission]):
    """A mission with its file and the world that a simulation of it needs. `inputs` are its other files.

    Each kind has a subclass, which sets `kind` and overrides `plan` and `simulation`. The rest is optional.
    """

    path: Path
    mission: AnyMission
    warnings: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()

    kind: ClassVar[str]
    """The value of the key `kind`."""
    strategies: ClassVar[tuple[str, ...]] = ()
    """The names that `--strategy` takes, the default first."""
    capabilities: ClassVar[tuple[Capability, ...]] = ()
    trial_keys: ClassVar[tuple[str, ...]] = ()
    """The optional fields of `Trials` that mean something for this kind."""
    runs_at_once: ClassVar[int] = 1
    """How many runs of a campaign a worker is given at a time."""

    def plan(self, options: PlanOptions) -> PlanResult[Any]:
        """Plans the mission, and returns what can be guaranteed of it."""
        raise NotImplementedError

    def simulation(self, seed: int, strategy: str | None = None) -> tuple[Resumable[Any, Any], Simulator]:
        """Returns a planner, and the simulator that performs its skills and judges its run."""
        raise NotImplementedError

    def nodes(self, options: GraphOptions) -> Iterable[NodeSpec]:
        """Returns the ROS 2 nodes that the mission needs besides the executor, synthesizer and simulator."""
        return ()

    def required_servers(self, options: GraphOptions) -> dict[str, str]:
        """Returns the type of each action or service that real robots need and none of the `nodes` serves."""
        return {}

    @property
    def files(self) -> tuple[Path, ...]:
        """All files that the mission is read from, which no command may overwrite."""
        return (self.path, *self.inputs)

    @property
    def source(self) -> str:
        """The value of the nodes' parameter `mission`."""
        return str(self.path.absolute())

    @property
    def formula(self) -> str:
        """The formula that the task stands for."""
        task = self.mission.parsed_task
        return task.formula if isinstance(task, Pattern) else str(task)

    @property
    def step_budget(self) -> int | None:
        """The steps that a run is planned to fit into, if there is such a number, for the progress bar."""
        return None

    @property
    def timetable(self) -> Timetable | None:
        """When the mission's rounds start, if it repeats."""
        return None

    @classmethod
    def journal_keys(cls, mission: Any) -> dict[str, Any]:
        """Returns further keys for the first record of a journal of one of this kind's missions."""
        return {}

    def with_task(self, task: str | None) -> Self:
        """Returns the same scenario with another task."""
        return replace(self, mission=self.mission.with_task(task))

    def planned_with(self, effort: float = 1.0, method: Method = Method.AUTOMATIC) -> Self:
        """Returns the scenario with the planners that it may use, and a factor on the work of planning."""
        if (effort, method) != (1, Method.AUTOMATIC):
            self.require(Capability.POLICY, "--effort, --exact and --anytime are")
        return self

    def _with_effort(self, effort: float, method: Method) -> Self:
        """Does `planned_with` for a kind whose mission is a dataclass with `effort` and `method`."""
        mission: Any = self.mission
        if (effort, method) == (mission.effort, mission.method):
            return self
        return replace(self, mission=replace(mission, effort=checked_effort(effort), method=method))

    def drawn(self, seed: int) -> Self:
        """Returns the scenario with all that the file leaves to the seed, and that the robots are to know."""
        return self

    def supervised(self, supervisor: Supervisor) -> Self:
        """Returns the scenario with someone to ask when the task changes during a run."""
        return self

    def strategy(self, name: str | None) -> str:
        """Returns the strategy of this name, or the default one for no name. Raises InputError."""
        if name and not self.strategies:
            raise InputError(f"a {self.kind} mission has no strategies, so '{name}' cannot be chosen")
        if name and name not in self.strategies:
            raise InputError(
                f"a {self.kind} mission has no strategy '{name}'." + suggest(name, self.strategies)
            )
        return name or next(iter(self.strategies), "")

    def check_simulation(self) -> None:
        """Raises InputError if the file lacks something that a simulation needs."""

    def labels(self, seed: int) -> dict[str, Bools]:
        """Returns where each layer of the scene truly holds in the run with this seed."""
        return {}

    def describe(self) -> dict[str, str]:
        """Returns further rows for `check`."""
        return {}

    def guarantees(self, strategy: str | None = None) -> dict[str, Any]:
        """Returns the guarantees that the journal keeps, and that the report compares a run with."""
        return self.plan(PlanOptions(strategy=strategy)).as_json()

    def retraced(self, calls: list[dict[str, Any]]) -> Track:
        """Returns where a run has been, from the calls in its journal."""
        places = (call.get("place") or (call.get("trace") or [None])[-1] for call in calls)
        return Track(
            calls[-1]["step"] if calls else 0, tuple(as_location(place) for place in places if place)
        )

    def offer(self, at_least: float | None = None) -> Offer:
        """Returns the ways to relax the task, or the fewest changes that reach the probability `at_least`."""
        self._refuse(Capability.NEGOTIATION, "negotiation is")

    def prism(self) -> tuple[str, str]:
        """Returns the mission as a model for PRISM and Storm, and its task as a property."""
        self._refuse(Capability.PRISM, "--prism is")

    def layout(self, seed: int = 0) -> Layout:
        """Returns the true world in continuous space. The seed draws a sampled one, as it does for `run`."""
        self._refuse(Capability.WORLD, "worlds are made")

    def informed(self, experience: "Experience", moment: float, recording: bool = False) -> Self:
        """Returns the scenario with the probabilities and times that a store predicts for a Unix time."""
        self._refuse(Capability.LEARNING, "a store is")

    def recorder(self, store: Path, at: str) -> Observer:
        """Returns the observer that adds a simulated run, which starts `at` a time, to a store."""
        self._refuse(Capability.LEARNING, "a store is")

    def priors(self) -> "dict[Subject, Forecast]":
        """Returns the file's own probabilities and times for each thing that a store can learn about."""
        self._refuse(Capability.LEARNING, "a store is")

    def with_rounds(self, rounds: int) -> Self:
        """Returns the scenario with a timetable of so many rounds."""
        self._refuse(Capability.ROUNDS, "--rounds is")

    def leg(self, role: Role, robot: Handover | None, seed: int) -> Leg:
        """Returns a simulated round or recharge, for the `robot` that the last one left, or else the file's.

        Its result has `time`. A recharge follows each round whose result has `lowest_charge`.
        """
        self._refuse(Capability.ROUNDS, "--rounds is")

    def require(self, capability: Capability, subject: str) -> None:
        """Raises InputError unless the kind has a capability. `subject` is as in "--prism is"."""
        if capability not in self.capabilities:
            self._refuse(capability, subject)

    def _refuse(self, capability: Capability, subject: str) -> NoReturn:
        from cosafe.missions.registry import KINDS  # It imports this module.

        able = listed([name for name in KINDS.built_in if capability in KINDS[name].scenario.capabilities])
        raise InputError(f"is a {self.kind} mission, and {subject} for {able} missions", Place(self.path))


Scenario = BaseScenario[Mission]
