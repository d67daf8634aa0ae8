"""Velocities that take a rover or a quadrotor to a point, in a straight line."""

import math
from dataclasses import dataclass

from cosafe.robots.frames import Pose, wrapped

Vector = tuple[float, float, float]

# Per second. Loops with these gains stay stable with half a second of delay.
_APPROACH_GAIN, _TURN_GAIN = 1.5, 2.0
# A rover that faces further from its target than this turns on the spot, so that it cuts no corner.
_AIMED = 0.25


@dataclass(frozen=True)
class DiffDrive:
    """Limits in m/s and rad/s."""

    speed: float
    turn_rate: float

    def towards(self, pose: Pose, target: Pose) -> tuple[float, float]:
        """Forward speed and turn rate."""
        error = heading_error(pose, target)
        forward = min(self.speed, _APPROACH_GAIN * pose.distance(target)) * max(1 - (error / _AIMED) ** 2, 0)
        return forward, self.turning(error)

    def turning(self, error: float) -> float:
        return max(-self.turn_rate, min(self.turn_rate, _TURN_GAIN * error))

    def seconds(self, pose: Pose, target: Pose) -> float:
        """About how long the way takes."""
        return pose.distance(target) / self.speed + abs(heading_error(pose, target)) / self.turn_rate


def heading_error(pose: Pose, target: Pose) -> float:
    return wrapped(math.atan2(target.y - pose.y, target.x - pose.x) - pose.yaw)


def flight_velocity(pose: Pose, target: Vector, speed: float, climb_rate: float) -> Vector:
    """In the map frame."""
    dx, dy, dz = (to - at for to, at in zip(target, pose.position, strict=True))
    gain = 1 / max(1 / _APPROACH_GAIN, math.hypot(dx, dy) / speed, abs(dz) / climb_rate)
    return gain * dx, gain * dy, gain * dz


def waypoint(pose: Pose, target: Vector, speed: float, climb_rate: float) -> Vector:
    """The point a second's flight ahead. An autopilot that chases it keeps to about these speeds."""
    dx, dy, dz = (to - at for to, at in zip(target, pose.position, strict=True))
    share = 1 / max(1, math.hypot(dx, dy) / speed, abs(dz) / climb_rate)
    return pose.x + share * dx, pose.y + share * dy, pose.z + share * dz
