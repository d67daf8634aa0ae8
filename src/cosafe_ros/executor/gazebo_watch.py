"""Notices that Gazebo has been reset, or that it or its bridge has died."""

import time
from typing import Any

from rosgraph_msgs.msg import Clock

from cosafe.missions.nodes import SIMULATED_LEASE
from cosafe_ros.conversions.geometry import seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode

_PERIOD = 0.2


class GazeboWatch:
    """Follows the simulated clock, which a paused Gazebo goes on sending, and a dead one does not.

    The first message may take `startup` seconds. `fault` says what has happened; it is empty if nothing has.
    """

    def __init__(self, node: CosafeNode, startup: float) -> None:
        self.fault = ""
        self._node = node
        self._timeout = node.positive(
            "clock_timeout", SIMULATED_LEASE, "Real seconds without a clock, after which Gazebo is dead."
        )
        self._startup = startup
        self._latest: float | None = None
        self._silence, self._looked, self._reset = 0.0, time.monotonic(), ""
        node.create_subscription(Clock, "/clock", self._hear, qos.CLOCK)
        node.every(_PERIOD, self._check)

    def _hear(self, message: Any) -> None:
        seconds = seconds_from_ros(message.clock)
        if self._latest and seconds < self._latest:
            self._reset = (
                f"Gazebo has been reset or restarted at {self._latest:.1f} s, so the robots are not where "
                "they were. Start the mission's nodes again."
            )
        self._latest, self._silence = seconds, 0.0
        self._note("")

    def _check(self) -> None:
        # A node that was held up itself has not listened meanwhile.
        now = time.monotonic()
        self._silence, self._looked = self._silence + min(now - self._looked, 2 * _PERIOD), now
        if self._latest is None and self._silence > self._startup:
            self._note(f"Gazebo or its bridge has not started: no clock has come in {self._startup:g} s")
        elif self._latest is not None and self._silence > self._timeout:
            self._note(f"Gazebo or its bridge has died: no clock has come for {self._timeout:g} s")

    def _note(self, silence: str) -> None:
        self.fault = self._reset or silence
        self._node.stopwatch.is_simulator_gone = bool(self.fault)
