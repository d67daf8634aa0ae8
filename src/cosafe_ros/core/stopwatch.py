"""The time by which a node's time-outs run."""

import time

from rclpy.clock import Clock


class Stopwatch:
    """Real time, or if it follows a simulated clock, the slower of that and real time.

    A time-out then neither runs during a pause, nor runs out early on a busy host in a fast simulation.
    """

    def __init__(self, followed: Clock | None) -> None:
        self._followed = followed
        self.is_simulator_gone = self.is_node_ending = False
        """While either is true, real time alone counts, so that no wait lasts for ever."""
        self._seconds = self._read_at = time.monotonic()
        self._simulated = 0

    def seconds(self) -> float:
        """Returns the time, from no particular start. Any thread may ask."""
        return time.monotonic() if self._followed is None else self._seconds

    def update(self) -> None:
        """Takes in what the simulated clock has done since the last call."""
        if self._followed is None:
            return
        simulated, now = self._followed.now().nanoseconds, time.monotonic()
        is_real = self.is_simulator_gone or self.is_node_ending
        if is_real or simulated != self._simulated:
            most = now - self._read_at if is_real else max(simulated - self._simulated, 0) / 1e9
            self._seconds += min(most, now - self._read_at)
            self._simulated, self._read_at = simulated, now
