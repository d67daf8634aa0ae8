"""The built-in simulator of surveys: moves are sure, and readings are drawn from the truth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.errors import Fault
from cosafe.maps.graph import Way, length_of
from cosafe.maps.grid import Grid
from cosafe.missions.protocol import Location, Verdict, place_as_text
from cosafe.missions.survey.mission import NODE_RADIUS, SurveyMission
from cosafe.missions.survey.planner import SurveyCall, SurveyResult
from cosafe.missions.tracks import cells_along

SOURCE = "rover"


@dataclass(frozen=True, eq=False)
class Look:
    """One reading of the sensor, taken at a `place`.

    `detected` has one entry for a reading of the whole area, and otherwise one for each place `seen`.
    Then `weights` say how sure each reading is, from even chances.
    """

    sequence: int
    place: int
    seen: Ints
    weights: Floats
    detected: Bools


def drawn_truth(world: Floats, seed: int) -> Bools:
    """Returns which places hold what is sought in the run with this seed."""
    return np.random.default_rng([seed, 1]).random(len(world)) < world


class SurveySimulator:
    """The simulator that moves the robot and judges the run. Its readings go to `send`."""

    def __init__(
        self, mission: SurveyMission, world: Floats, seed: int, send: Callable[[Look], None]
    ) -> None:
        self.truth = drawn_truth(world, seed)
        self._mission = mission
        self._rng = np.random.default_rng([seed, 2])
        self._send = send
        self._place, self._looks = mission.start, 0
        self.begin(mission.task)

    @property
    def location(self) -> Location:
        """The robot's cell or node."""
        return self._mission.terrain.location(self._place)

    def begin(self, task: str) -> None:
        """Starts to judge a task, from where the robot is."""
        self._judged = self._mission.with_task(task)
        self._automaton = self._judged.automaton
        self._stage = self._automaton.run(self._judged.word([self._place]))

    def judge(self) -> Verdict:
        """Returns how the task stands on the path so far."""
        return Verdict(self._stage == self._automaton.accepting, self._stage == self._automaton.rejecting)

    def perform(self, calls: Sequence[SurveyCall]) -> list[SurveyResult]:
        """Moves the robot, unless the call holds it, and takes a reading."""
        if not calls[0].hold:
            self.move(calls[0].target)
        return [SurveyResult(self.location, (SOURCE, self.look()))]

    def replay(self, calls: Sequence[SurveyCall], results: Sequence[SurveyResult]) -> None:
        """Makes a journal's move, and takes its reading again from the seed."""
        if self.perform(calls)[0].place != results[0].place:
            raise Fault(f"the robot is now at {place_as_text(self.location)}")

    def move(self, target: Location) -> None:
        """Moves the robot to a neighbouring place. Raises Fault if no move leads there."""
        terrain = self._mission.terrain
        if (place := terrain.number(target)) is None or place not in terrain.moves.target[
            terrain.moves.of(self._place)
        ]:
            raise Fault(f"no move leads from {place_as_text(self.location)} to {place_as_text(target)}")
        _, *word = self._judged.word([self._place, place])
        self._place, self._stage = place, reduce(self._automaton.step, word, self._stage)

    def follow(self, track: Way) -> None:
        """Moves the robot along the way that physics has taken it, wherever that leads."""
        terrain, source = self._mission.terrain, self.location
        if isinstance(terrain.map, Grid):
            cells = [cell for cell, _ in groupby([source, *cells_along(terrain.map, track)])]
            places = [terrain.number(cell) or 0 for cell in cells]
            _, *word = self._judged.word(places)
            self._place = places[-1]
        else:
            end = terrain.map.node_at(track[-1], NODE_RADIUS) or source
            has_moved = end != source or length_of(track) > NODE_RADIUS
            word = [*self._judged.strayed(source, end, (), track)] if has_moved else []
            self._place = terrain.number(end) or 0
            word += self._judged.word([self._place]) if end != source else ()
        self._stage = reduce(self._automaton.step, word, self._stage)

    def look(self) -> int:
        """Draws a reading and sends it. Returns its sequence number."""
        view = self._mission.view
        seen, weights = view.links.target[links := view.links.of(self._place)], view.links.weight[links]
        there = self.truth[seen]
        if view.detector:
            detected, weights = view.detector.read(there, weights, self._rng.random(len(seen)))
        elif view.false_alarm is None:
            detected = there == (self._rng.random(len(seen)) < weights)
        else:
            detected = self._rng.random(1) < (
                1 - np.prod(1 - weights[there]) if there.any() else view.false_alarm
            )
        self._looks += 1
        self._send(Look(self._looks, self._place, seen, weights, detected))
        return self._looks
