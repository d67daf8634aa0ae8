"""What is observed, and what a predictor makes of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from cosafe.arrays import Floats, Ints

Kind = Literal["edge", "guard", "action"]

# An edge's outcomes are these three, or `ended_at` a node. A log that says only "no success" gives MISSED.
ARRIVED, STUCK, MISSED = "arrived", "stuck", "missed"
OPEN, CLOSED, FAILED = "open", "closed", "failed"
_AT = "at "


class Subject(NamedTuple):
    """An edge, a guard or an action that is observed. An edge's `name` is its source."""

    kind: Kind
    name: str
    target: str = ""

    def __str__(self) -> str:
        return f"{self.name} -> {self.target}" if self.kind == "edge" else self.name

    @property
    def success(self) -> str | None:
        """The outcome that counts as success; None for an action."""
        return {"edge": ARRIVED, "guard": OPEN}.get(self.kind)


class Observation(NamedTuple):
    """One try of a subject, with its outcome and its duration in seconds.

    `time` is Unix seconds at the step's start.
    """

    subject: Subject
    time: float
    outcome: str
    duration: float | None


@dataclass(frozen=True, eq=False)
class History:
    """One subject's observations, oldest first. `outcomes` index `names`, and an unknown duration is NaN."""

    subject: Subject
    zone: ZoneInfo
    times: Floats
    names: tuple[str, ...]
    outcomes: Ints
    durations: Floats


@dataclass(frozen=True)
class Forecast:
    """The chance of each outcome, and the expected seconds of a try.

    `method` says in words how it was found. `times` has the seconds of those outcomes that have their own.
    """

    outcomes: Mapping[str, float]
    time: float | None
    method: str = ""
    times: Mapping[str, float] = field(default_factory=dict)


# Takes a history and the mission's own forecast as a prior, and returns the forecast for any Unix time.
Predictor = Callable[[History, Forecast], Callable[[float], Forecast]]


def ended_at(node: str) -> str:
    """Returns the outcome of an edge on which the robot has ended at this node instead of the target."""
    return _AT + node


def node_of(outcome: str) -> str | None:
    """Returns the node of an outcome made by `ended_at`, and None for any other outcome."""
    return outcome.removeprefix(_AT) if outcome.startswith(_AT) else None
