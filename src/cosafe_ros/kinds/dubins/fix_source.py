"""The position fixes of a simulated Dubins vehicle."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Header

from cosafe_ros.conversions.geometry import pose_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.kinds.dubins.fix_feed import POSE_TOPIC

# Real seconds between two messages.
_PERIOD = 0.05


def publish_fixes(
    node: CosafeNode, now: Callable[[], Any], fix: Callable[[], tuple[float, ...] | None]
) -> None:
    """Keeps publishing the fix as the vehicle's pose whenever there is one. `now` gives the stamp."""
    topic = node.create_publisher(PoseStamped, POSE_TOPIC, qos.POSES)

    def publish() -> None:
        if found := fix():
            topic.publish(
                PoseStamped(header=Header(stamp=now(), frame_id=node.frame), pose=pose_to_ros(*found))
            )

    node.every(_PERIOD, publish)
