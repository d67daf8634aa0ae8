"""Notices that a quadrotor is left hovering: its mission or its executor is gone, or no goal comes."""

import math
from collections.abc import Callable
from enum import StrEnum

from cosafe.errors import InputError, suggest
from cosafe.missions.protocol import Outcome
from cosafe_ros.core.heartbeats import EXECUTOR_HEARTBEAT, HeartbeatListener
from cosafe_ros.core.mission_watch import on_mission_outcome
from cosafe_ros.core.node import CosafeNode

# Seconds.
_PERIOD = 0.2


class EndAction(StrEnum):
    """What a quadrotor does when it has no more goals."""

    HOLD = "hold"
    LAND = "land"
    RETURN = "return"


class HoverWatch:
    """Calls `act` with the action that the parameters choose and its cause, for a copter in a mission.

    `is_hovering` says whether the driver holds the copter in the air without a goal.
    """

    def __init__(
        self, node: CosafeNode, is_hovering: Callable[[], bool], act: Callable[[EndAction, str], None]
    ) -> None:
        self._on_end = _action(
            "on_mission_end",
            node.parameter("on_mission_end", "hold", "hold, land or return, unless the end is a fault."),
        )
        self.on_fault = _action(
            "on_fault",
            node.parameter("on_fault", "land", "hold, land or return, after a fault or with no executor."),
        )
        self._grace = node.parameter(
            "executor_timeout", 10.0, "Seconds to hover after the executor's lease, before on_fault."
        )
        self._patience = node.parameter(
            "hover_timeout", 120.0, "Seconds to hover in a mission with no goal, before on_fault; 0 for ever."
        )
        self._node = node
        self._is_hovering, self._act = is_hovering, act
        self._in_mission = self._is_watching = False
        self._executors: set[str] = set()
        self._executor_seen = self._busy = self._node.stopwatch.seconds()
        self._heartbeats = HeartbeatListener(node, EXECUTOR_HEARTBEAT)
        on_mission_outcome(node, self._on_outcome)
        node.every(_PERIOD, self._check)

    def join(self) -> None:
        """Notes that a goal of a mission has come, from an executor that is alive now."""
        self._in_mission, self._is_watching, self._executors = True, True, set()
        self._busy = self._node.stopwatch.seconds()

    def leave(self) -> None:
        """Notes that the operator has taken the copter out of its mission."""
        self._in_mission = self._is_watching = False

    def _on_outcome(self, outcome: str) -> None:
        if self._in_mission:
            # A copter that holds is waiting for the next mission, but only while there is an executor.
            self._in_mission = False
            action = self.on_fault if outcome == Outcome.FAULT else self._on_end
            self._act(action, f"the mission's outcome is '{outcome}'")

    def _check(self) -> None:
        now, alive = (
            self._node.stopwatch.seconds(),
            {beat.sender for beat in self._heartbeats.heartbeats(alive=True)},
        )
        # An executor that has been restarted counts only once it sends a goal.
        self._executors = self._executors or alive
        if not self._executors or self._executors & alive:
            self._executor_seen = now
        if not (self._is_watching and self._is_hovering()):
            self._busy = now
        elif now > self._executor_seen + self._grace:
            self._give_up("the executor has fallen silent")
        elif self._in_mission and now > self._busy + (self._patience or math.inf):
            self._give_up(f"no goal has come for {self._patience:g} s")

    def _give_up(self, cause: str) -> None:
        self._is_watching = False
        self._act(self.on_fault, cause)


def _action(parameter: str, text: str) -> EndAction:
    if text not in (known := [action.value for action in EndAction]):
        raise InputError(f"{parameter}: there is no action '{text}'." + suggest(text, known))
    return EndAction(text)
