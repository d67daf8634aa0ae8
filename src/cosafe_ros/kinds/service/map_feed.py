"""What the other nodes hear from the map server: when to read the mission again, and where the robot is."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cosafe.errors import InputError
from cosafe.maps.graph import Point
from cosafe.maps.levels import on_level
from cosafe.missions.loading import load_kind
from cosafe.missions.service.mission import Place, ServiceMission
from cosafe.missions.service.scenario import ServiceScenario
from cosafe_msgs.msg import Location, TopologicalMap
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.kinds.service.conversions import place_from_ros


class MapFeed:
    """The latest mission and robot location from the map server.

    `place` is None until the robot's pose is known. `on_position` gets each `Point` that is measured.
    """

    def __init__(
        self,
        node: CosafeNode,
        source: Path,
        mission: ServiceMission,
        on_reload: Callable[[], None] = lambda: None,
        on_position: Callable[[Any], None] = lambda _: None,
    ) -> None:
        self._on_reload, self._on_position = on_reload, on_position
        self.mission = mission
        self.revision = 0
        self.place: Place | None = None
        self._position: Point | None = None
        self._node = node
        self._source = source
        node.create_subscription(
            TopologicalMap, "topological_map", lambda map: self.catch_up(map.revision), qos.STATE
        )
        node.create_subscription(Location, "location", self._locate, qos.READINGS)

    def catch_up(self, revision: int) -> None:
        """Reads the mission again if this revision of the map is new."""
        if revision > self.revision:
            try:
                scenario = load_kind(self._source, ServiceScenario)
                self.mission = scenario.planned_with(self.mission.effort, self.mission.method).mission
            except InputError as error:
                self._node.get_logger().warning(f"keeping the old mission: {error}")
            self._on_reload()
            self.revision = revision

    @property
    def level(self) -> str:
        """The floor on which the map server has the robot; empty without a pose, or without several."""
        return self.mission.graph.level_at(self.place)

    def place_on(self, mission: ServiceMission) -> Place | None:
        """Returns where the robot is in a mission with any task. On a floor, each task has its own graph."""
        if self._position is None or self.place is None:
            return self.place
        place = mission.place_at(self._position) if mission.floor else self.place
        is_off = place in mission.graph.points and not mission.tracks.is_at(str(place), self._position)
        return self._position if is_off else place

    def _locate(self, location: Any) -> None:
        self.place = place_from_ros(location, self.mission.graph)
        if math.isfinite(sum(position := (location.position.x, location.position.y))):
            self._position = on_level(position, self.level)
            self._on_position(location.position)
