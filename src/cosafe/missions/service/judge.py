"""The judge of a service mission on the robot's true track."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

from cosafe.logic.pattern_automaton import SKIP
from cosafe.maps.graph import Point, Way
from cosafe.maps.levels import on_level
from cosafe.missions.protocol import Verdict
from cosafe.missions.service.messages import StepResult, after_step
from cosafe.missions.service.mission import STUCK, Labels, ServiceMission, State, Step, StepKind


class TrueTrackJudge:
    """Reads what each step has done as the executor reports it, and where the robot was from the truth.

    With the `word` of an earlier run, it goes on with what that one had done.
    """

    def __init__(
        self, mission: ServiceMission, start: Point, features: Mapping[str, str], word: Labels
    ) -> None:
        self._state = State(mission.place_at(start), {}, features)
        self._automaton = mission.automaton
        self._stage = self._automaton.run(word or [mission.labels(self._state)])

    def follow(self, mission: ServiceMission, step: Step, result: StepResult, skips: int, track: Way) -> None:
        """Reads a step and the true track during it. `skips` entries were given up before."""
        word = [mission.labels(self._state) | {SKIP}] * skips
        effect, after = after_step(mission, self._state, step, result)
        trace = mission.way_driven(step, STUCK, track) if step.kind is StepKind.MOVE else ()
        is_there = after.node in mission.graph.points and mission.tracks.is_at(after.node, track[-1])
        level = mission.graph.level_at(self._state.place)
        self._state = after if is_there else replace(after, place=on_level(track[-1], level))
        if step.kind is not StepKind.WAIT:
            word += mission.word(mission.passed(step, effect, trace, self._state.place), self._state)
        self._stage = reduce(self._automaton.step, word, self._stage)

    def judge(self) -> Verdict:
        """Returns how the task stands."""
        return Verdict(self._stage == self._automaton.accepting, self._stage == self._automaton.rejecting)
