"""The call that drives a Dubins vehicle for one stage, and its result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class SteerCall:
    """A command to drive one arc.

    One of no `duration` holds the vehicle. It has the `task` that is left, if that has changed.
    """

    step: int
    speed: float
    turn_rate: float
    duration: float
    task: str = ""
    trace: Sequence[Sequence[float]] = ()

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        turn = "straight" if not self.turn_rate else "left" if self.turn_rate > 0 else "right"
        name = turn if self.duration else f"hold; the task is now {self.task}" if self.task else "hold"
        return {"robot": "vehicle", "skill": "steer", "name": name, **asdict(self)}


@dataclass(frozen=True)
class SteerResult:
    """The mean turn rate that the gyroscope has read along an arc, and the `fix` if one was due after it.

    A fix is x and y, and the yaw if the mission's fixes have a `heading`.
    """

    turn_rate: float
    fix: tuple[float, ...] | None = None

    def record(self) -> dict[str, object]:
        """Returns its part of a line in the journal."""
        outcome = f"{self.turn_rate:+.3f} rad/s"
        if self.fix is None:
            return {"outcome": outcome, "measured": self.turn_rate}
        outcome += f", fix at [{self.fix[0]:.2f}, {self.fix[1]:.2f}]"
        return {"outcome": outcome, "measured": self.turn_rate, "fix": list(self.fix)}
