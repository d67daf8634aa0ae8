"""A robot's pose from tf."""

import math
from collections.abc import Callable

from cosafe_ros.conversions.geometry import seconds_from_ros
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.core.pose_source import PoseSource
from cosafe_ros.core.transforms import TransformTree, robot_frame


class TfSource(PoseSource):
    """The pose in tf: the latest odometry, placed by the localiser's latest transform.

    A lookup of the whole chain would lag: slam_toolbox's transform is as old as its last scan, and AMCL
    dates its own a second ahead, so that each correction would take effect a second late.
    """

    def __init__(self, node: CosafeNode, on_change: Callable[[], None]) -> None:
        super().__init__(node, "tf", on_change)
        self.base = robot_frame(node)
        self.tree = TransformTree(node, self._on_tf)
        self._timeout = node.positive(
            "localization_timeout", 3.0, "Seconds without a new transform, after which the localiser is dead."
        )
        self._map, self._middle = node.frame, ""
        self._correction_stamp = 0.0
        self._corrected = -math.inf

    def silence(self) -> str:
        """Returns what shows that the localiser has died; empty if nothing does."""
        # A static transform has the stamp 0, and holds for ever.
        if self._correction_stamp and self._node.stopwatch.seconds() > self._corrected + self._timeout:
            return f"tf has had nothing new from '{self._map}' to '{self._middle}' for {self._timeout:g} s"
        return ""

    def _on_tf(self) -> None:
        middle = self.tree.odometry_frame(self._map, self.base)
        if not (local := self.tree.lookup(middle, self.base)):
            return
        odometry, before = local.transform.pose, self.origin
        if correction := self.tree.lookup(self._map, middle):
            self._middle, seconds = middle, seconds_from_ros(correction.stamp)
            if seconds != self._correction_stamp:
                self._correction_stamp, self._corrected = seconds, self._node.stopwatch.seconds()
            # The level frame that gives the same pose, since a localiser's transform may be tilted.
            self.origin = correction.transform.of(local.transform).pose.of(odometry.inverse)
        elif self.origin:
            return
        is_new = local.stamp != self.stamp or odometry != self.odometry
        if local.stamp != self.stamp:
            self._take_odometry(odometry, local.stamp)
        self.odometry = odometry
        if is_new or self.origin != before:
            self._on_change()
