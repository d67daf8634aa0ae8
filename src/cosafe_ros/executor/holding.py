"""Holds a mission while an operator has paused it, or while a robot is not ready."""

import math
from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from cosafe.errors import Fault
from cosafe.runtime.commands import Pause, Resume
from cosafe_ros.executor.caller import Caller

_OPERATOR = "operator"


class Holding:
    """Serves `pause` and `resume`, and waits for robots. `reason` says what the mission is waiting for."""

    def __init__(self, caller: Caller) -> None:
        node = caller.node
        self.timeout = node.parameter(
            "ready_timeout", 300.0, "Seconds to wait for a pose, or for a robot that is not ready."
        )
        self._caller = caller
        self._paused_for = self._waiting_for = self._logged = ""
        self.pauses = 0
        """How many there have been."""
        self.seconds_held = 0.0
        """For how long steps have waited for their ends, on the node's clock."""
        self.may_pause: Callable[[], bool] = lambda: False
        """Says whether there is work to hold back while no mission is running."""
        self.on_change: Callable[[str], None] = lambda _: None
        """Gets the reason of each pause, and an empty one at its end."""
        node.create_service(Trigger, "pause", self._pause)
        node.create_service(Trigger, "resume", self._resume)

    @property
    def reason(self) -> str:
        """Why the mission stands; empty if it does not."""
        if self._caller.commands.is_halted:
            return f"paused, since {self._paused_for}. Call the service 'resume' to go on."
        return self._waiting_for and f"waiting: {self._waiting_for}"

    def pause(self, reason: str) -> None:
        """Stops the robots until an operator calls `resume`."""
        self._paused_for, self.pauses = reason, self.pauses + 1
        self._caller.commands.put(Pause(_OPERATOR, at_once=True))
        self._caller.node.get_logger().warning(self.reason)
        self.on_change(reason)

    def resume(self) -> None:
        """Ends a pause."""
        self._logged = ""
        self._caller.commands.put(Resume(_OPERATOR))
        self.on_change("")

    def note(self, trouble: str) -> None:
        """Says in the log and the diagnostics what the mission is waiting for, or that it no longer is."""
        self._waiting_for = trouble
        if trouble and trouble != self._logged:
            self._logged = trouble
            self._caller.node.get_logger().warning(f"waiting: {trouble}")

    async def until_resumed(self) -> None:
        """Waits while the mission is paused. Raises Cancelled."""
        clock, commands = self._caller.node.get_clock(), self._caller.commands
        began, is_paused = clock.now(), commands.is_halted
        await self._caller.wait(lambda: not commands.is_halted, math.inf)
        self.seconds_held += max((clock.now() - began).nanoseconds / 1e9, 0.0) * is_paused

    async def until_ready(self, trouble: Callable[[], str], waited: float = 0.0) -> float:
        """Waits until the mission is not paused and `trouble` gives nothing. Returns the seconds of trouble.

        Raises Fault when those, with what has been `waited` before, reach `ready_timeout`.
        """
        commands = self._caller.commands
        try:
            await self.until_resumed()
            while cause := trouble():
                if waited >= self.timeout:
                    raise Fault(f"the robot is not ready after {self.timeout:g} s: {cause}")
                self.note(cause)
                began = self._caller.node.stopwatch.seconds()
                await self._caller.wait(
                    lambda cause=cause: trouble() != cause or commands.is_halted,  # type: ignore[misc]
                    self.timeout - waited,
                )
                waited += self._caller.node.stopwatch.seconds() - began
                await self.until_resumed()
            return waited
        finally:
            self.note("")

    def _has_work(self) -> bool:
        return self._caller.running.is_set() or self.may_pause()

    def _pause(self, _: Any, response: Any) -> Any:
        response.success = self._has_work()
        if response.success and not self._caller.commands.is_halted:
            self.pause("an operator has asked for it")
        response.message = self.reason if response.success else "no mission is running"
        return response

    def _resume(self, _: Any, response: Any) -> Any:
        response.success = self._has_work() and self._caller.commands.is_halted
        response.message = "the mission goes on" if response.success else "no mission is paused"
        if response.success:
            self.resume()
        return response
