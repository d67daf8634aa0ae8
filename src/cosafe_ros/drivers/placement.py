"""Where a robot and its sensors were at the stamp of a message."""

import math
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped

from cosafe.errors import InputError
from cosafe.robots.frames import Pose, PoseHistory, Transform, wrapped
from cosafe_ros.conversions.geometry import pose_from_ros, seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.core.tf_source import TfSource

# Seconds by which a message's stamp may be from that of the driver's nearest pose.
_SKEW = 0.5
# Metres and radians by which two accounts of one pose may differ.
_MOST_OFFSET, _MOST_TURN = 0.3, 0.2


class Unplaced(Exception):
    """A message whose place is not known, or not yet. Its text says why."""


class SensorPlacer:
    """The source of a robot's poses and its sensors' mountings, by the stamps of messages.

    Both come from tf where it has them. Otherwise the pose is the driver's, and the laser is at `scan_pose`.
    `on_update` is called whenever a message may have become placeable.
    """

    def __init__(self, node: CosafeNode, robot: str, on_update: Callable[[], None]) -> None:
        self.timeout = node.positive(
            "transform_timeout", 1.0, "Seconds for which a message waits for the poses at its stamp."
        )
        given = node.numbers(
            "scan_pose", (), "x, y and yaw of the laser on the robot. If it is set, it overrides tf.", (3,)
        )
        upside_down = node.parameter(
            "scan_upside_down", False, "Whether the laser at scan_pose is rolled over."
        )
        if upside_down and not given:
            raise InputError("the parameter 'scan_upside_down' needs 'scan_pose'")
        self._laser = Transform.of_pose(Pose(*given), upside_down) if given else None
        self._node, self._on_update = node, on_update
        self._tf = TfSource(node, on_update)
        name = self._tf.base.removeprefix(f"{robot}/")
        self._own_frames = {"", name, f"{robot}/{name}"}
        self._history, self._stamp, self._heard = PoseHistory(), Time(), -math.inf
        self._topic = f"{robot}/pose"
        node.create_subscription(PoseStamped, self._topic, self._on_pose, qos.POSES)

    def robot_at(self, header: Any, came: float) -> Transform:
        """Returns the robot's frame on the map at a header's stamp, or raises Unplaced.

        A stamp of 0 is replaced by that of the first pose after `came`, which is by the node's stopwatch.
        """
        tf, frame = self._tf, self._node.frame
        if not seconds_from_ros(header.stamp):
            header.stamp = self._stamp_after(came)
        seconds = seconds_from_ros(header.stamp)
        driven = self._history.at(seconds, _SKEW)
        # In a turn, a little lag moves far walls, so the driver's pose must be no older than the message.
        is_lagging = seconds > seconds_from_ros(self._stamp)
        if not tf.pose:
            if driven is None or is_lagging:
                raise Unplaced(f"no pose on '{self._topic}' is at its stamp, or within {_SKEW:g} s after it")
            return Transform.of_pose(driven)
        if not (found := tf.tree.lookup(frame, tf.base, header.stamp)):
            raise Unplaced(f"tf has no transform from '{frame}' to '{tf.base}' at its stamp")
        if driven and is_lagging and self._node.stopwatch.seconds() < came + self.timeout:
            raise Unplaced(f"the poses on '{self._topic}' lag behind it")
        if driven and not is_lagging and _differ(driven, found.transform.pose):
            raise Unplaced(f"tf and '{self._topic}' disagree on where the robot is")
        return found.transform

    def mounting(self, header: Any) -> Transform:
        """Returns a header's frame on the robot at its stamp, or raises Unplaced."""
        tree, base, frame = self._tf.tree, self._tf.base, header.frame_id.lstrip("/")
        if frame in self._own_frames:
            return Transform.of_pose(Pose())
        if not tree.is_listening:
            raise Unplaced(f"without tf, its frame must be '{self._node.frame}' or '{base}'")
        if not (found := tree.lookup(base, frame, header.stamp)):
            raise Unplaced(f"tf has no transform from '{base}' to '{frame}' at its stamp")
        return found.transform

    def laser_mounting(self, header: Any) -> Transform:
        """Returns the laser's frame on the robot at a scan's stamp, or raises Unplaced."""
        tree, frame, logger = self._tf.tree, header.frame_id, self._node.get_logger()
        if self._laser:
            found = None if frame in self._own_frames else tree.lookup(self._tf.base, frame, header.stamp)
            if found and (
                _differ(found.transform.pose, self._laser.pose)
                or abs(found.transform.rotation - self._laser.rotation).max() > _MOST_TURN
            ):
                logger.warning(f"scan_pose is used, though tf has '{frame}' mounted otherwise", once=True)
            return self._laser
        if tree.is_listening or frame in self._own_frames:
            return self.mounting(header)
        logger.warning(
            f"'{frame}' is taken to be the robot's own frame, since tf is not read. Set scan_pose.", once=True
        )
        return Transform.of_pose(Pose())

    def _stamp_after(self, came: float) -> Any:
        stamp, heard = (self._tf.stamp, self._tf.heard) if self._tf.pose else (self._stamp, self._heard)
        if heard < came:
            raise Unplaced(f"no pose has come since, on '{'tf' if self._tf.pose else self._topic}'")
        return stamp

    def _on_pose(self, message: Any) -> None:
        self._stamp, self._heard = message.header.stamp, self._node.stopwatch.seconds()
        self._history.add(seconds_from_ros(self._stamp), pose_from_ros(message.pose))
        self._on_update()


def _differ(one: Pose, other: Pose) -> bool:
    return one.distance(other) > _MOST_OFFSET or abs(wrapped(one.yaw - other.yaw)) > _MOST_TURN
