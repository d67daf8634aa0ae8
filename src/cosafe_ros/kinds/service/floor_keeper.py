"""The executor's side of the topic `level`, by which the map server knows the robot's floor."""

from std_msgs.msg import String

from cosafe.missions.service.mission import Place
from cosafe_ros.core import qos
from cosafe_ros.executor.dispatch import Dispatcher
from cosafe_ros.kinds.service.map_feed import MapFeed

LEVEL_TOPIC = "level"
# Seconds for which the map server's answer is awaited.
_PATIENCE = 5.0


class FloorKeeper:
    """The sender of the floor that the robot has reached."""

    def __init__(self, caller: Dispatcher, feed: MapFeed) -> None:
        self._caller, self._feed = caller, feed
        self._levels = caller.node.create_publisher(String, LEVEL_TOPIC, qos.STATE)
        self._remembered = ""

    def tell(self, level: str) -> None:
        """Publishes the robot's floor, and blocks until the map server places the robot there."""
        caller, feed = self._caller, self._feed
        if level:
            self._levels.publish(String(data=level))
            caller.on_node(lambda: caller.node.until(lambda: feed.level in ("", level), _PATIENCE))

    def remember(self, place: Place) -> None:
        """Keeps the floor on which an earlier executor has left the robot."""
        self._remembered = self._feed.mission.graph.level_at(place)

    def recall(self) -> None:
        """Tells that floor, once, unless another node publishes the robot's own."""
        level, self._remembered = self._remembered, ""
        if level and self._caller.node.count_publishers(self._levels.topic_name) < 2:
            self.tell(level)
