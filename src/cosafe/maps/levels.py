"""Points that know their floor, on a map with several levels."""

from collections.abc import Iterable, Sequence
from typing import Self

# The skill that takes a robot to another floor, which no driver serves.
TAKE_LIFT = "take_lift"
# Seconds that are assumed of a lift: until the robot is in the cabin with the doors shut, and from then on.
LIFT_WAIT, LIFT_RIDE = 30.0, 15.0


class FloorPoint(tuple[float, float]):
    """A point on one `level`. It serves as a plain x and y, but equals no point of another floor."""

    level: str

    def __new__(cls, point: Iterable[float], level: str = "") -> Self:
        """Makes the point from its x and y."""
        made = super().__new__(cls, point)
        made.level = level
        return made

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and self.level == level_of(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


def on_level(point: Sequence[float], level: str) -> tuple[float, float]:
    """Returns a point on a floor, or a plain one if the level is empty."""
    return FloorPoint((point[0], point[1]), level) if level else (point[0], point[1])


def level_of(point: object) -> str:
    """Returns a point's floor, which is empty for a plain point."""
    return point.level if isinstance(point, FloorPoint) else ""


def levels_of(points: Iterable[object]) -> frozenset[str]:
    """Returns the floors that any of the points are known to be on."""
    return frozenset(point.level for point in points if isinstance(point, FloorPoint))


def level_record(point: object) -> dict[str, str]:
    """Returns the key that keeps a point's floor beside it in JSON; none for a plain point."""
    return {"level": level} if (level := level_of(point)) else {}
