"""The time in which a service robot stands: it waits for a door, or its battery fills."""

import math
import time
from collections.abc import Callable
from functools import partial

from cosafe.missions.protocol import Cancelled
from cosafe_msgs.srv import SimulateWait
from cosafe_ros.executor.caller import REPEAT_SECONDS, Silence
from cosafe_ros.executor.dispatch import Dispatcher

# Real seconds between two looks at whether a wait must give way.
_LOOK_SECONDS = 0.2
_ROUNDING = 1e-6


class Standstill:
    """Waits in real or in simulated time. `passed` is the seconds of the wait under way, or cut short."""

    def __init__(self, caller: Dispatcher, simulated: bool) -> None:
        self.passed = 0.0
        self._caller = caller
        self._simulator = caller.client(SimulateWait, "simulate_wait") if simulated else None

    async def simulate(self, seconds: float) -> float:
        """Lets up to so many simulated seconds pass, and returns how many have; 0 if no simulator answers."""
        node, client = self._caller.node, self._simulator
        if not (client and await node.until(client.service_is_ready, _LOOK_SECONDS)):
            return 0.0
        call = client.call_async(SimulateWait.Request(seconds=float(seconds)))
        await node.until(lambda: call.done() or self._caller.cancelled.is_set(), REPEAT_SECONDS)
        client.remove_pending_request(call)
        return float(call.result().seconds) if call.done() else 0.0

    async def wait(
        self,
        seconds_left: Callable[[float], float],
        seconds_free: Callable[[], float] = lambda: math.inf,
    ) -> float:
        """Waits until there are no seconds left, and returns the seconds that have passed.

        `seconds_left` gets those that have passed outside pauses. Raises Cancelled, also if no seconds are
        free. A real door or battery does not wait for a pause to end, but a simulated one does.
        """
        caller, self.passed, unpaused = self._caller, 0.0, 0.0
        now = caller.node.stopwatch.seconds
        answered = now()
        while (left := seconds_left(unpaused)) > _ROUNDING:
            if caller.cancelled.is_set() or (free := seconds_free()) <= 0:
                raise Cancelled
            caller.check_simulator()
            began, is_paused = now(), caller.commands.is_halted
            if not self._simulator:
                # Not as a time-out, since rclpy serves no callbacks while short ones follow each other.
                ends = began + min(left, _LOOK_SECONDS)
                await caller.wait(partial(_has_come, ends), math.inf)
                seconds = now() - began
            elif is_paused:
                await caller.holding.until_resumed()
                seconds, answered = 0.0, now()
            elif seconds := await self.simulate(min(left, free)):
                answered = now()
            elif began > answered + caller.startup:
                raise Silence("the simulator does not answer on simulate_wait")
            self.passed += seconds
            unpaused += 0.0 if is_paused else seconds
        return self.passed


def _has_come(moment: float) -> bool:
    return time.monotonic() >= moment
