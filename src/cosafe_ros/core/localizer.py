"""Where a robot is in the map frame, and whether that can be trusted."""

from builtin_interfaces.msg import Time

from cosafe.robots.frames import Pose
from cosafe.robots.jumps import JumpDetector
from cosafe_ros.conversions.geometry import seconds_from_ros
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.core.pose_source import PoseSource
from cosafe_ros.core.tf_source import TfSource
from cosafe_ros.core.topic_source import TopicSource


class Localizer:
    """The source of a robot's pose in the map frame, which also notices a localiser that has died or jumped.

    The pose comes from tf once that places the robot on the map, unless `odom_origin` or a
    `localization_topic` other than `localization` is set. Otherwise it comes from topics: `odometry` is the
    default one, and carries Odometry, or PoseStamped if `stamped_poses`.
    """

    def __init__(
        self, node: CosafeNode, odometry: str, localization: str = "", stamped_poses: bool = False
    ) -> None:
        self._node = node
        self._topics = topics = TopicSource(node, self._update, odometry, localization, stamped_poses)
        self._tf = TfSource(node, self._update)
        self.tree = self._tf.tree
        self.timeout = node.positive("odom_timeout", 0.5, "Seconds after which odometry is stale.")
        self._detector = JumpDetector(
            node.positive("max_jump", 1.0, "Metres by which one correction may move the robot.")
        )
        self.jumps = self._detector.jumps
        """How far the pose has jumped, each time that it has."""
        self._pose: Pose | None = None
        self.stamp = Time()
        """The stamp of the odometry that `pose` comes from."""
        self.updates = 0
        """How often odometry has come and been used."""
        self._heard = topics.heard
        is_placed = bool(topics.given_origin) or stamped_poses
        self._wants_tf = self.tree.is_listening and not is_placed and topics.corrections in ("", localization)
        self._has_default_origin = not (is_placed or topics.corrections)

    @property
    def pose(self) -> Pose | None:
        """The latest pose, however old. It does not follow the odometry while the localiser is dead."""
        return self._pose

    @property
    def stale(self) -> bool:
        """Whether no odometry has been used within the time-out."""
        return self._node.stopwatch.seconds() - self._heard > self.timeout

    def trouble(self) -> str:
        """Returns why the pose cannot be steered by; empty if it can."""
        source = self._chosen
        if not (source.updates or (self._wants_tf and self._tf.updates)):
            nor_on_tf = f", and tf has none for '{self._tf.base}'" if self._wants_tf else ""
            return f"no odometry has come on '{source.name}'{nor_on_tf}"
        if source.updates and self._node.stopwatch.seconds() - source.heard > self.timeout:
            return f"the odometry on '{source.name}' is stale"
        if self.pose is None:
            return self._missing_pose()
        return f"the localiser has fallen silent: {silence}" if (silence := source.silence()) else ""

    def in_odometry(self, pose: Pose) -> Pose:
        """Returns a pose of the map frame in the odometry's frame."""
        return (self._chosen.origin or Pose()).inverse.of(pose)

    @property
    def _chosen(self) -> PoseSource:
        return self._tf if self._wants_tf and self._tf.updates and self._tf.origin else self._topics

    def _missing_pose(self) -> str:
        topic = self._topics.corrections
        sources = [f"on tf for '{self._tf.base}'"] * self._wants_tf + [f"on '{topic}'"] * bool(topic)
        advice = "Give the localiser an initial pose" + (
            "" if topic else ", or set odom_origin if there is none"
        )
        return f"no pose in '{self._node.frame}' has come {' or '.join(sources)}. {advice}."

    def _update(self) -> None:
        source = self._chosen
        pose = source.pose
        if (
            source is self._topics
            and self._has_default_origin
            and self._topics.frame not in ("", self._node.frame)
        ):
            # Nothing says where this odometry begins. The localiser may be waiting for an initial pose.
            if self._wants_tf:
                pose = None
            else:
                self._node.get_logger().warning(
                    f"the frame '{self._topics.frame}' is taken to be '{self._node.frame}', since tf is not "
                    "read. Set odom_origin or localization_topic.",
                    once=True,
                )
        if pose:
            self._detector.add(seconds_from_ros(source.stamp) or source.heard, pose)
        if source.silence():
            return
        self._pose, self.stamp = pose, source.stamp
        if source.heard != self._heard:
            self.updates, self._heard = self.updates + 1, source.heard
