"""What the other nodes hear from the map server: when to read the mission again, and where the robot is."""

from pathlib import Path
from typing import Any

from cosafe.errors import InputError
from cosafe.missions.loading import load_service
from cosafe.missions.service.mission import Place, ServiceMission
from cosafe_msgs.msg import Location, TopologicalMap
from cosafe_ros import qos
from cosafe_ros.node import CosafeNode
from cosafe_ros.service.conversions import place_from_ros


class MapFeed:
    """`place` is None until the map server has had the robot's pose."""

    def __init__(self, node: CosafeNode, source: Path, mission: ServiceMission) -> None:
        self.mission = mission
        self.revision = 0
        self.place: Place | None = None
        self._node = node
        self._source = source
        node.create_subscription(
            TopologicalMap, "topological_map", lambda map: self.catch_up(map.revision), qos.STATE
        )
        node.create_subscription(Location, "location", self._locate, qos.STATE)

    def catch_up(self, revision: int) -> None:
        if revision > self.revision:
            try:
                self.mission = load_service(self._source).mission
            except InputError as error:
                self._node.get_logger().warning(f"keeping the old mission: {error}")
            self.revision = revision

    def _locate(self, location: Any) -> None:
        self.place = place_from_ros(location)
