"""What the executor, the synthesizer and the skills tell each other in a service mission."""

from dataclasses import dataclass

from cosafe.missions.service.mission import Place, State, Step


@dataclass(frozen=True)
class Situation:
    """`word` is the labels that have moved the task on so far. The steps in `without` have been given up."""

    task: str
    step: int
    state: State
    word: tuple[frozenset[str], ...]
    without: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Advice:
    """`step` is None where no more progress is possible. `route` is the likeliest nodes ahead.

    `moves` are those that the policy would make at the other nodes.
    """

    step: str | None
    probability: float
    time_left: float
    route: tuple[str, ...] = ()
    moves: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class StepCall:
    """`step` is the mission's clock, and `source` the node at which the robot takes the step."""

    what: Step
    source: str
    step: int

    def record(self) -> dict[str, object]:
        names = {"robot": "robot", "skill": self.what.skill, "name": self.what.name, "guard": self.what.guard}
        return names | {"source": self.source, "target": self.what.target, "step": self.step}


@dataclass(frozen=True)
class StepResult:
    """`place` is where a move has ended, if that is known. `time` is how many seconds the step took."""

    outcome: str
    place: Place | None = None
    time: float = 0.0
    message: str = ""

    def record(self) -> dict[str, object]:
        return {"outcome": self.outcome, "place": self.place, "time": self.time, "message": self.message}
