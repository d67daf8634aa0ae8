"""The time by which a node's time-outs run."""

import time

from rclpy.clock import Clock


class Stopwatch:
    """Real time, or if it follows a simulated clock, the slower of that and real time.

    A time-out then neither runs during a pause, nor runs out early on a busy host in a fast simulation.
    """

    def __init__(self, followed: Clock | None) -> None:
        self._followed = followed
        self.is_following = followed is not None
        """Whether the simulated clock counts now. It must not once the simulator is known to be gone."""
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
        if simulated != self._simulated or not self.is_following:
            most = max(simulated - self._simulated, 0) / 1e9 if self.is_following else now - self._read_at
            self._seconds += min(most, now - self._read_at)
            self._simulated, self._read_at = simulated, now
