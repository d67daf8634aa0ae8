"""The node that drives a differential-drive rover along straight lines, on `cmd_vel` and `odom`."""

import math

from cosafe.maps.graph import Way
from cosafe.robots.frames import Pose, wrapped
from cosafe.robots.steering import DiffDrive, WayFollower, rest_of_way
from cosafe_ros.core.localizer import Localizer
from cosafe_ros.core.markers import ROBOT
from cosafe_ros.drivers.base import Driver
from cosafe_ros.drivers.goals import serve_rover, tolerance_for
from cosafe_ros.drivers.velocity_topic import VelocityTopic


class RoverDriver(Driver):
    """The driver of a differential-drive rover. It turns on the spot, drives straight, and avoids nothing."""

    def __init__(self) -> None:
        super().__init__("rover_driver", "rover", ROBOT)
        self.localizer = Localizer(self, "odom")
        self._topic = VelocityTopic(self, "cmd_vel")
        self._wheels = DiffDrive(
            self.positive("max_speed", 0.5, "Metres a second."),
            self.positive("max_turn_rate", 1.5, "Radians a second."),
            self.positive(
                "agility", 1.0, "A factor on the steering's gains. With 1 it bears half a second of delay."
            ),
        )
        self._tolerance = tolerance_for(self, 0.1, share=0.1)
        self._yaw_tolerance = self.positive("yaw_tolerance", math.pi, "Radians from the target's heading.")
        self._way_tolerance = self.positive(
            "way_tolerance", 0.03, "Metres before a waypoint that count as at it."
        )
        self._place_yaw_tolerance = self.positive("place_yaw_tolerance", 0.05, "Radians from a place's yaw.")
        serve_rover(self)

    def trouble(self) -> str:
        """Returns why the rover cannot move now; empty if it can."""
        return self.localizer.trouble() or self._topic.trouble()

    async def move(self, target: Pose) -> None:
        """Drives straight to a pose, and turns to within `yaw_tolerance` of its heading."""
        await self._drive_to(target)
        await self._turn_to(target.yaw, self._yaw_tolerance)

    async def follow(self, way: Way, yaw: float | None) -> None:
        """Drives along a way from corner to corner, and turns to `yaw` if that is given."""
        pose = self.checked_pose()
        way = rest_of_way(way, pose)
        lead_in = [(pose.x, pose.y)] if pose.distance(Pose(*way[0])) > self._tolerance else []
        follower = WayFollower(self._wheels, [*lead_in, *way], self._way_tolerance)

        def drive(pose: Pose) -> float | None:
            if (command := follower.command(pose)) is None:
                return None
            self._topic.send(command[0], turn_rate=command[1])
            return command[2]

        await self.steer(drive, follower.seconds)
        await self._drive_to(Pose(*way[-1]))
        if yaw is not None:
            await self._turn_to(yaw, self._place_yaw_tolerance)

    async def _drive_to(self, target: Pose) -> None:
        def drive(pose: Pose) -> float | None:
            if (left := pose.distance(target)) <= min(self._tolerance, self.arrival.within):
                return None
            forward, turn_rate = self._wheels.towards(pose, target)
            self._topic.send(forward, turn_rate=turn_rate)
            return left

        await self.steer(drive, self._wheels.seconds(self.checked_pose(), target))

    async def _turn_to(self, yaw: float, tolerance: float) -> None:
        def turn(pose: Pose) -> float | None:
            if abs(error := wrapped(yaw - pose.yaw)) <= tolerance:
                return None
            self._topic.send(turn_rate=self._wheels.turning(error))
            return 0.0

        await self.steer(turn, math.pi / self._wheels.turn_rate)

    def stop(self) -> None:
        """Sends a zero velocity."""
        self._topic.stop()
