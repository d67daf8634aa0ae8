"""What the sources of a robot's pose have in common."""

import math
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time

from cosafe.robots.frames import Pose
from cosafe_ros.core.node import CosafeNode


class PoseSource:
    """A robot's latest odometry, and the place of the odometry's frame on the map.

    `on_change` is called whenever one of the two has changed.
    """

    def __init__(self, node: CosafeNode, name: str, on_change: Callable[[], None]) -> None:
        self._node = node
        self.name = name
        """The topic of the odometry."""
        self.odometry: Pose | None = None
        self.origin: Pose | None = None
        self.stamp = Time()
        """The stamp of the odometry."""
        self.updates = 0
        """How often odometry has come."""
        self.heard = -math.inf
        """When it last came, by the node's stopwatch."""
        self._on_change = on_change

    @property
    def pose(self) -> Pose | None:
        """The robot's pose in the map frame."""
        return self.origin.of(self.odometry) if self.origin and self.odometry else None

    def silence(self) -> str:
        """Returns what shows that the localiser has died; empty if nothing does."""
        raise NotImplementedError

    def _take_odometry(self, pose: Pose, stamp: Any) -> None:
        self.odometry, self.stamp = pose, stamp
        self.updates, self.heard = self.updates + 1, self._node.stopwatch.seconds()
