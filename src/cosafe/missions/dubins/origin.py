"""The estimate from which a task starts."""

from functools import lru_cache
from typing import NamedTuple

from cosafe.missions.dubins.arcs import bits_of, depth_in, geometry_of
from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.task import Literal
from cosafe.robots.frames import Pose


class Origin(NamedTuple):
    """An estimate from which a task starts, after `depth` stages, and the letter that is certain there."""

    pose: Pose
    depth: int
    letter: int


@lru_cache(maxsize=4)
def start_of(field: Field) -> Origin:
    """Returns the vehicle's start."""
    geometry, start = geometry_of(field), field.vehicle.start
    depths = (depth_in(geometry, label, start.x, start.y) for label in range(len(field.regions)))
    return Origin(start, 0, sum(bits_of(label, depth, 0.0) for label, depth in enumerate(depths)))


def literal_bits(field: Field) -> dict[Literal, int]:
    """Returns each literal's bit in a letter."""
    names = enumerate(field.regions)
    return {(name, inside): 1 << 2 * at + (not inside) for at, name in names for inside in (True, False)}
