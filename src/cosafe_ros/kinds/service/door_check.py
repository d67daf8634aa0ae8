"""The skill that checks a door with the robot's laser."""

from typing import Any

import shapely
from sensor_msgs.msg import LaserScan

from cosafe.errors import Fault, InputError
from cosafe.missions.loading import load_mission
from cosafe.missions.service.doors import door_lines
from cosafe.missions.service.mission import CLOSED, OPEN, ServiceMission
from cosafe.robots.frames import Transform
from cosafe.robots.names import FAILED, ROVER
from cosafe.robots.scans import door_opening
from cosafe.worlds.blocks import ROVER_RADIUS
from cosafe_msgs.action import RunSkill
from cosafe_ros.conversions.scans import scan_from_ros
from cosafe_ros.core import qos
from cosafe_ros.drivers.placement import SensorPlacer, Unplaced
from cosafe_ros.sim.step_skill import SimulatedSkill
from cosafe_ros.skills.base import Skill

_SKILL = "check_door"


class DoorReader:
    """Reads from a new scan whether a door has a gap that the robot fits through."""

    def __init__(self, node: Skill) -> None:
        if not isinstance(mission := load_mission(node.mission_parameter()), ServiceMission):
            raise InputError(f"a {mission.kind} mission has no doors")
        self.lines = door_lines(mission)
        self._node = node
        self._topic = node.parameter("scan_topic", "scan", "The robot's laser.")
        self._least = node.positive(
            "min_opening",
            1.5 * mission.floor.radius if mission.floor else 2 * ROVER_RADIUS,
            "Metres of gap from which a door is open.",
        )
        self._depth = node.positive("door_depth", 0.2, "Metres beyond a door's line that a beam must get.")
        self._inf_is_valid = node.parameter(
            "inf_is_valid", False, "Whether a range of +inf is a beam that met nothing."
        )
        self._timeout = node.positive("scan_timeout", 2.0, "Seconds to wait for a scan that can be placed.")
        self._placer = SensorPlacer(node, ROVER, lambda: None)
        self._scans: list[tuple[Any, float]] | None = None
        node.create_subscription(LaserScan, self._topic, self._on_scan, qos.SENSOR)

    async def read(self, guard: str) -> Any:
        """Returns the result of a check of a guard. Raises Fault if the laser cannot tell."""
        if not (lines := self.lines.get(guard)):
            raise Fault(f"the mission does not say where '{guard}' is. Give it 'across'.")
        laser, message = await self._placed_scan()
        line = min(lines, key=lambda ends: shapely.LineString(ends).distance(shapely.Point(laser.pose[:2])))
        seen, possible = door_opening(laser, scan_from_ros(message, self._inf_is_valid), line, self._depth)
        if seen < self._least <= possible:
            advice = "" if self._inf_is_valid else " Set inf_is_valid if +inf means that a beam met nothing."
            raise Fault(f"the laser has too few valid ranges towards '{guard}'.{advice}")
        outcome = OPEN if seen >= self._least else CLOSED
        return RunSkill.Result(outcome=outcome, message=f"the laser sees a gap of {seen:.2f} m")

    async def _placed_scan(self) -> tuple[Transform, Any]:
        scans = self._scans = list[tuple[Any, float]]()
        found, cause = (
            list[tuple[Transform, Any]](),
            f"no scan has come on '{self._topic}' in {self._timeout:g} s",
        )

        def is_placed() -> bool:
            nonlocal cause
            # The first may have been taken before the goal came.
            for message, came in [] if found else scans[1:]:
                try:
                    robot = self._placer.robot_at(message.header, came)
                    found.append((robot.of(self._placer.laser_mounting(message.header)), message))
                except Unplaced as error:
                    cause = f"a scan cannot be placed: {error}"
            return bool(found) or self._node.cancelled.is_set()

        await self._node.until(is_placed, self._timeout)
        self._scans = None
        if not found:
            raise Fault(cause)
        return found[-1]

    def _on_scan(self, message: Any) -> None:
        if self._scans is not None:
            self._scans.append((message, self._node.stopwatch.seconds()))


class DoorCheck(Skill):
    """Checks a door with the laser, from where the robot stands."""

    skill = _SKILL

    def __init__(self) -> None:
        super().__init__()
        self._reader = DoorReader(self)

    async def perform(self, request: Any) -> Any:
        """Returns `open` or `closed`. The step fails if the laser cannot tell."""
        return await self._reader.read(request.guard)


class SimulatedDoorCheck(SimulatedSkill):
    """The same check in Gazebo, where the simulator first gets the check's time to move the door."""

    skill = _SKILL

    def __init__(self) -> None:
        super().__init__()
        self._reader = DoorReader(self)

    async def perform(self, request: Any) -> Any:
        """Returns what the laser sees. A step that is no check, or has no door, ends as it is drawn."""
        drawn = await super().perform(request)
        is_seen = request.name.startswith("check ") and self._reader.lines.get(request.guard)
        return await self._reader.read(request.guard) if is_seen and drawn.outcome != FAILED else drawn
