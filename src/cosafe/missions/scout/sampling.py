"""Simulated runs of a scout mission on all cores, for as long as they sharpen its figures enough."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Ints
from cosafe.missions.intervals import MISS, margin
from cosafe.missions.results import Report
from cosafe.threads import on_all_cores

# Keeps the worlds of a forecast apart from those of `cosafe trials`.
STREAM = 0x5C007
# About the work of one core in a second. Work is counted, so the figures are the same on any machine.
SECOND = 10_000_000

_FIRST_RUNS = 8
# The seconds of work after which one run is cut short.
_LONGEST_RUN = 10
# How far the interval of the probability may reach to each side, once the runs have taken so many seconds.
_PRECISION = ((0, 0.015), (2, 0.025), (6, 0.04), (120, 1.0))


class Sample(NamedTuple):
    """One simulated run, whose start has not violated the task. Its first three fields are chances.

    A run is `undecided` if it took too much work to finish. `believed_risk` sums its steps' risks as the
    rover saw them. `visits` has the chance of each entry of a pattern that it has done.
    """

    satisfied: float
    violated: float
    undecided: float
    believed_risk: float
    steps: int
    work: int
    visits: dict[str, float]
    path: Ints


# Simulates the run with a seed, in at most so much work.
Simulate = Callable[[int, int], Sample]


class Runs:
    """The runs of one policy so far. `new_simulator` gives each thread a simulator of its own."""

    def __init__(
        self, new_simulator: Callable[[], Simulate], effort: float, report: Report | None, title: str
    ) -> None:
        self.samples: list[Sample] = []
        self._idle: list[Simulate] = []
        self._new_simulator, self._effort, self._report, self._title = new_simulator, effort, report, title

    @property
    def seconds(self) -> float:
        """The work so far, in seconds at an effort of 1."""
        return sum(sample.work for sample in self.samples) / SECOND / self._effort

    def extend(self, count: int, seconds: float) -> None:
        """Simulates until there are `count` runs, or as many as fit into some `seconds` of work in all."""
        self._simulate(_FIRST_RUNS)
        while (goal := min(count, int(len(self.samples) * seconds / self.seconds))) > len(self.samples) * 1.1:
            self._simulate(min(goal, 4 * len(self.samples)), goal)
        if goal == count:
            self._simulate(count)

    def sharpen(self) -> None:
        """Simulates until the probability is known well enough for the work that it has taken."""
        self._simulate(_FIRST_RUNS)
        for (_, width), (seconds, _) in pairwise(_PRECISION):
            width /= self._effort**0.5
            while self.seconds * 1.1 < seconds:
                count, values = len(self.samples), [sample.satisfied for sample in self.samples]
                if (now := half_width(values)) <= width:
                    return
                self.extend(int(count * min(max((now / width) ** 1.5, 1.2), 8)) + 1, seconds)
                if len(self.samples) == count:
                    break

    def _simulate(self, count: int, goal: int = 0) -> None:
        if count <= len(self.samples):
            return
        most_work = int(_LONGEST_RUN * SECOND * self._effort)

        def simulate(seed: int) -> Sample:
            try:
                simulator = self._idle.pop()
            except IndexError:
                simulator = self._new_simulator()
            sample = simulator(seed, most_work)
            self._idle.append(simulator)
            return sample

        for sample in on_all_cores(simulate, range(len(self.samples), count)):
            self.samples.append(sample)
            if self._report:
                self._report(self._title, len(self.samples), max(count, goal))


def half_width(values: Sequence[float], reach: float = 1.0, miss: float = MISS) -> float:
    """Returns how far the true mean of some values may be from theirs. `reach` is that of values not seen."""
    return margin(float(np.var(values)) / len(values), reach, len(values), miss)
