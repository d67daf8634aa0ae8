"""What the executor's loop, a planner and the skills say to each other, for every kind of mission."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Protocol

Location = tuple[int, int]


class Outcome(StrEnum):
    SATISFIED = "satisfied"
    VIOLATED = "violated"
    PARTIAL = "partial"
    TIMEOUT = "timeout"
    CANCELLED = "cancelled"
    FAULT = "fault"


@dataclass(frozen=True)
class SkillCall:
    """With `hold` the robot does not move; it looks around and reports where it is."""

    robot: str
    skill: str
    target: Location
    step: int
    hold: bool = False


@dataclass(frozen=True)
class SkillResult:
    """`readings` is the source and sequence number of what the robot saw there, if it sent any."""

    place: Location
    readings: tuple[str, int] | None = None


@dataclass(frozen=True)
class Progress:
    """The planner's outlook. `completion` is its belief that the task is met already."""

    place: Location
    step: int
    completion: float = 0.0
    probability: float | None = None
    time_left: float | None = None


@dataclass(frozen=True)
class Act:
    """Skill calls that run at the same time."""

    calls: tuple[SkillCall, ...]
    progress: Progress


@dataclass(frozen=True)
class Stop:
    """The end as the robot sees it. SATISFIED is its claim, which a simulator may overrule."""

    outcome: Outcome
    message: str


@dataclass(frozen=True)
class Track:
    """Where a run has been. `extras` are further keys of the result, which depend on the kind of mission."""

    steps: int
    path: tuple[Location, ...]
    extras: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """How the task stands on the true labels along the true path."""

    satisfied: bool
    violated: bool


class Planner(Protocol):
    def decide(self) -> Act | Stop: ...

    def observe(self, calls: Sequence[SkillCall], results: Sequence[SkillResult]) -> None: ...

    def track(self) -> Track: ...


class Skills(Protocol):
    def perform(self, calls: Sequence[SkillCall]) -> Sequence[SkillResult]:
        """Runs the calls together. Raises Fault if one fails, and Cancelled if the run is cancelled."""


class Referee(Protocol):
    def judge(self) -> Verdict: ...


class Cancelled(Exception):
    """The user has cancelled the run."""
