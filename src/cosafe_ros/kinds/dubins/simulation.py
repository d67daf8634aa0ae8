"""A simulated Dubins vehicle on `cmd_vel` and an IMU.

Each command that moves it is one tick of its time, so a busy host changes no result.
"""

from typing import Any

from geometry_msgs.msg import Twist
from rclpy.time import Time
from sensor_msgs.msg import Imu

from cosafe.missions.dubins.scenario import DubinsScenario
from cosafe.missions.dubins.simulator import SAMPLES, DubinsSimulator
from cosafe.robots.names import ROVER
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.kinds.dubins.fix_source import publish_fixes
from cosafe_ros.sim.clock import SimulatedClock
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.poses import broadcast_poses

_TICKS = 10


class DubinsSimulation:
    """The simulated vehicle in `sim_bridge`, with the services `judge_run` and `change_task`."""

    def __init__(self, node: CosafeNode, scenario: DubinsScenario, seed: int, clock: SimulatedClock) -> None:
        self._clock = clock
        self._tick = scenario.mission.field.vehicle.stage_time / _TICKS
        self._simulator = simulator = DubinsSimulator(scenario.mission, seed)
        self._latest = Imu()
        self._imu = node.create_publisher(Imu, f"{ROVER}/imu", qos.COMMANDS)
        node.create_subscription(
            Twist, f"{ROVER}/cmd_vel", self._command, qos.POSES, callback_group=node.waiting
        )
        node.every(0.1, lambda: self._imu.publish(self._latest))
        serve_verdicts(node, simulator.begin, simulator.judge)
        serve_verdicts(node, simulator.change, simulator.judge, "change_task")
        broadcast_poses(node, clock, lambda: {ROVER: simulator.pose})
        if scenario.mission.field.vehicle.fixes:
            publish_fixes(node, clock.now, simulator.fix)

    async def _command(self, twist: Any) -> None:
        if twist.linear.x:
            rate = self._simulator.drive(twist.angular.z, SAMPLES // _TICKS)
            self._clock.advance(self._tick)
            await self._clock.caught_up()
            self._latest.angular_velocity.z = rate
            self._latest.header.stamp = Time(nanoseconds=round(self._clock.seconds * 1e9)).to_msg()
            self._imu.publish(self._latest)
