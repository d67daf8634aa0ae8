"""The node that serves a service mission's map, and tells at which node a pose is."""

import math
import time
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from cosafe.errors import CosafeError, InputError
from cosafe.missions.loading import load_kind
from cosafe.missions.service.learned import priors
from cosafe.missions.service.scenario import ServiceScenario
from cosafe_msgs.msg import Chance, Location, Prediction, TopologicalMap
from cosafe_msgs.srv import Locate, Predict
from cosafe_ros.conversions.geometry import occupancy_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.heartbeats import Watchdog
from cosafe_ros.core.node import CosafeNode, Health
from cosafe_ros.core.pose_feed import PoseFeed
from cosafe_ros.kinds.service.conversions import map_to_ros
from cosafe_ros.kinds.service.experience_feed import ExperienceFeed
from cosafe_ros.kinds.service.floor_keeper import LEVEL_TOPIC
from cosafe_ros.kinds.service.markers import map_markers


class TopologicalMapServerNode(CosafeNode):
    """Publishes the map and the robot's location on it, and serves `locate`, `predict` and `reload_map`."""

    def __init__(self) -> None:
        super().__init__("topological_map_server")
        self._scenario = load_kind(self.mission_parameter(), ServiceScenario)
        level = self.parameter("level", "", "The robot's floor at launch; empty for that of the start.")
        if cause := self._unknown(level):
            raise InputError(f"the parameter 'level' cannot be used: {cause}")
        self._told_level = level
        self._names_shown = 0
        self._position: Any = None
        self._map = self.create_publisher(TopologicalMap, "topological_map", qos.STATE)
        self._floor = self.create_publisher(OccupancyGrid, "floor_map", qos.STATE)
        self._markers = self.create_publisher(MarkerArray, "markers", qos.STATE)
        self._location = self.create_publisher(Location, "location", qos.STATE)
        poses = self.parameter("pose_topic", "pose", "The robot's pose in the map frame.")
        self._poses = PoseFeed(self, poses, self._on_pose)
        self.create_service(Locate, "locate", self._locate)
        self.create_service(Trigger, "reload_map", self._reload)
        self._learned = ExperienceFeed(self)
        self.create_service(Predict, "predict", self._predict)
        self._watchdog = Watchdog(self)
        # The first hears what was sent before this node started, and the second a sender that keeps nothing.
        for profile in (qos.STATE, qos.SENSOR):
            self.create_subscription(String, LEVEL_TOPIC, self._on_level, profile)
        self._publish(revision=0)

    @property
    def _level(self) -> str:
        """The robot's floor: the one last told, or else that of the mission's start."""
        graph, start = self._scenario.mission.graph, self._scenario.mission.start.place
        return self._told_level if self._told_level in graph.levels else graph.level_at(start)

    def _unknown(self, level: str) -> str:
        """Returns why a level is none of the map's; empty if it is one, or is empty itself."""
        levels = self._scenario.mission.graph.levels
        if not level or level in levels:
            return ""
        return f"the map has no level '{level}'. It has: {', '.join(levels) or 'none'}."

    def _on_level(self, message: Any) -> None:
        if cause := self._unknown(message.data):
            self.get_logger().warning(f"the topic 'level' is ignored: {cause}", throttle_duration_sec=10.0)
        elif message.data and message.data != self._level:
            self._told_level = message.data
            self._publish_floor()

    def _predict(self, request: Any, response: Any) -> Any:
        try:
            figures = priors(self._learned.informed(self._scenario.mission, request.at))
        except CosafeError as error:
            response.error = str(error)
            return response
        for subject, forecast in sorted(figures.items()):
            chances = [Chance(name=name, probability=float(p)) for name, p in forecast.outcomes.items()]
            response.predictions.append(
                Prediction(**subject._asdict(), outcomes=chances, time=float(forecast.time or 0))
            )
        return response

    def _publish(self, revision: int) -> None:
        mission = self._scenario.mission
        self._map.publish(map_to_ros(mission, revision, self.header()))
        if mission.floor and (scene := mission.scene()).grid:
            shades = np.where(scene.layers["unknown"], -0.01, scene.layers["occupied"])
            self._floor.publish(occupancy_to_ros(shades, scene.grid, self.header()))
        self._publish_floor()

    def _publish_floor(self) -> None:
        """Shows the robot's floor, and says where on it the robot is."""
        mission = self._scenario.mission
        self._markers.publish(map_markers(mission, self.header(), self._names_shown, self._level))
        self._names_shown = len(mission.graph.nodes)
        if self._position is not None:
            self._location.publish(self._located(self._position, self._level))

    def _reload(self, _: Any, response: Any) -> Any:
        try:
            self._scenario = load_kind(self._scenario.path, ServiceScenario)
        except InputError as error:
            response.message = str(error)
            return response
        # Not a count, which would start again with the node.
        self._publish(revision=time.time_ns())
        counts = "{nodes} nodes, {edges} edges".format(**self._scenario.mission.graph.counts())
        response.success, response.message = True, "\n".join((counts, *self._scenario.warnings))
        return response

    def _on_pose(self, message: Any) -> None:
        self._position = message.pose.position
        self._location.publish(self._located(self._position, self._level))

    def _locate(self, request: Any, response: Any) -> Any:
        response.location = self._located(request.position, request.level or self._level)
        return response

    def _located(self, position: Any, level: str) -> Any:
        mission, point = self._scenario.mission, (position.x, position.y)
        location = Location(header=self.header(), position=position, distance=math.nan)
        if math.isfinite(sum(point)) and (nodes := mission.graph.by_distance(point, level)):
            location.distance, location.nearest = nodes[0]
            location.node = place if isinstance(place := mission.place_at(point, level), str) else ""
        return location

    def health(self) -> Health:
        """Reports the size of the map, and any pose that was ignored."""
        return (
            not self._poses.trouble,
            self._poses.trouble or "serving",
            {**self._scenario.mission.graph.counts()},
        )
