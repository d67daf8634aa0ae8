"""A robot's pose from the topics of its odometry and its localiser."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from cosafe.robots.frames import Pose, PoseHistory
from cosafe_ros.conversions.geometry import pose_from_ros, seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.core.pose_source import PoseSource


class TopicSource(PoseSource):
    """The pose from an odometry topic, placed by `odom_origin` or by the poses on `localization_topic`.

    `odometry` and `localization` are the default topics. The first carries Odometry, or PoseStamped if
    `stamped_poses`.
    """

    def __init__(
        self,
        node: CosafeNode,
        on_change: Callable[[], None],
        odometry: str,
        localization: str,
        stamped_poses: bool,
    ) -> None:
        super().__init__(node, node.parameter("odom_topic", odometry, "The robot's odometry."), on_change)
        self.corrections = node.parameter(
            "localization_topic", localization, "Poses in the map frame, as from AMCL; empty for none."
        )
        self.given_origin = node.numbers(
            "odom_origin", (), "x, y, yaw and perhaps z of the odometry's frame on the map.", (3, 4)
        )
        self._distance = node.positive(
            "localization_distance",
            2.0,
            "Metres from the last pose on localization_topic, beyond which the localiser is dead.",
        )
        self.frame = ""
        """The frame that the odometry names."""
        self._history = PoseHistory()
        self._correction: Any = None
        self._corrected_at: Pose | None = None
        kind = PoseStamped if stamped_poses else Odometry
        node.create_subscription(kind, self.name, self._on_odometry, qos.SENSOR)
        if not self.corrections:
            self.origin = Pose(*self.given_origin)
            return
        if self.given_origin:
            node.get_logger().warning(
                f"odom_origin is not used, since '{self.corrections}' places the odometry. "
                "Set localization_topic to '' to use it."
            )
        # AMCL keeps its last pose for those who come late. Other localisers do not, and need the second.
        for profile in (qos.STATE, qos_profile_sensor_data):
            node.create_subscription(
                PoseWithCovarianceStamped, self.corrections, self._on_correction, profile
            )

    def silence(self) -> str:
        """Returns what shows that the localiser has died. AMCL publishes only while the robot moves."""
        if (
            self._corrected_at
            and self.odometry
            and self._corrected_at.distance(self.odometry) > self._distance
        ):
            return f"nothing has come on '{self.corrections}' for {self._distance:g} m"
        return ""

    def _on_odometry(self, message: Any) -> None:
        pose, stamp = pose_from_ros(getattr(message.pose, "pose", message.pose)), message.header.stamp
        # A driver that hangs may go on sending its last message.
        if not math.isfinite(sum(pose)) or (seconds_from_ros(stamp) and stamp == self.stamp):
            return
        self.frame = message.header.frame_id
        self._history.add(seconds_from_ros(stamp), pose)
        self._take_odometry(pose, stamp)
        if self.origin is None and self._correction:
            self._on_correction(self._correction)
        else:
            self._on_change()

    def _on_correction(self, message: Any) -> None:
        on_map, frame = pose_from_ros(message.pose.pose), message.header.frame_id
        if frame not in ("", self._node.frame) or not math.isfinite(sum(on_map)):
            self._node.get_logger().warning(
                f"a pose in the frame '{frame}' on '{self.corrections}' is ignored; "
                f"it must be finite and in '{self._node.frame}'",
                throttle_duration_sec=10,
            )
            return
        self._correction = message
        if then := self._history.at(seconds_from_ros(message.header.stamp)):
            self.origin, self._corrected_at = on_map.of(then.inverse), self.odometry
            self._on_change()
