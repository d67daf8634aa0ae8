"""What `sim_bridge` knows of a simulator with physics: its layout, its clock and the robots' true poses."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry

from cosafe.missions.tracks import Positions
from cosafe.robots.frames import Pose
from cosafe.robots.names import GROUND_TRUTH, ODOMETRY
from cosafe.worlds.layout import Layout
from cosafe_ros.conversions.geometry import pose_from_ros, seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.sim.clock import FollowedClock
from cosafe_ros.sim.collisions import report_collisions
from cosafe_ros.sim.localization import LocalizationStandIn
from cosafe_ros.sim.wind import Wind

# Metres between two positions of a track, at least.
_STEP = 0.01


class Physics:
    """Follows Gazebo or the continuous world. For Gazebo, it also stands in for the localiser and the wind.

    `stamps` has the time of each robot's latest pose, once one has come.
    """

    def __init__(self, node: CosafeNode, layout: Layout, seed: int) -> None:
        self.layout, self.clock = layout, FollowedClock(node)
        self.is_gazebo = node.parameter("gazebo", False, "Whether the robots are in Gazebo.")
        self.poses = {body.name: body.pose for body in layout.bodies}
        self.stamps: dict[str, float] = {}
        self.wind = Wind(node, seed) if self.is_gazebo and layout.copters else None
        self._listeners: list[Callable[[str, Pose], None]] = []
        self._localization = LocalizationStandIn(node, layout, seed) if self.is_gazebo else None
        if self.is_gazebo:
            report_collisions(node, layout)
        for name in self.poses:
            topic = f"{name}/{GROUND_TRUTH if self.is_gazebo else ODOMETRY}"
            node.create_subscription(Odometry, topic, partial(self._on_truth, name), qos.TF)

    def listen(self, on_pose: Callable[[str, Pose], None]) -> None:
        """Has a function called with a robot's name and each of its true poses."""
        self._listeners.append(on_pose)

    def _on_truth(self, name: str, message: Any) -> None:
        if math.isfinite(sum(pose := pose_from_ros(message.pose.pose))):
            self.poses[name], self.stamps[name] = pose, seconds_from_ros(message.header.stamp)
            if self._localization:
                self._localization.observe(name, pose, message)
            for on_pose in self._listeners:
                on_pose(name, pose)


class TrueTrack:
    """The true positions of one robot, for a judge."""

    def __init__(self, physics: Physics, robot: str) -> None:
        self._physics, self._robot = physics, robot
        self._points = [physics.poses[robot].position]
        physics.listen(self._add)

    def take(self) -> Positions:
        """Returns the positions since the last call, from the last of those on."""
        here = self._physics.poses[self._robot].position
        points, self._points = self._points, [here]
        return points if points[-1] == here else [*points, here]

    def _add(self, robot: str, pose: Pose) -> None:
        if robot == self._robot and math.dist(self._points[-1], pose.position) >= _STEP:
            self._points.append(pose.position)
