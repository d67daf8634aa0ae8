"""What the executor's loop, a planner and the skills say to each other, for every kind of mission."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Generic, Protocol, TypeVar, runtime_checkable

from cosafe.arrays import Cell, Floats

# A cell, a point, or a node's name.
Location = tuple[float, ...] | str


class Outcome(StrEnum):
    """The ways in which a run can end."""

    SATISFIED = "satisfied"
    VIOLATED = "violated"
    PARTIAL = "partial"
    TIMEOUT = "timeout"
    CANCELLED = "cancelled"
    FAULT = "fault"


class Recorded(Protocol):
    """A skill call or its result. What they hold depends on the kind of mission."""

    def record(self) -> Mapping[str, object]:
        """Returns this object's part of a line in the journal."""


Call = TypeVar("Call", bound=Recorded)
Result = TypeVar("Result", bound=Recorded)
AnyCall = TypeVar("AnyCall", bound=Recorded, contravariant=True)
AnyResult = TypeVar("AnyResult", bound=Recorded, contravariant=True)
Reported = TypeVar("Reported", bound=Recorded, covariant=True)


@dataclass(frozen=True)
class Progress:
    """The planner's outlook. `completion` is its belief that the task is met already."""

    place: Location
    step: int
    completion: float = 0.0
    probability: float | None = None
    time_left: float | None = None
    entropy: float | None = None


@dataclass(frozen=True)
class Act(Generic[Call]):
    """Skill calls that run at the same time, for about so many `seconds`."""

    calls: tuple[Call, ...]
    progress: Progress
    seconds: float = 0.0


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
    """How the task stands on the true labels along the true path.

    `path` is given where the robot cannot know it. `breaches` are chance constraints that it has broken,
    or the wall that it has hit.
    """

    satisfied: bool
    violated: bool
    path: tuple[Location, ...] = ()
    breaches: tuple[str, ...] = ()


class Planner(Protocol[Call, AnyResult]):
    """The part of a kind of mission that chooses skill calls and keeps track of their results."""

    def decide(self) -> Act[Call] | Stop:
        """Returns the skill calls of the next step, or the end of the run."""

    def observe(self, calls: Sequence[Call], results: Sequence[AnyResult]) -> None:
        """Updates the planner's state with the results of a step's calls."""

    def track(self) -> Track:
        """Returns where the run has been so far."""

    def beliefs(self) -> Mapping[str, Floats]:
        """Returns the layers of the mission's scene, as they are now."""


class Resumable(Planner[Call, Result], Protocol[Call, Result]):
    """A planner that can replay a journal's steps, in order and through `observe`, without deciding them."""

    def recalled_call(self, record: Mapping[str, Any]) -> Call:
        """Returns the call of a journal's record. It stands even if the planner would now differ."""

    def recalled_result(self, record: Mapping[str, Any]) -> Result:
        """Returns the result of a journal's record."""


@runtime_checkable
class Rehearsing(Protocol):
    """A planner whose decisions rest on its earlier ones, such as a route that it keeps to."""

    def rehearse(self) -> None:
        """Plans the present step again, before its record is replayed. The record stands all the same."""


class Skills(Protocol[AnyCall, Reported]):
    """The performer of a planner's calls: a simulator, or the robots."""

    def perform(self, calls: Sequence[AnyCall]) -> Sequence[Reported]:
        """Runs the calls together. Raises Fault if one fails, and Cancelled if the run is cancelled."""


class OutcomeJudge(Protocol):
    """The judge of a run: a simulator, which knows the truth, or a reader of the robot's measured track."""

    def judge(self) -> Verdict | None:
        """Returns how the task stands after the steps so far, or None to leave that to the planner."""


class Simulator(Skills[Any, Any], OutcomeJudge, Protocol):
    """The built-in simulator of a kind of mission, which performs the skills and judges the run."""

    def judge(self) -> Verdict:
        """Returns how the task stands on the true labels along the true path."""

    def replay(self, calls: Sequence[Any], results: Sequence[Any]) -> None:
        """Performs a journal's calls so that they have the recorded results. Raises Fault if they cannot.

        It draws the random numbers that `perform` would, so that the rest of the run is that of its seed.
        """


class Cancelled(Exception):
    """The user has cancelled the run."""


@dataclass(frozen=True)
class RunResult:
    """How a run has ended. Each key of `run --json` is an attribute.

    `claimed` says whether the robot itself concluded that it was done. `extras` has the keys that depend on
    the kind of mission, such as `time` and `visited`.
    """

    outcome: Outcome
    message: str
    claimed: bool
    steps: int
    path: tuple[Location, ...]
    extras: Mapping[str, Any] = field(default_factory=dict)

    def __getattr__(self, key: str) -> Any:
        try:
            return self.__dict__["extras"][key]
        except KeyError:
            raise AttributeError(f"this run's result has no '{key}'") from None

    @property
    def false_claim(self) -> bool:
        """Whether the robot said that the task was met when it was not."""
        return self.claimed and self.outcome is not Outcome.SATISFIED

    def as_json(self) -> dict[str, Any]:
        """Returns the object that `run --json` prints."""
        keys = ("outcome", "steps", "path", "claimed", "message")
        return {key: getattr(self, key) for key in keys} | dict(self.extras)


class Observer:
    """Something that watches a run without changing it, such as the journal. Override what you need.

    Observers are called in the loop's thread. One that raises a CosafeError ends the run as a fault.
    """

    def on_send(self, act: Act[Any]) -> None:
        """Is called with each step before the skills get it."""

    def on_step(self, act: Act[Any], results: Sequence[Any]) -> None:
        """Is called with each step's results, after the planner has observed them."""

    def on_end(self, result: RunResult) -> None:
        """Is called with the run's result. A Fault that it raises is added to the result's message."""


def as_location(place: Any) -> Location:
    """Converts a place from JSON to a node's name or a tuple."""
    return place if isinstance(place, str) else tuple(place)


def as_cell(place: Any) -> Cell:
    """Converts a place on a grid to a cell."""
    return int(place[0]), int(place[1])


def as_mark(readings: Any) -> tuple[str, int] | None:
    """Converts the source and sequence number of some readings from JSON; None if there are none."""
    return (str(readings[0]), int(readings[1])) if readings else None


def rounded(point: Iterable[float]) -> tuple[float, ...]:
    """Returns a point as plain floats with six decimals, and no negative zero."""
    return tuple(round(float(part), 6) + 0.0 for part in point)


def place_as_text(place: Location) -> str:
    """Returns a node's name, or coordinates with at most two decimals."""
    return place if isinstance(place, str) else str([round(part, 2) for part in place])


def path_as_text(path: Sequence[Location], most: int = 12) -> str:
    """Returns a path on one line. One with more than `most` places has its middle left out."""
    words = [place_as_text(place) for place in path]
    return " ".join(words if len(words) <= most else [*words[: most - 3], "…", *words[-2:]])
