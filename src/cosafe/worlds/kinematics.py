"""The built-in simulator's continuous mode: robots follow velocity commands, and solid things stop them."""

import math

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.robots.frames import Pose
from cosafe.robots.steering import Vector
from cosafe.worlds.layout import Body, Layout

# Seconds in which a robot gets most of the way to a commanded velocity.
_LAG = 0.1
# Metres that a robot moves before the solids near it are looked up again.
_NEAR = 1.0


class Kinematics:
    """A kinematic simulation of the robots in a layout.

    Velocities are forward, left, up and the turn rate, in the robot's own frame.
    """

    def __init__(self, layout: Layout) -> None:
        self._bodies = {body.name: body for body in layout.bodies}
        self._rover = layout.rover.name if layout.rover else ""
        self.poses = {name: body.pose for name, body in self._bodies.items()}
        self.commands = {name: np.zeros(4) for name in self._bodies}
        self.velocities = {name: np.zeros(4) for name in self._bodies}
        self.contacts = 0
        """Steps in which a robot was stopped by something solid."""
        solids = layout.solids
        self._middles = np.array([complex(s.pose.x, s.pose.y) for s in solids], dtype=complex)
        self._turns = np.exp(-1j * np.array([s.pose.yaw for s in solids]))
        self._sizes = np.array([s.size for s in solids]).reshape(-1, 3)
        self._bases = np.array([s.pose.z for s in solids])
        self._near: dict[str, tuple[Pose, Ints]] = {}

    def command(self, name: str, linear: Vector, turn_rate: float) -> None:
        """Sets a robot's commanded velocity, unless it is not finite. The rover cannot slide or climb."""
        if math.isfinite(sum(linear) + turn_rate):
            on_wheels = name == self._rover
            self.commands[name] = np.array([*((linear[0], 0, 0) if on_wheels else linear), turn_rate], float)

    def step(self, seconds: float) -> None:
        """Advances all robots by so many seconds. One that would enter a solid only turns."""
        for name, body in self._bodies.items():
            velocity, pose = self.velocities[name], self.poses[name]
            velocity += (self.commands[name] - velocity) * -math.expm1(-seconds / _LAG)
            forward, left, up, turn = (velocity * seconds).tolist()
            half = Pose(yaw=turn / 2)
            moved = pose.of(half).of(Pose(forward, left, 0, max(up, -pose.z))).of(half)
            if self._clearance(body, moved) < min(self._clearance(body, pose), 0):
                self.contacts += 1
                velocity[:3], moved = 0, pose._replace(yaw=moved.yaw)
            self.poses[name] = moved

    def ranges(self, name: str, angles: Floats, longest: float) -> Floats:
        """Returns what a laser at the robot's middle measures; +inf where a beam meets nothing."""
        pose = self.poses[name]
        near = self._distances(pose) <= longest
        origins = ((complex(pose.x, pose.y) - self._middles) * self._turns)[near]
        beams = np.exp(1j * (pose.yaw + angles))[:, None] * self._turns[near]
        enter, leave = np.zeros(beams.shape), np.full(beams.shape, np.inf)
        for axis, part in enumerate((np.real, np.imag)):
            half, slope = self._sizes[near, axis] / 2, np.where(part(beams) == 0, 1e-30, part(beams))
            one, other = (-half - part(origins)) / slope, (half - part(origins)) / slope
            enter, leave = (
                np.maximum(enter, np.minimum(one, other)),
                np.minimum(leave, np.maximum(one, other)),
            )
        return np.asarray(
            np.where((enter <= leave) & (enter <= longest), enter, np.inf).min(axis=1, initial=np.inf)
        )

    def _clearance(self, body: Body, pose: Pose) -> float:
        """Returns the gap between a robot at a pose and the nearest solid.

        A map has thousands of solids, so only those are measured that were near a moment ago.
        """
        if body.name not in self._near or math.dist(self._near[body.name][0][:2], pose[:2]) > _NEAR:
            distances = self._distances(pose, at_any_height=True)
            self._near[body.name] = pose, np.flatnonzero(distances <= _NEAR + body.radius)
        return float(self._distances(pose, self._near[body.name][1]).min(initial=np.inf)) - body.radius

    def _distances(
        self, pose: Pose, solids: Ints | slice = slice(None), at_any_height: bool = False
    ) -> Floats:
        """Returns the distance to each solid, in the plane; infinite for those that are above or below."""
        local, sizes = (
            (complex(pose.x, pose.y) - self._middles[solids]) * self._turns[solids],
            self._sizes[solids],
        )
        beyond = np.maximum(np.abs([local.real, local.imag]) - sizes[:, :2].T / 2, 0)
        height = pose.z - self._bases[solids]
        return np.where(at_any_height | ((height >= 0) & (height < sizes[:, 2])), np.hypot(*beyond), np.inf)
