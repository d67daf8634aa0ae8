"""Whole simulated runs from one state, with what the rover falls back on when a pattern cannot be met."""

from collections.abc import Sequence

import numpy as np

from cosafe.arrays import Bools, Cell, Floats
from cosafe.belief.mapper import Beliefs
from cosafe.logic.patterns import Pattern
from cosafe.maps.grid_places import with_margin
from cosafe.missions.scout.concurrent.copters import new_flights
from cosafe.missions.scout.concurrent.memory import Memory, new_memory
from cosafe.missions.scout.concurrent.model import Task, layers_of, stacked, task_of, team_of
from cosafe.missions.scout.concurrent.pilot import indices_of
from cosafe.missions.scout.concurrent.rollout import CUT_SHORT, RUN_STATUS, Run, advance, decide
from cosafe.missions.scout.concurrent.rover import COMPLETE, DEAD_END
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.sampling import STREAM, Sample
from cosafe.missions.scout.skipping import Fallback
from cosafe.missions.tasks import automaton_of, entries_done

_LONGEST_PATH = 10**6


class Sampler:
    """The source of simulated runs. Each thread needs its own."""

    def __init__(self, mission: ScoutMission, beliefs: Beliefs, cell: Cell, copters: Sequence[Cell]) -> None:
        self._mission, self._layers = mission, layers_of(mission)
        self._team, self._whole = team_of(mission, self._layers), task_of(mission, self._layers)
        self._beliefs = stacked(mission, self._layers, beliefs)
        self._start, *self._copters = indices_of([cell, *copters], mission.grid.width).tolist()
        self._flights = new_flights(self._team)
        self._planners = {mission.task: (self._whole, new_memory(self._team, self._whole))}
        longest = min(mission.max_steps, _LONGEST_PATH) + 1
        self._path, self._weight = np.empty(longest, np.int64), np.empty(longest)

    def run(self, caution: float, seed: int, most_work: int) -> Sample:
        """Simulates a run in the world of a seed. One that takes more than `most_work` is cut short."""
        random, status, mission = (
            np.random.default_rng([STREAM, seed]),
            np.zeros(1, RUN_STATUS),
            self._mission,
        )
        labels = self._draw_world(random)
        status["seed"], status["work_left"] = random.integers(2**53), most_work
        self._path[0], self._weight[0] = self._start, 1.0
        copters = np.array(self._copters, np.int64)
        run = Run(
            status, labels, self._walls(labels), self._beliefs.copy(), self._path, self._weight, copters
        )
        rest = None

        def is_possible(text: str) -> bool:
            here, step = self._path[status["length"][0] - 1 :][:1], int(status["step"][0])
            return (
                decide(self._team, *self._planner(text, caution), run.beliefs, here, copters, step)
                != DEAD_END
            )

        while True:
            task, memory = self._planner(rest.task if rest else mission.task, caution)
            end = advance(
                self._team, task, self._whole, memory, self._flights, run, rest.since if rest else 0
            )
            pattern, length = mission.parsed_task, int(status["length"][0])
            if not isinstance(pattern, Pattern) or end not in ((COMPLETE, DEAD_END) if rest else (DEAD_END,)):
                break
            rest = rest or Fallback(pattern)
            if not rest.go_on(end == DEAD_END, is_possible, length - 1):
                break
        weight, is_met = float(self._weight[length - 1]), bool(status["stage"][0] == self._whole.accepting)
        return Sample(
            weight * is_met,
            1 - weight,
            weight * (end == CUT_SHORT and not is_met),
            float(status["believed_risk"][0]),
            int(status["step"][0]),
            most_work - int(status["work_left"][0]) + labels.size // 4 + 2000,
            self._visits(rest.kept if rest else pattern, labels, length)
            if isinstance(pattern, Pattern)
            else {},
            self._path[:length].copy(),
        )

    def _planner(self, text: str, caution: float) -> tuple[Task, Memory]:
        """Returns a task, with a memory that starts afresh."""
        if text not in self._planners:
            task = task_of(self._mission.with_task(text), self._layers)
            self._planners[text] = task, new_memory(self._team, task)
        task, memory = self._planners[text]
        memory.status["known_path"], memory.status["caution"] = 0, caution
        return task, memory

    def _draw_world(self, random: np.random.Generator) -> Floats:
        """Returns true labels with which the task is not violated at the start."""
        labels, automaton = self._beliefs.copy(), self._mission.automaton
        for layer in self._team.uncertain:
            labels[layer] = random.random(labels.shape[1]) < labels[layer]
        while automaton.run([self._letter(labels[:, self._start])]) == automaton.rejecting:
            labels[:, self._start] = random.random(len(labels)) < self._beliefs[:, self._start]
        return labels

    def _walls(self, labels: Floats) -> Bools:
        mission = self._mission
        if not mission.mapped or (layer := self._layers.index(mission.mapped)) not in self._team.uncertain:
            return self._team.solid
        walls = labels[layer].reshape(mission.grid.shape) > 0
        return with_margin(walls, mission.grid, mission.robot_radius).ravel()

    def _letter(self, labels: Floats) -> frozenset[str]:
        return frozenset(self._layers[layer] for layer in np.flatnonzero(labels))

    def _visits(self, pattern: Pattern, labels: Floats, length: int) -> dict[str, float]:
        """Returns each entry that the run has done, with the chance of getting to it without a violation."""
        along = labels[:, self._path[:length]]
        goals = [self._layers.index(name) for name in pattern.goals]
        word = map(self._letter, along[:, along[goals].any(axis=0)].T)
        visited = entries_done(automaton_of(pattern), word).get("visited", ())
        whole = self._mission.parsed_task
        entries = whole.entries if isinstance(whole, Pattern) else ()
        return {
            name: float(self._weight[along[self._layers.index(name)].argmax()])
            for name in visited
            if visited.count(name) == entries.count(name)
        }
