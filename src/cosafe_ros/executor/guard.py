"""Follows the robot's measured track, and has the robot stopped before or where that loses the task."""

import math
import time
from bisect import bisect_left
from dataclasses import replace
from itertools import pairwise
from typing import Any

from nav_msgs.msg import Path

from cosafe.errors import Fault
from cosafe.maps.graph import Way, distance_from
from cosafe.missions.protocol import Outcome, RunResult, place_as_text
from cosafe.missions.tracks import LossCheck, Positions, flat
from cosafe.robots.names import COLLISIONS, ROVER
from cosafe_msgs.msg import Collision
from cosafe_ros.conversions.geometry import seconds_from_ros
from cosafe_ros.core import qos
from cosafe_ros.core.node import CosafeNode

# Metres: between the positions of a track at least, and off its way from where a robot's course is checked.
_STEP, _OFF_COURSE = 0.02, 0.2
# Metres. What a planned path does after it has come this near to the target is not driven.
_AT_TARGET = 0.1
# Seconds: between two checks, and over which the velocity is measured.
_PERIOD, _VELOCITY_SECONDS = 0.1, 0.3


class Stopped(Fault):
    """A move that the executor has ended, because it has lost the task or was about to."""


class TrackGuard:
    """Records the main robot's positions, and checks them against the task as they come.

    It also checks the path that Nav2 has planned, and the course of a robot that has left its way. A
    collision of any robot loses every task.
    """

    def __init__(self, node: CosafeNode) -> None:
        self._node = node
        self._most_gap = node.positive(
            "max_track_gap", 1.0, "Metres between two poses beyond which a track is not a measured one."
        )
        self._stop_time = node.parameter(
            "stop_time", 0.7, "Seconds ahead for which the course of a robot that is off its way is checked."
        )
        if topic := node.parameter("plan_topic", "plan", "The path that Nav2 has planned; empty for none."):
            node.create_subscription(Path, topic, self._on_plan, qos.SENSOR)
        node.create_subscription(Collision, COLLISIONS, self._on_collision, qos.POSES)
        self.position: tuple[float, ...] | None = None
        """The latest, however old."""
        self.poses = 0
        """How many have come."""
        self.begin(resumed=False)
        self._is_recording = False
        node.every(_PERIOD, self.check)

    def begin(self, resumed: bool) -> None:
        """Starts a mission's track where the robot is."""
        self.breach = self.foreseen = ""
        """What the robot has done, and what it was about to do, that loses the task."""
        self._unmeasured = "the executor was restarted" * resumed
        self._violation: dict[str, Any] = {}
        self._began = self._now()
        self._samples = [(self.position, self._began)] if self.position else []
        self.watch(None)

    @property
    def alarm(self) -> str:
        """Why the robot must stop; empty if it may go on."""
        return self.breach or self.foreseen

    @property
    def is_measured(self) -> bool:
        """Whether the whole track so far has been measured."""
        return self.position is not None and not self._unmeasured

    def add(self, position: Any) -> None:
        """Adds a `Point` in the map frame to the track."""
        if math.isfinite(sum(point := (position.x, position.y, position.z))):
            self.position, self.poses = point, self.poses + 1
            if self._is_recording and not (self._samples and math.dist(self._samples[-1][0], point) < _STEP):
                self._samples.append((point, self._now()))
                self._is_checked = False

    def watch(self, check: LossCheck | None, way: Way = ()) -> None:
        """Sets the check for the step that starts. A move has the `way` that it is meant to take."""
        self._way = way
        self.forget_forecast()
        self._check, self._is_checked, self._is_recording = check, False, True

    def forget_forecast(self) -> None:
        """Forgets where the robot was heading, which may have been an operator's doing."""
        self._plan: Way = ()
        self.foreseen = ""

    def take(self, end: tuple[float, ...] | None = None) -> Positions:
        """Returns the track since the last call. `end` is where the robot says that its move has ended."""
        if self.position and self._samples and self._samples[-1][0] != self.position:
            self._samples.append((self.position, self._now()))
        self._way, self._is_checked = (), False
        self.check()
        track = [point for point, _ in self._samples]
        self._samples, self._check = self._samples[-1:], None
        gap = max((math.dist(*leg) for leg in pairwise(flat(track, [end] if end else []))), default=0)
        if not track:
            self.distrust("no pose has come")
        elif gap > self._most_gap:
            self.distrust(f"it has a gap of {gap:.1f} m")
        return track

    def distrust(self, reason: str) -> None:
        """Notes that the track is not wholly measured."""
        self._unmeasured = self._unmeasured or reason

    def check(self) -> None:
        """Checks the track and what lies ahead, if there is anything new."""
        if self._is_checked or self.breach or not (check := self._check) or not self._samples:
            return
        self._is_checked, track = True, [point for point, _ in self._samples]
        if check(track, ()):
            first = bisect_left(range(len(track)), True, key=lambda last: bool(check(track[: last + 1], ())))
            self.breach = (
                f"the robot entered {check(track[: first + 1], ())} {self._note(*self._samples[first])}"
            )
        for ahead, words in self._forecasts() if self._way and not self.alarm else ():
            if ground := check(track, [(x, y, track[-1][2]) for x, y in ahead]):
                self.foreseen = f"the robot was stopped, since {words.format(ground)}"
                self._node.get_logger().warning(self.foreseen)
                return

    def conclude(self, result: RunResult, simulated: bool) -> RunResult:
        """Adds where a task was violated to a result, and on real robots whether the track was measured."""
        self._check, self._is_recording = None, False
        extras, message = dict(result.extras), result.message
        if result.outcome is Outcome.VIOLATED and self.position and not (self._violation or simulated):
            message += f", {self._note(self.position, self._now())}"
        if result.outcome is Outcome.VIOLATED and self._violation:
            extras["violation"] = self._violation
        if not simulated:
            extras["measured"] = self.is_measured
            why = self._unmeasured or "no pose has come"
            if result.outcome is Outcome.SATISFIED:
                message += "; this rests on " + (
                    "the measured track" if self.is_measured else f"no whole measured track, since {why}"
                )
        return replace(result, message=message, extras=extras)

    def _forecasts(self) -> list[tuple[Way, str]]:
        (here, now), found = self._samples[-1], []
        if self._plan:
            nearest = min(range(len(self._plan)), key=lambda at: math.dist(self._plan[at], here[:2]))
            advice = "Nav2's path leads into {}. Switch on Nav2's keep-out filter."
            found.append((self._plan[nearest:], advice))
        before, then = next(
            (at for at in reversed(self._samples) if at[1] < now - _VELOCITY_SECONDS), (here, 0)
        )
        moved = complex(*here[:2]) - complex(*before[:2])
        if moved and distance_from(self._plan or self._way, (here[0], here[1])) > _OFF_COURSE:
            metres = min(abs(moved) / (now - then) * self._stop_time, math.dist(here[:2], self._way[-1]))
            ahead = complex(*here[:2]) + moved / abs(moved) * metres
            found.append((((ahead.real, ahead.imag),), "it had left its way and was heading for {}"))
        return found

    def _on_plan(self, message: Any) -> None:
        points = tuple((pose.pose.position.x, pose.pose.position.y) for pose in message.poses)
        if self._way and message.header.frame_id == self._node.frame and math.isfinite(sum(map(sum, points))):
            ends = (at + 1 for at, point in enumerate(points) if math.dist(point, self._way[-1]) < _AT_TARGET)
            self._plan, self._is_checked = points[: next(ends, None)], False

    def _on_collision(self, message: Any) -> None:
        moment, at = seconds_from_ros(message.header.stamp) or self._now(), message.position
        if (
            self._is_recording
            and not self.breach
            and moment >= self._began
            and math.isfinite(at.x + at.y + at.z)
        ):
            point = at.x, at.y, at.z * (message.robot != ROVER)
            self.breach = f"{message.robot} hit {message.obstacle} {self._note(point, moment)}"

    def _note(self, point: tuple[float, ...], moment: float) -> str:
        """Keeps the place and time of a violation, and returns them in words."""
        place, seconds = tuple(round(part, 2) for part in point[: 3 if point[2] else 2]), moment - self._began
        self._violation = {"place": place, "time": round(seconds, 1)}
        is_real = not self._node.get_clock().ros_time_is_active
        clock = time.strftime(" (%H:%M:%S)", time.localtime(moment)) * is_real
        return f"at {place_as_text(place)}, {seconds:.1f} s after the start{clock}"

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)
