"""The sensors and the judge of a scout mission whose robots move in Gazebo or in the continuous world."""

import cmath
import math
from dataclasses import replace
from typing import Any

from cosafe.arrays import Cell
from cosafe.belief import sensors
from cosafe.missions.scout.scenario import LASER, ScoutScenario
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe.robots.frames import Pose
from cosafe_msgs.msg import ReadingMark, Readings
from cosafe_msgs.srv import Look
from cosafe_ros.conversions.cells import readings_from_ros, readings_to_ros
from cosafe_ros.conversions.geometry import seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.physics import Physics

# In the continuous world, the rover touches what is within this many of its radii.
_TOUCH = 1.05
_POSE_SECONDS, _ASK_SECONDS = 10.0, 3.0


class ScoutSensing:
    """Makes readings and judges the run from the robots' true poses.

    Each cell that the rover enters is a step of the task, as is a step in which it stays. In Gazebo, the
    rover's readings of obstacles are those that the sensor bridge has made from its lidar.
    """

    def __init__(self, node: CosafeNode, scenario: ScoutScenario, seed: int, physics: Physics) -> None:
        self._node, self._physics = node, physics
        self._mission = mission = scenario.mission
        self._simulator = ScoutSimulator(mission, scenario.required_world(), seed, self._send)
        self._radius = _TOUCH * physics.layout.bodies[0].radius
        self._laser = _Laser(node) if physics.is_gazebo and scenario.laser_range else None
        self._entered = False
        self._held: dict[str, Any] = {}
        self._readings = node.create_publisher(Readings, "readings", qos.READINGS)
        physics.listen(self._on_pose)
        for name in (robot.name for robot in mission.robots):
            node.create_service(Look, f"{name}/look", self._looker(name), callback_group=node.waiting)
        serve_verdicts(node, self._simulator.begin, self._simulator.judge)

    def _send(self, readings: sensors.Readings) -> None:
        if self._laser and readings.source == self._mission.rover.name:
            others = (layer for layer in readings.layers if layer.proposition != self._mission.obstacle)
            readings = replace(readings, layers=(*others, *self._laser.take()))
        self._readings.publish(readings_to_ros(readings, self._node.header()))

    def _on_pose(self, name: str, pose: Pose) -> None:
        grid, is_rover = self._mission.grid, name == self._mission.rover.name
        x, y = grid.cell_at(pose.x, pose.y)
        cell = min(max(x, 0), grid.width - 1), min(max(y, 0), grid.height - 1)
        if is_rover and not self._physics.is_gazebo:
            cell = self._touched(complex(pose.x, pose.y)) or cell
        if cell != self._simulator.cells[name]:
            self._simulator.enter(name, cell)
            self._entered |= is_rover

    def _touched(self, middle: complex) -> Cell | None:
        """An obstacle is solid, so a rover that touches one counts as being in it."""
        grid, obstacle = self._mission.grid, self._mission.obstacle
        rim = (middle + cmath.rect(self._radius, grid.origin[2] + n * math.pi / 4) for n in range(8))
        cells = (cell for point in rim if obstacle and (cell := grid.cell_at(point.real, point.imag)) in grid)
        return next(((x, y) for x, y in cells if self._simulator.labels[obstacle or ""][y, x]), None)

    def _looker(self, name: str) -> Any:
        async def look(request: Any, response: Any) -> Any:
            # The request can overtake the odometry, and the robot would look from too far back.
            asked = seconds_from_ros(request.stamp)
            if not await self._node.until(lambda: self._physics.stamps.get(name, -1) >= asked, _POSE_SECONDS):
                response.error = f"the simulator gives no pose of {name}"
            elif self._laser and name == self._mission.rover.name:
                response.error = await self._laser.look()
            if not response.error:
                response.readings = self._look(name, request.hold)
            return response

        return look

    def _look(self, name: str, hold: bool) -> Any:
        # The executor repeats its first goal if the answer is slow, and that must not add a look.
        if hold and name in self._held:
            return self._held[name]
        if name == self._mission.rover.name:
            if not (hold or self._entered):
                self._simulator.enter(name, self._simulator.cells[name])
            self._entered = False
        source, sequence = self._simulator.move(name, None).readings or ("", 0)
        self._held[name] = ReadingMark(source=source, sequence=sequence)
        return self._held[name] if hold else self._held.pop(name)


class _Laser:
    """A client of the sensor bridge, which keeps its readings until the rover's next look."""

    def __init__(self, node: CosafeNode) -> None:
        self._node = node
        self._layers: list[sensors.ReadingLayer] = []
        self._latest = "", 0
        self._client = node.create_client(Look, f"{LASER}/look", callback_group=node.waiting)
        node.create_subscription(Readings, f"{LASER}/readings", self._keep, qos.READINGS)

    async def look(self) -> str:
        """Waits until the readings of a new scan are here. Returns why there are none, or else nothing."""
        error = "the rover's sensor bridge does not answer"
        # At the start the first scan may take long, and a first answer may be lost.
        for _ in range(round(_POSE_SECONDS)):
            if await self._node.until(self._client.service_is_ready, _ASK_SECONDS):
                call = self._client.call_async(Look.Request())
                await self._node.until(call.done, _ASK_SECONDS)
                self._client.remove_pending_request(call)
                if call.done() and not (error := call.result().error):
                    await self._arrival(call.result().readings)
                    return ""
        return error

    async def _arrival(self, mark: Any) -> None:
        def has_come() -> bool:
            return not mark.sequence or (self._latest[0] == mark.source and self._latest[1] >= mark.sequence)

        await self._node.until(has_come, _POSE_SECONDS)

    def take(self) -> list[sensors.ReadingLayer]:
        """Returns the readings since the last call."""
        layers, self._layers = self._layers, []
        return layers

    def _keep(self, message: Any) -> None:
        self._layers += readings_from_ros(message).layers
        self._latest = message.source, message.sequence
