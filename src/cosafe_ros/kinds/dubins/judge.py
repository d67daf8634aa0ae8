"""The judge of a Dubins mission whose vehicle moves in a simulator with physics."""

import random

from rclpy.time import Time

from cosafe.missions.dubins.scenario import DubinsScenario
from cosafe.missions.dubins.simulator import drawn_fix
from cosafe.missions.dubins.tracks import DubinsTrackJudge
from cosafe.missions.protocol import Verdict, rounded
from cosafe.robots.names import ROVER
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.kinds.dubins.fix_source import publish_fixes
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.physics import Physics, TrueTrack


class DubinsJudge:
    """Serves `judge_run` and `change_task` from the vehicle's true track, and gives its fixes."""

    def __init__(self, node: CosafeNode, scenario: DubinsScenario, seed: int, physics: Physics) -> None:
        self._track, self._judge = TrueTrack(physics, ROVER), DubinsTrackJudge(scenario.mission)
        self._path: list[tuple[float, ...]] = []
        serve_verdicts(node, self._begin, self._verdict)
        serve_verdicts(node, self._judge.change, self._verdict, "change_task")
        if fixes := scenario.mission.field.vehicle.fixes:
            chance = random.Random(seed)
            publish_fixes(
                node,
                lambda: Time(seconds=physics.stamps.get(ROVER, 0.0)).to_msg(),
                lambda: drawn_fix(fixes, physics.poses[ROVER], chance) if ROVER in physics.stamps else None,
            )

    def _begin(self, task: str) -> None:
        self._track.take()
        self._judge.change(task)
        self._path = []

    def _verdict(self) -> Verdict:
        self._judge.follow(track := self._track.take())
        if not self._path or len(track) > 2:
            self._path.append(rounded(track[-1][:2]))
        return Verdict(self._judge.is_met, self._judge.is_lost, tuple(self._path))
