"""Whole simulated runs from one state, with what the rover falls back on when a pattern cannot be met."""

from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np

from cosafe.arrays import Bools, Cell, Floats, Ints
from cosafe.belief.mapper import Beliefs
from cosafe.logic.patterns import Pattern
from cosafe.maps.grid_places import with_margin
from cosafe.missions.scout.concurrent.copters import new_flights
from cosafe.missions.scout.concurrent.memory import Memory, new_memory
from cosafe.missions.scout.concurrent.model import Task, layers_of, stacked, task_of, team_of
from cosafe.missions.scout.concurrent.pilot import Pilot, cells_of, indices_of
from cosafe.missions.scout.concurrent.rollout import CUT_SHORT, RUN_STATUS, Run, advance
from cosafe.missions.scout.concurrent.rover import COMPLETE, DEAD_END
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.sampling import STREAM, Sample
from cosafe.missions.scout.skipping import Fallback, believed_visits, chance_in
from cosafe.missions.tasks import automaton_of, entries_done

_LONGEST_PATH = 10**6
# The work of a run besides its steps and the drawing of its world.
_SET_UP_WORK = 2000
# The hazards at so many cells are spread evenly over the runs, where a goal has at least this chance.
_MOST_SPREAD, _LIKELY_GOAL = 16, 0.3


def _primes() -> Iterator[int]:
    return (number for number in count(2) if all(number % factor for factor in range(2, number)))


class Sampler:
    """The source of simulated runs. Each thread needs its own."""

    def __init__(self, mission: ScoutMission, beliefs: Beliefs, cell: Cell, copters: Sequence[Cell]) -> None:
        self._mission, self._layers = mission, layers_of(mission)
        self._team, self._whole = team_of(mission, self._layers), task_of(mission, self._layers)
        self._beliefs = stacked(mission, self._layers, beliefs)
        self._start, *self._copters = indices_of([cell, *copters], mission.grid.width).tolist()
        self._flights = new_flights(self._team)
        self._planners = {mission.task: (self._whole, new_memory(self._team, self._whole))}
        self._pilots: dict[tuple[str, float], Pilot] = {}
        self._any_yet = 1 - np.cumprod(1 - self._beliefs[self._team.uncertain], axis=1)
        self._at_goals = self._hazards_at_goals()
        self._strides = np.sqrt(list(islice(_primes(), len(self._any_yet) + len(self._at_goals[0]))))
        longest = min(mission.max_steps, _LONGEST_PATH) + 1
        self._path, self._weight = np.empty(longest, np.int64), np.empty(longest)

    def run(self, caution: float, seed: int, most_work: int) -> Sample:
        """Simulates a run in the world of a seed. One that takes more than `most_work` is cut short."""
        random, status = np.random.default_rng([STREAM, seed]), np.zeros(1, RUN_STATUS)
        labels = self._draw_world(seed, random)
        status["seed"], status["work_left"] = random.integers(2**53), most_work
        self._path[0], self._weight[0] = self._start, 1.0
        copters = np.array(self._copters, np.int64)
        run = Run(
            status, labels, self._walls(labels), self._beliefs.copy(), self._path, self._weight, copters
        )
        end, kept = self._finish(run, caution)
        length = int(status["length"][0])
        weight, is_met = float(self._weight[length - 1]), bool(status["stage"][0] == self._whole.accepting)
        return Sample(
            weight * is_met,
            1 - weight,
            weight * (end == CUT_SHORT and not is_met),
            float(status["believed_risk"][0]),
            int(status["step"][0]),
            most_work - int(status["work_left"][0]) + labels.size // 4 + _SET_UP_WORK,
            self._visits(kept, labels, length) if kept else {},
            self._path[:length].copy(),
        )

    def _finish(self, run: Run, caution: float) -> tuple[int, Pattern | None]:
        """Goes on with a run to its end. Returns how it has ended, and what it has kept of a pattern."""
        mission, status = self._mission, run.status[0]
        task, memory = self._planner(mission.task, caution)
        end = advance(self._team, task, self._whole, memory, self._flights, run, 0)
        if not isinstance(pattern := mission.parsed_task, Pattern):
            return end, None
        rest = Fallback(pattern, mission.risk is not None)
        beliefs = {**mission.prior, **self._by_name(run.beliefs)}

        def chance_of(text: str) -> float:
            if (text, caution) not in self._pilots:
                self._pilots[text, caution] = Pilot(mission.with_task(text), caution)
            (pilot := self._pilots[text, caution]).restart()
            copters = cells_of(run.copters, mission.grid.width)
            return chance_in(pilot.move(beliefs, path[-1:], copters, int(status["step"]))[0])

        while end == DEAD_END or (end == COMPLETE and rest.kept != pattern):
            path = cells_of(run.path[: status["length"]], mission.grid.width)
            done = believed_visits(pattern, beliefs, path, mission.complete_at)
            if not rest.go_on(end == DEAD_END, chance_of, len(path) - 1, done):
                break
            task, memory = self._planner(rest.task, caution)
            end = advance(self._team, task, self._whole, memory, self._flights, run, rest.since)
        return end, rest.kept

    def world(self, seed: int) -> dict[str, Floats]:
        """Returns where each proposition holds in the run with a seed."""
        return self._by_name(self._draw_world(seed, np.random.default_rng([STREAM, seed])))

    def _by_name(self, layers: Floats) -> dict[str, Floats]:
        return dict(zip(self._layers, layers.reshape(len(layers), *self._mission.grid.shape), strict=True))

    def _planner(self, text: str, caution: float) -> tuple[Task, Memory]:
        """Returns a task, with a memory that starts afresh."""
        if text not in self._planners:
            task = task_of(self._mission.with_task(text), self._layers)
            self._planners[text] = task, new_memory(self._team, task)
        task, memory = self._planners[text]
        memory.status["known_path"], memory.status["caution"] = 0, caution
        return task, memory

    def _hazards_at_goals(self) -> tuple[Ints, Ints]:
        """Returns the layers and the cells of a few uncertain hazards where a goal is likely."""
        beliefs, wanted = self._beliefs, self._whole.wanted
        is_likely = (beliefs[wanted] >= _LIKELY_GOAL).any(axis=0)
        layers, cells = np.nonzero((beliefs > 0) & (beliefs < 1) & ~wanted[:, None] & is_likely)
        return layers[:_MOST_SPREAD], cells[:_MOST_SPREAD]

    def _draw_world(self, seed: int, random: np.random.Generator) -> Floats:
        """Returns true labels with which the task is not violated at the start.

        Many runs are decided by whether a target exists at all, or a goal is blocked. So each layer's first
        true cell, and the hazards at the goals, come from sequences that spread successive seeds evenly.
        """
        labels, automaton = self._beliefs.copy(), self._mission.automaton
        shares = (0.5 + seed * self._strides) % 1
        for layer, any_yet, share in zip(self._team.uncertain, self._any_yet, shares, strict=False):
            labels[layer] = random.random(labels.shape[1]) < labels[layer]
            first = np.searchsorted(any_yet, share, side="right")
            labels[layer, :first], labels[layer, first : first + 1] = 0, 1
        labels[self._at_goals] = shares[len(self._any_yet) :] < self._beliefs[self._at_goals]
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
