"""What the executor, the synthesizer and the skills tell each other in a service mission."""

from dataclasses import dataclass, replace

from cosafe.errors import Fault, suggest
from cosafe.maps.graph import Way
from cosafe.maps.levels import level_record
from cosafe.missions.service.bindings import outcome_names
from cosafe.missions.service.mission import (
    GOT_STUCK,
    STUCK,
    Effect,
    Place,
    ServiceMission,
    State,
    Step,
    StepKind,
)
from cosafe.robots.names import ARRIVED, FAILED


@dataclass(frozen=True)
class PlannerState:
    """The state of a run, as the planner sends it to the synthesizer.

    `word` is the labels that have moved the task on so far. The steps in `without` have been given up.
    """

    task: str
    step: int
    state: State
    word: tuple[frozenset[str], ...]
    without: frozenset[str] = frozenset()


@dataclass(frozen=True)
class NextStep:
    """The policy's next step, with the probability of success and the expected time from there.

    `step` is None where no more progress is possible. `route` is the likeliest nodes ahead.

    `moves` are those that the policy would make at the other nodes, and `way` is the route as points.
    """

    step: str | None
    probability: float
    time_left: float
    route: tuple[str, ...] = ()
    moves: tuple[tuple[str, str], ...] = ()
    way: Way = ()


@dataclass(frozen=True)
class StepCall:
    """A step to take. `step` is the mission's clock, and `source` the node at which the robot takes it.

    `skips` counts the entries of `in_order` that the planner has given up just before.
    """

    what: Step
    source: str
    step: int
    skips: int = 0

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        names = {"robot": "robot", "skill": self.what.skill, "name": self.what.name, "guard": self.what.guard}
        rare = {"skips": self.skips, "via": self.what.waypoints[1:-1]}
        where = {"source": self.source, "target": self.what.target, "step": self.step}
        return {**names, **where, **{key: value for key, value in rare.items() if value}}


@dataclass(frozen=True)
class StepResult:
    """How a step has ended. `place` is where, if that is known, and `time` is how many seconds it took.

    `trace` is the way that a move was measured to take, if it was. `charge` is the battery's share
    at the end, if that was measured.
    """

    outcome: str
    place: Place | None = None
    time: float = 0.0
    message: str = ""
    trace: Way = ()
    charge: float | None = None

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        record: dict[str, object] = {
            "outcome": self.outcome,
            "place": self.place,
            "time": self.time,
            "message": self.message,
        }
        record |= level_record(self.place)
        record |= {"trace": self.trace} if self.trace else {}
        return record | ({} if self.charge is None else {"charge": self.charge})


def after_step(
    mission: ServiceMission, before: State, step: Step, result: StepResult
) -> tuple[Effect, State]:
    """Returns the effect that a skill's result stands for, and the robot's state after it.

    Raises Fault for an outcome or a place that the mission does not have.
    """
    if result.outcome not in (names := outcome_names(step)):
        cause = f"the skill '{step.skill}' ended '{step.name}' with the unknown outcome '{result.outcome}'."
        raise Fault(cause + suggest(result.outcome, names))
    effect = next((e for e in step.effects if e.name == result.outcome), Effect(result.outcome, 0.0))
    after = mission.after(before, step, effect, result.time)
    after = after if result.charge is None or not mission.battery else replace(after, charge=result.charge)
    # Any step fails at another place if the robot has been pushed there.
    if step.kind is not StepKind.MOVE and not (result.outcome == FAILED and result.place):
        return effect, after
    place = result.place or (step.target if result.outcome == ARRIVED else None) or before.place
    if isinstance(place, str) and place not in (*mission.graph.nodes, before.place, STUCK):
        raise Fault(f"the skill '{step.skill}' says that the robot is at '{place}', which is no node")
    return effect, replace(after, place=STUCK if result.outcome == GOT_STUCK else place)
