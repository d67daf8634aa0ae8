"""Velocities that take a rover or a quadrotor to a point in a straight line, or a rover along a way."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from cosafe.robots.frames import Pose, wrapped

Vector = tuple[float, float, float]

# Per second. Loops with these gains stay stable with half a second of delay.
_APPROACH_GAIN, _TURN_GAIN = 1.5, 2.0
# A rover that faces further from its target than this turns on the spot, so that it cuts no corner.
_AIMED = 0.25
# On a way, a rover aims so many metres ahead, and comes to a stop at a bend of so many radians.
_LOOKAHEAD, _SHARP = 0.4, 0.5
# Metres.
_AT_START = 0.2


@dataclass(frozen=True)
class DiffDrive:
    """A proportional controller for a differential drive, with its limits in m/s and rad/s.

    Its gains are multiplied by `agility`, which may be above 1 for a robot that reacts quickly.
    """

    speed: float
    turn_rate: float
    agility: float = 1.0

    def approaching(self, metres: float) -> float:
        """Returns the speed from which the robot stops smoothly in so many metres."""
        return self.agility * _APPROACH_GAIN * metres

    def towards(self, pose: Pose, target: Pose) -> tuple[float, float]:
        """Returns the forward speed and the turn rate that take the robot to a target."""
        error = heading_error(pose, target)
        forward = min(self.speed, self.approaching(pose.distance(target))) * max(1 - (error / _AIMED) ** 2, 0)
        return forward, self.turning(error)

    def turning(self, error: float) -> float:
        """Returns the turn rate for a heading error, within the limit."""
        return max(-self.turn_rate, min(self.turn_rate, self.agility * _TURN_GAIN * error))

    def seconds(self, pose: Pose, target: Pose) -> float:
        """Returns about how long it takes to turn to a target and drive there."""
        return pose.distance(target) / self.speed + abs(heading_error(pose, target)) / self.turn_rate


class WayFollower:
    """Steers a rover along a way, one leg at a time.

    It slows down for a corner and turns there, since a shortest way bends only where it has to.
    """

    def __init__(self, wheels: DiffDrive, way: Sequence[tuple[float, float]], tolerance: float) -> None:
        self._wheels, self._tolerance = wheels, tolerance
        self._legs = [(a, b) for a, b in pairwise(complex(*point) for point in way) if abs(b - a) > 1e-6]

    @property
    def seconds(self) -> float:
        """About how long the rest of the way takes, at the most."""
        turning = len(self._legs) * math.pi / self._wheels.turn_rate
        return sum(abs(end - start) for start, end in self._legs) / self._wheels.speed + turning

    def command(self, pose: Pose) -> tuple[float, float, float] | None:
        """Returns the forward speed, the turn rate and the metres that are left; None at the end."""
        wheels, legs, here = self._wheels, self._legs, complex(pose.x, pose.y)
        while legs:
            (start, end), later = legs[0], legs[1:]
            along = (end - start) / abs(end - start)
            if (left := ((end - here) / along).real) > self._tolerance:
                break
            legs.pop(0)
        else:
            return None
        # The aim is on the leg's line, also beyond its end, which keeps the heading steady near a corner.
        aim = end + along * (_LOOKAHEAD - left)
        error = heading_error(pose, Pose(aim.real, aim.imag))
        bend = abs(cmath.phase((later[0][1] - end) / along)) if later else math.pi
        through = wheels.speed * max(1 - bend / _SHARP, 0)
        forward = min(wheels.speed, through + wheels.approaching(left)) * max(1 - (error / _AIMED) ** 2, 0)
        return forward, wheels.turning(error), left + sum(abs(b - a) for a, b in later)


@dataclass(frozen=True)
class Arrival:
    """What counts as arriving: to be `within` so many metres, and at rest unless the robot goes `through`."""

    within: float = math.inf
    through: bool = False


def rest_of_way(way: Sequence[tuple[float, float]], pose: Pose) -> tuple[tuple[float, float], ...]:
    """Returns a way from the point that is nearest to a robot on, as for a move that is taken up again.

    A robot that is about as near to the way's start as to any later leg gets the whole way.
    """
    here, points = complex(pose.x, pose.y), [complex(*point) for point in way]
    nearest, leg, least = points[0], 0, abs(here - points[0]) - _AT_START
    for index, (start, end) in enumerate(pairwise(points)):
        foot = (
            start + (end - start) * min(max(((here - start) / (end - start)).real, 0), 1)
            if end != start
            else start
        )
        if abs(here - foot) < least:
            nearest, leg, least = foot, index, abs(here - foot)
    return ((nearest.real, nearest.imag), *way[leg + 1 :])


def spaced(way: Sequence[tuple[float, float]], most: float, least: float) -> list[Pose]:
    """Returns poses along a way from its start on, at most `most` metres apart, each facing onwards.

    A corner within `least` of the next pose is left out. The last pose is the way's end.
    """
    poses: list[Pose] = []
    for start, end in pairwise(complex(*point) for point in way):
        parts = int(abs(end - start) / most) + 1 if end != start else 0
        points = (start + (end - start) * (part + 1) / parts for part in range(parts))
        if poses and parts:
            poses[-1] = poses[-1]._replace(yaw=cmath.phase(end - start))
        poses += [Pose(point.real, point.imag, cmath.phase(end - start)) for point in points]
    kept = poses[-1:]
    for pose in reversed(poses[:-1]):
        kept += [pose] * (pose.distance(kept[-1]) >= least)
    return kept[::-1]


def heading_error(pose: Pose, target: Pose) -> float:
    """Returns the angle by which the robot must turn left to face a target."""
    return wrapped(math.atan2(target.y - pose.y, target.x - pose.x) - pose.yaw)


def flight_velocity(pose: Pose, target: Vector, speed: float, climb_rate: float) -> Vector:
    """Returns the velocity straight towards a target, in the map frame and within the limits."""
    dx, dy, dz = (to - at for to, at in zip(target, pose.position, strict=True))
    gain = 1 / max(1 / _APPROACH_GAIN, math.hypot(dx, dy) / speed, abs(dz) / climb_rate)
    return gain * dx, gain * dy, gain * dz


def waypoint(pose: Pose, target: Vector, speed: float, climb_rate: float) -> Vector:
    """Returns the point a second's flight ahead. An autopilot that chases it keeps to about these speeds."""
    dx, dy, dz = (to - at for to, at in zip(target, pose.position, strict=True))
    share = 1 / max(1, math.hypot(dx, dy) / speed, abs(dz) / climb_rate)
    return pose.x + share * dx, pose.y + share * dy, pose.z + share * dz
