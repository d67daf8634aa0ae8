"""The wind in Gazebo."""

import numpy as np
from geometry_msgs.msg import Vector3

from cosafe.arrays import Floats
from cosafe.robots.names import WIND
from cosafe.worlds.wind import GUST_SECONDS, Drift, gust_for
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode

# Simulated seconds: between two messages, and for which the wind keeps its direction.
_PERIOD, _MEMORY = 0.2, 3.0
# Near the ground, wind blows mostly sideways.
_SHARES = np.array([1, 1, 0.3])


class Wind:
    """Publishes seeded gusty wind, and single gusts on top. In calm air it leaves the topic to users."""

    def __init__(self, node: CosafeNode, seed: int) -> None:
        strength = node.parameter(
            "wind", 0.0, "The standard deviation of the wind in Gazebo, in metres a second."
        )
        self._drift = Drift(strength * _SHARES, _MEMORY, np.random.default_rng([seed, 4]))
        self._gusts: list[Floats] = []
        self._ticks, self._was_blowing = 0, False
        self._publisher = node.create_publisher(Vector3, WIND, qos.COMMANDS)
        node.create_timer(_PERIOD, self._blow)

    def push(self, metres: Floats) -> None:
        """Adds the gust that would push a quadrotor so far along x, y and z, if it did not fight back."""
        self._gusts += [gust_for(metres)] * round(GUST_SECONDS / _PERIOD)

    def _blow(self) -> None:
        self._ticks += 1
        x, y, z = wind = (
            self._drift.at(self._ticks * _PERIOD) + (self._gusts.pop(0) if self._gusts else 0)
        ).tolist()
        if any(wind) or self._was_blowing:
            self._publisher.publish(Vector3(x=x, y=y, z=z))
        self._was_blowing = any(wind)
