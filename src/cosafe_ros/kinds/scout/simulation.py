"""The simulator of a scout mission behind services: the true world, and the robots' sensors."""

from typing import Any

from std_msgs.msg import Header

from cosafe.belief import sensors
from cosafe.errors import CosafeError
from cosafe.missions.scout.messages import SkillResult
from cosafe.missions.scout.scenario import ScoutScenario
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe.robots.frames import Pose
from cosafe_msgs.msg import ReadingMark, Readings
from cosafe_msgs.srv import SimulateMove
from cosafe_ros.conversions.cells import cell_from_ros, cell_to_ros, readings_to_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.sim.clock import SimulatedClock
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.poses import broadcast_poses


class ScoutSimulation:
    """The built-in simulator in `sim_bridge`, which serves `simulate_move` and publishes the readings."""

    def __init__(self, node: CosafeNode, scenario: ScoutScenario, seed: int, clock: SimulatedClock) -> None:
        self._frame = node.frame
        self._clock = clock
        self._grid = scenario.mission.grid
        self._step_time = scenario.mission.step_time
        self._simulator = ScoutSimulator(scenario.mission, scenario.required_world(), seed, self._send)
        self._step = -1
        self._moved: set[str] = set()
        self._held: dict[str, SkillResult] = {}
        self._readings = node.create_publisher(Readings, "readings", qos.READINGS)
        node.create_service(SimulateMove, "simulate_move", self._move, callback_group=node.waiting)
        serve_verdicts(node, self._simulator.begin, self._simulator.judge)
        broadcast_poses(node, clock, self._poses)

    def _poses(self) -> dict[str, Pose]:
        return {robot: Pose(*self._grid.centre(cell)) for robot, cell in self._simulator.cells.items()}

    def _send(self, readings: sensors.Readings) -> None:
        self._readings.publish(
            readings_to_ros(readings, Header(stamp=self._clock.now(), frame_id=self._frame))
        )

    async def _move(self, request: Any, response: Any) -> Any:
        try:
            result = self._hold(request.robot) if request.hold else await self._tick(request)
        except CosafeError as error:
            response.error = str(error)
            return response
        response.cell = cell_to_ros(self._simulator.cells[request.robot])
        if result.readings:
            response.readings = ReadingMark(source=result.readings[0], sequence=result.readings[1])
        return response

    def _hold(self, robot: str) -> SkillResult:
        # The executor repeats this request if the answer is slow, and that must not add a look.
        if robot not in self._held:
            self._held[robot] = self._simulator.move(robot, None)
        return self._held[robot]

    async def _tick(self, request: Any) -> SkillResult:
        if request.step != self._step or request.robot in self._moved:
            self._step, self._moved = request.step, set()
            self._clock.advance(self._step_time)
        self._moved.add(request.robot)
        self._held.pop(request.robot, None)
        result = self._simulator.move(request.robot, cell_from_ros(request.target))
        await self._clock.caught_up()
        return result
