"""The node that holds the built-in simulator: the true world, the robots' sensors, and the clock."""

import time
from typing import Any

from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from cosafe.belief import sensors
from cosafe.errors import CosafeError, InputError
from cosafe.missions.loading import load_scenario
from cosafe.missions.protocol import SkillResult
from cosafe.missions.scout.simulator import ScoutSimulator
from cosafe_msgs.msg import ReadingMark, Readings
from cosafe_msgs.srv import JudgeRun, SimulateMove
from cosafe_ros import qos
from cosafe_ros.conversions import cell_from_ros, cell_to_ros, readings_to_ros
from cosafe_ros.node import CosafeNode, run_node


class SimBridgeNode(CosafeNode):
    """The clock runs only while robots move, so a slow planner changes no result."""

    def __init__(self) -> None:
        super().__init__("sim_bridge")
        scenario = load_scenario(self.mission_parameter())
        seed = self.parameter("seed", 0, "The same seed gives the same run.")
        speed = self.parameter("speed", 0.0, "Simulated time over real time; 0 for no limit.")
        if seed < 0:
            raise InputError("the parameter 'seed' must be 0 or more")
        self._step_time = scenario.mission.step_time
        self._real_step_time = self._step_time / speed if speed else 0.0
        self._simulator = ScoutSimulator(scenario.mission, scenario.required_world(), seed, self._send)
        self._ticks, self._tick_ends, self._step = 0, 0.0, -1
        self._moved: set[str] = set()
        self._held: dict[str, SkillResult] = {}
        self._clock_topic = self.create_publisher(Clock, "/clock", qos.CLOCK)
        self._readings = self.create_publisher(Readings, "readings", qos.READINGS)
        self.create_service(SimulateMove, "simulate_move", self._move, callback_group=self.waiting)
        self.create_service(JudgeRun, "judge_run", self._judge)
        self.every(0.1, self._publish_clock)

    def _now(self) -> Any:
        left = (
            max(self._tick_ends - time.monotonic(), 0) / self._real_step_time if self._real_step_time else 0
        )
        return Time(nanoseconds=round((self._ticks - min(left, 1)) * self._step_time * 1e9)).to_msg()

    def _publish_clock(self) -> None:
        self._clock_topic.publish(Clock(clock=self._now()))

    def _send(self, readings: sensors.Readings) -> None:
        self._readings.publish(readings_to_ros(readings, Header(stamp=self._now(), frame_id=self.frame)))

    async def _move(self, request: Any, response: Any) -> Any:
        try:
            result = self._hold(request.robot) if request.hold else await self._tick(request)
        except CosafeError as error:
            response.error = str(error)
            return response
        response.cell = cell_to_ros(result.place)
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
            self._ticks, self._tick_ends = self._ticks + 1, time.monotonic() + self._real_step_time
            self._step, self._moved = request.step, set()
            self._publish_clock()
        self._moved.add(request.robot)
        self._held.pop(request.robot, None)
        result, ends = self._simulator.move(request.robot, cell_from_ros(request.target)), self._tick_ends
        await self.until(lambda: time.monotonic() >= ends, ends - time.monotonic())
        return result

    def _judge(self, request: Any, response: Any) -> Any:
        try:
            if request.new_task:
                self._simulator.begin(request.new_task)
        except CosafeError as error:
            response.error = str(error)
            return response
        verdict = self._simulator.judge()
        response.satisfied, response.violated = verdict.satisfied, verdict.violated
        return response

    def health(self) -> tuple[bool, str, dict[str, object]]:
        return True, "simulating", {"ticks": self._ticks}


if __name__ == "__main__":
    run_node(SimBridgeNode)
