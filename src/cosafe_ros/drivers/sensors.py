"""The node that turns one real robot's laser scans and detections into readings."""

import math
import time
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from sensor_msgs.msg import LaserScan

from cosafe.arrays import Floats
from cosafe.belief import sensors
from cosafe.errors import InputError, suggest
from cosafe.maps.grid import Grid
from cosafe.missions.loading import load_mission
from cosafe.robots.frames import Pose, Transform
from cosafe.robots.names import ROVER
from cosafe.robots.scans import CellObservations, point_observations, scan_observations
from cosafe.robots.viewpoints import Viewpoints
from cosafe_msgs.msg import Detections, ReadingMark, Readings
from cosafe_msgs.srv import Look
from cosafe_ros.conversions.cells import readings_to_ros
from cosafe_ros.conversions.scans import scan_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode, Health
from cosafe_ros.drivers.placement import SensorPlacer, Unplaced

# Seconds: between the scans that are read, and for which the diagnostics show an ignored message.
_SCAN_PERIOD, _TROUBLE_SECONDS = 0.2, 10.0
_LASER = "a scan"


class _Waiting(NamedTuple):
    """A message that waits for its transforms, with the the node's stopwatch at which it came."""

    sensor: str
    message: Any
    came: float


@runtime_checkable
class _GridMission(Protocol):
    grid: Grid
    prior: Mapping[str, Floats]
    obstacle: str | None


class SensorBridgeNode(CosafeNode):
    """Publishes a robot's scans and detections as readings, and serves `ROBOT/look`."""

    def __init__(self) -> None:
        super().__init__("sensor_bridge")
        if not isinstance(mission := load_mission(self.mission_parameter()), _GridMission):
            raise InputError(f"a {mission.kind} mission has no grid of beliefs for scans and detections")
        self._mission = mission
        robot = self.parameter("robot", "rover", "The robot's name in the mission and in topics.")
        self._spacing = self.positive(
            "spot_radius", mission.grid.cell / 2, "Metres within which looks count as one."
        )
        self._dwell = self.parameter("dwell", 0.0, "Seconds that detectors get after each step.")
        self._scan_topic = self.parameter(
            "scan_topic", "scan" if robot == "rover" else "", "Empty for no laser."
        )
        self._obstacle = self.parameter("scan_proposition", mission.obstacle or "", "What the laser sees.")
        self._inf_is_valid = self.parameter(
            "inf_is_valid", False, "Whether a range of +inf is a beam that met nothing, and so clears cells."
        )
        self._lowest = self.positive(
            "min_obstacle_height", 0.05, "Metres above the floor, below which a falling beam is not read."
        )
        self._rise = self.positive(
            "scan_max_rise", 0.25, "Metres above the laser, beyond which a rising beam is not read."
        )
        self._reach = self.positive("scan_range", 4.0, "Metres beyond which a scan is not read.")
        self._depth = self.parameter("scan_depth", 0.05, "Metres behind a surface at which a hit is placed.")
        self._margin = self.parameter(
            "scan_margin",
            0.0,
            "Metres from a cell's border within which a hit yields to beams that cross the cell.",
        )
        self._accuracy = self.parameter(
            "scan_accuracy", 0.95, "The chance that a scan is right about a cell."
        )
        self._min_height = self.parameter(
            "min_height",
            0.0 if robot == ROVER else 0.5,
            "Height on the map below which nothing is read; 0 for none.",
        )
        self._timeout = self.positive("scan_timeout", 2.0, "Seconds to wait for a scan after a step.")
        if not 0.5 < self._accuracy <= 1:
            raise InputError("the parameter 'scan_accuracy' must be above 0.5 and at most 1")
        if self._obstacle and self._obstacle not in mission.prior:
            raise InputError(
                f"scan_proposition: '{self._obstacle}' has no prior." + suggest(self._obstacle, mission.prior)
            )
        # The count starts again with the node, so the name must be new.
        self._mark = ReadingMark(source=f"{robot}-{time.time_ns():x}")
        # The floor is under a rover wherever it is, and under a copter it is the map's.
        self._is_on_floor = robot == ROVER
        self._placer = SensorPlacer(self, robot, self._read_waiting)
        self._viewpoints: dict[tuple[str, str], Viewpoints] = {}
        self._waiting: list[_Waiting] = []
        # Why each sensor's latest message was ignored, and when.
        self._troubles: dict[str, tuple[str, float]] = {}
        self._scans, self._ignored, self._next_scan = 0, 0, 0.0
        self._readings = self.create_publisher(Readings, "readings", qos.READINGS)
        self.create_subscription(Detections, f"{robot}/detections", self._on_detections, qos.DETECTIONS)
        self._has_laser = bool(self._scan_topic and self._obstacle)
        if self._has_laser:
            self.create_subscription(LaserScan, self._scan_topic, self._on_scan, qos.SENSOR)
        self.create_service(Look, f"{robot}/look", self._look, callback_group=self.waiting)
        self.every(_SCAN_PERIOD, self._read_waiting)

    def _on_scan(self, message: Any) -> None:
        if self.stopwatch.seconds() >= self._next_scan:
            self._next_scan = self.stopwatch.seconds() + _SCAN_PERIOD
            self._admit(_LASER, message)

    def _on_detections(self, message: Any) -> None:
        sensor = f"a detection of '{message.proposition}' in '{message.header.frame_id or self.frame}'"
        if message.proposition in self._mission.prior and 0.5 < message.accuracy <= 1:
            self._admit(sensor, message)
        else:
            self._ignore(sensor, "it needs a prior, and an accuracy above 0.5")

    def _admit(self, sensor: str, message: Any) -> None:
        self._waiting.append(_Waiting(sensor, message, self.stopwatch.seconds()))
        self._read_waiting()

    def _read_waiting(self) -> None:
        """Reads the messages that can now be placed, and gives up those that have waited too long."""
        waiting, self._waiting = self._waiting, []
        for entry in waiting:
            read = self._read_scan if entry.sensor == _LASER else self._read_detections
            try:
                read(entry.message, self._placer.robot_at(entry.message.header, entry.came))
                self._troubles.pop(entry.sensor, None)
            except Unplaced as cause:
                if self.stopwatch.seconds() < entry.came + self._placer.timeout:
                    self._waiting.append(entry)
                else:
                    self._ignore(entry.sensor, str(cause))

    def _read_scan(self, message: Any, robot: Transform) -> None:
        laser = robot.of(self._placer.laser_mounting(message.header))
        if not self._inf_is_valid and math.inf in message.ranges:
            self.get_logger().warning(
                "ranges of +inf are ignored. Set inf_is_valid if they mean that a beam met nothing.",
                once=True,
            )
        scan = scan_from_ros(message, self._inf_is_valid)
        floor, height = robot.pose.z if self._is_on_floor else 0.0, laser.pose.z
        # The robot's frame may be above the floor, and a laser that is no higher than it must still be read.
        heights = min(floor + self._lowest, height - self._lowest), height + self._rise
        words = scan_observations(
            self._mission.grid, laser, scan, self._reach, self._depth, heights, self._margin
        )
        self._send("laser", self._obstacle, robot.pose, words, self._accuracy)
        self._scans += 1

    def _read_detections(self, message: Any, robot: Transform) -> None:
        present, absent = (
            np.array([(p.x, p.y, p.z) for p in part]).reshape(-1, 3)
            for part in (message.present, message.absent)
        )
        if message.header.frame_id in ("", self.frame):
            words = point_observations(self._mission.grid, Pose(), present[:, :2], absent[:, :2])
        else:
            camera = robot.of(self._placer.mounting(message.header))
            words = point_observations(self._mission.grid, camera, present, absent)
        self._send("detector", message.proposition, robot.pose, words, message.accuracy)

    def _ignore(self, sensor: str, cause: str) -> None:
        trouble = f"{sensor} is ignored: {cause}"
        if trouble != self._recent_troubles().get(sensor):
            self.get_logger().warning(trouble)
        self._troubles[sensor] = trouble, self.stopwatch.seconds()
        self._ignored += 1

    def _recent_troubles(self) -> dict[str, str]:
        since = self.stopwatch.seconds() - _TROUBLE_SECONDS
        self._troubles = {sensor: entry for sensor, entry in self._troubles.items() if entry[1] > since}
        return {sensor: trouble for sensor, (trouble, _) in self._troubles.items()}

    def _send(
        self, sensor: str, proposition: str, pose: Pose, words: CellObservations, accuracy: float
    ) -> None:
        # A copter's detector reports what it would see from above as absent, while it looks at the grass.
        if self._min_height and pose.z < self._min_height:
            self.get_logger().info(f"nothing is read below a min_height of {self._min_height:g} m", once=True)
            return
        viewpoints = self._viewpoints.setdefault(
            (sensor, proposition), Viewpoints(proposition, self._spacing)
        )
        if layer := viewpoints.new_readings(pose, words, accuracy):
            self._mark.sequence += 1
            readings = sensors.Readings(self._mark.source, self._mark.sequence, (layer,))
            self._readings.publish(readings_to_ros(readings, self.header()))

    async def _look(self, _: Any, response: Any) -> Any:
        await self.until(lambda: False, self._dwell)
        # A scan from before the step's end does not count, but each detection until then does.
        self._waiting = [entry for entry in self._waiting if entry.sensor != _LASER]
        self._next_scan, before, asked = 0.0, self._scans, self.stopwatch.seconds()
        if self._has_laser and not await self.until(lambda: self._scans > before, self._timeout):
            response.error = self._recent_troubles().get(
                _LASER, f"no scan has come on '{self._scan_topic}' in {self._timeout:g} s"
            )
            return response
        await self.until(lambda: all(entry.came > asked for entry in self._waiting))
        if self._mark.sequence:
            response.readings = self._mark
        return response

    def health(self) -> Health:
        """Reports what is being ignored, and how many scans and readings there have been."""
        troubles = "; ".join(self._recent_troubles().values())
        return (
            not troubles,
            troubles or "sensing",
            {"scans": self._scans, "readings": self._mark.sequence, "ignored": self._ignored},
        )
