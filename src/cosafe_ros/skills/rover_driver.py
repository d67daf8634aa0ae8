"""The node that drives a differential-drive rover in straight lines, on `cmd_vel` and `odom`."""

import math

from cosafe.missions.scout.planner import DRIVE
from cosafe.robots.frames import Pose, wrapped
from cosafe.robots.steering import DiffDrive
from cosafe_ros.node import run_node
from cosafe_ros.robots.driver import Driver
from cosafe_ros.robots.localizer import Localizer
from cosafe_ros.robots.mission_goals import serve_rover, tolerance_for
from cosafe_ros.robots.velocity_topic import VelocityTopic
from cosafe_ros.shapes import ROBOT


class RoverDriver(Driver):
    def __init__(self) -> None:
        super().__init__("rover_driver", "rover", ROBOT)
        self.localizer = Localizer(self, "odom")
        self._topic = VelocityTopic(self, "cmd_vel")
        self._wheels = DiffDrive(
            self.positive("max_speed", 0.5, "Metres a second."),
            self.positive("max_turn_rate", 1.5, "Radians a second."),
        )
        self._tolerance = tolerance_for(self, 0.1, share=0.1)
        self._yaw_tolerance = self.positive("yaw_tolerance", math.pi, "Radians from the target's heading.")
        serve_rover(self, DRIVE)

    async def move(self, target: Pose) -> None:
        wheels = self._wheels

        def drive(pose: Pose) -> float | None:
            if (left := pose.distance(target)) <= self._tolerance:
                return None
            forward, turn_rate = wheels.towards(pose, target)
            self._topic.send(forward, turn_rate=turn_rate)
            return left

        def turn(pose: Pose) -> float | None:
            if abs(error := wrapped(target.yaw - pose.yaw)) <= self._yaw_tolerance:
                return None
            self._topic.send(turn_rate=wheels.turning(error))
            return 0.0

        await self.steer(drive, wheels.seconds(self.checked_pose(), target))
        await self.steer(turn, math.pi / wheels.turn_rate)

    def stop(self) -> None:
        self._topic.stop()


if __name__ == "__main__":
    run_node(RoverDriver)
