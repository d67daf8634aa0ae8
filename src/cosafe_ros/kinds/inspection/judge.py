"""The judge and the gusts of an inspection whose quadrotor flies in a simulator with physics."""

import numpy as np

from cosafe.missions.inspection.mission import VEHICLE
from cosafe.missions.inspection.scenario import InspectionScenario
from cosafe.missions.inspection.tracks import InspectionTrackJudge
from cosafe.missions.protocol import Verdict, rounded
from cosafe_ros.core.node import CosafeNode
from cosafe_ros.sim.judge import serve_verdicts
from cosafe_ros.sim.physics import Physics, TrueTrack


class InspectionJudge:
    """Serves `judge_run` from the true track. It is asked once after each step, and so counts them."""

    def __init__(self, node: CosafeNode, scenario: InspectionScenario, seed: int, physics: Physics) -> None:
        self._scenario, self._wind, self._track = scenario, physics.wind, TrueTrack(physics, VEHICLE)
        if scenario.gusts and not physics.wind:
            node.get_logger().warning("the continuous world has no wind, so the gusts are left out")
        self._begin(scenario.mission.task)
        serve_verdicts(node, self._begin, self._verdict)

    def _begin(self, task: str) -> None:
        self._judge = InspectionTrackJudge(self._scenario.mission.with_task(task))
        self._track.take()
        self._path: list[tuple[float, ...]] = []
        # The request that brings the task gets a verdict too, and the first step only makes contact.
        self._steps = -2

    def _verdict(self) -> Verdict:
        mission, track, self._steps = self._scenario.mission, self._track.take(), self._steps + 1
        start = mission.position(mission.mean).tolist()
        if self._steps <= 1:  # The first control includes the take-off, which is no part of the task.
            track = [(x, y, start[-1]) for x, y, _ in track]
        self._judge.follow(track, mission.mean)
        if self._steps >= 0:
            self._path.append(rounded(track[-1][: len(start)]))
        if self._steps >= 1:
            self._blow((1, 2) if self._steps == 1 else (self._steps + 1,))
        return Verdict(self._judge.is_met, self._judge.is_lost, tuple(self._path))

    def _blow(self, steps: tuple[int, ...]) -> None:
        """Starts the gusts of these steps. A change of velocity counts as the way of one step."""
        system, gusts = self._scenario.mission.system, self._scenario.gusts
        for push in (system.a @ gusts[step] for step in steps if step in gusts):
            if self._wind:
                self._wind.push(np.pad(push[system.axes], (0, 3 - len(system.axes))))
