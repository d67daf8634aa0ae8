"""What the motion skills share: one goal at a time, time-outs, and a stop at the end."""

import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from cosafe_msgs.msg import DriverState
from cosafe_ros.core import qos
from cosafe_ros.core.heartbeats import (
    DRIVER_STATES,
    EXECUTOR_HEARTBEAT,
    SHORT_LEASE,
    SKILL_HEARTBEATS,
    VOUCHING_PERIOD,
    HeartbeatListener,
    HeartbeatPublisher,
)
from cosafe_ros.core.node import CosafeNode, Health

_DISPLAY_PERIOD = 0.2
# Time for a last command to reach the robot before the node goes.
_FAREWELL_SECONDS = 0.3


class MoveFailed(Exception):
    """A move that has failed. Its text goes into the goal's result."""

    ending = DriverState.ORDINARY


class NotReady(MoveFailed):
    """A move that has ended because the robot is not ready. That says nothing about the way."""

    ending = DriverState.NOT_READY


class NeedsOperator(MoveFailed):
    """A move that has ended because an operator has taken the robot, or must look at it."""

    ending = DriverState.NEEDS_OPERATOR


class MotionSkill(CosafeNode):
    """The base class of the nodes that move a robot.

    A new goal takes the place of the one that is running. However a goal ends, `stop` is called.
    """

    def __init__(self, name: str, robot: str, spare_seconds: float = 10.0) -> None:
        super().__init__(name)
        self.robot = self.parameter("robot", robot, "The robot's name in the mission and in topics.")
        self.report: Callable[[float], None] = lambda _: None
        """Sends the metres that are left as feedback on the running goal."""
        self.spare_seconds = self.parameter("move_timeout", spare_seconds, "Seconds that any move may take.")
        self.time_factor = self.parameter("time_factor", 3.0, "Further seconds for each that it should take.")
        self._running: Any = None
        self._newest: Any = None
        self._commanded = 0
        self._stopping, self._ended = False, 0.0
        self.heartbeat = HeartbeatPublisher(self, SKILL_HEARTBEATS, SHORT_LEASE)
        self._executor_heartbeats = HeartbeatListener(self, EXECUTOR_HEARTBEAT, self._on_heartbeat)
        self._vouched: tuple[Sequence[str], int] = (), 0
        self.extra_seconds = 0.0
        """What the running goal may take beyond its usual time. The executor waits that much longer too."""
        self._ended_as: tuple[str, int] = "", DriverState.ORDINARY
        self._state: Any = None
        self._states = self.create_publisher(DriverState, DRIVER_STATES, qos.STATUSES)
        self.every(_DISPLAY_PERIOD, self._publish_state)

    def trouble(self) -> str:
        """Returns why the robot cannot move now; empty if it can."""
        raise NotImplementedError

    def stop(self) -> None:
        """Stops the robot."""
        raise NotImplementedError

    def interruption(self) -> str:
        """Returns why the running goal must end; empty if it may go on."""
        if self._running.is_cancel_requested or self._stopping:
            return "cancelled"
        if self._executor_heartbeats.has_lost(self._running):
            return "the executor has fallen silent"
        return "" if self._newest is self._running else "another goal has taken its place"

    async def executor_alive(self) -> None:
        """In Gazebo, waits for a heartbeat of the goal's executor if one is overdue by the simulated clock.

        Gazebo waits for the next command meanwhile, and if that does not come, the robot's watchdog stops it.
        """

        def may_go_on() -> bool:
            goals, heard = self._vouched
            is_overdue = self.get_clock().now().nanoseconds > heard + 1.75e9 * VOUCHING_PERIOD
            is_its_goal = is_overdue and bytes(self._running.goal_id.uuid).hex() in goals
            return not is_its_goal or bool(self.interruption())

        if self.follows_clock:
            await self.until(may_go_on)

    def _on_heartbeat(self, heartbeat: Any) -> None:
        if self.follows_clock:
            self._vouched = heartbeat.goals, self.get_clock().now().nanoseconds

    def patience(self) -> Callable[[float], bool]:
        """Returns a test of whether a move that starts now, and should take so many seconds, is late."""
        clock, began = self.get_clock(), 0

        def late(seconds: float) -> bool:
            nonlocal began
            now = clock.now().nanoseconds
            began = began or now  # A simulated clock is 0 until it has been heard.
            return bool(
                (now - began) / 1e9 > self.spare_seconds + self.extra_seconds + self.time_factor * seconds
            )

        return late

    def serve(
        self, kind: Any, name: str, perform: Callable[[Any, Any], Awaitable[None]], yields: bool = True
    ) -> None:
        """Serves an action that moves the robot.

        `perform` takes the goal and fills in the result. Goals that do not yield are an operator's.
        """

        async def execute(handle: Any) -> Any:
            result = kind.Result()
            try:
                if yields and self._commanded:
                    raise MoveFailed(f"the operator is commanding {self.robot}")
                self._commanded += not yields
                await self._in_turn(handle, kind.Feedback, lambda: perform(handle.request, result))
                handle.succeed()
            except MoveFailed as failure:
                result.message = str(failure)
                self._ended_as = bytes(handle.goal_id.uuid).hex(), failure.ending
                self._publish_state()
                (handle.canceled if handle.is_cancel_requested else handle.abort)()
            finally:
                self._commanded -= not yields
            return result

        self.heartbeat.serves(name)
        self.serve_action(kind, name, execute)

    def _publish_state(self) -> None:
        trouble, (goal, ending) = self.trouble(), self._ended_as
        state = DriverState(
            actions=self.heartbeat.message.actions,
            ready=not trouble,
            reason=trouble,
            extra_seconds=self.extra_seconds,
            last_goal=goal,
            last_ending=ending,
        )
        if state != self._state:
            self._state = state
            self._states.publish(state)

    async def _in_turn(self, handle: Any, feedback: Any, perform: Callable[[], Awaitable[None]]) -> None:
        due = 0.0

        def report(metres: float) -> None:
            nonlocal due
            if time.monotonic() > due:
                due, message = time.monotonic() + _DISPLAY_PERIOD, feedback()
                if hasattr(message, "status"):
                    message.status = f"{metres:.1f} m to go"
                else:
                    message.distance_remaining = float(metres)
                handle.publish_feedback(message)

        self._newest = handle
        while self._running:
            await self.until(lambda: self._running is None)
        self._running, self.report, self.extra_seconds = handle, report, 0.0
        try:
            await perform()
        finally:
            self.stop()
            self._running, self._ended = None, time.monotonic()

    def wind_down(self) -> bool:
        """Ends the running goal, and says whether the last command has had time to arrive."""
        self._stopping = True
        return self._running is None and time.monotonic() > self._ended + _FAREWELL_SECONDS

    def health(self) -> Health:
        """Reports whether the robot can move."""
        trouble = self.trouble()
        return not trouble, trouble or ("moving" if self._running else "ready"), {}
