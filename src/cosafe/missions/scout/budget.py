"""How cautious the rover must be to keep a risk budget.

`caution` is what a violation costs the planner, counted in successes. The higher it is, the longer the robots
look, the further the rover goes round, and the sooner it gives up. It is the Lagrange multiplier of the
budget, and is found by simulating the mission.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from statistics import fmean

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.missions.results import Report
from cosafe.missions.scout.concurrent.sampler import Sampler
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.sampling import Runs, Sample, Simulate, half_width

# With no budget, the rover gives up only when a step is 50 times as likely to lose the task as to help.
LEAST_CAUTION, _MOST_CAUTION = 0.02, 1e12
# The search for the caution ends when it is known within a factor, or when it uses a share of the budget.
_CLOSE, _MOST_OF_IT = 1.2, 0.85
# The chance that simulated runs pass a policy whose risk is above the budget.
_MISS = 0.02
# A caution is tried on a few runs, and then on more if they leave doubt: counts, with seconds of work.
_TRIES = ((64, 1.0), (256, 3.0), (640, 5.0))


@dataclass(frozen=True, eq=False)
class Start:
    """The beliefs and the robots' cells with which a run begins."""

    beliefs: Beliefs
    cell: Cell
    copters: tuple[Cell, ...]

    @classmethod
    def of(cls, mission: ScoutMission) -> "Start":
        """Returns the start that the mission's file gives."""
        return cls(mission.prior, mission.rover.start, tuple(copter.start for copter in mission.copters))

    def is_like(self, other: "Start") -> bool:
        """Says whether another start has the same cells and beliefs."""
        return (self.cell, self.copters) == (other.cell, other.copters) and all(
            layer is other.beliefs[name] or (layer == other.beliefs[name]).all()
            for name, layer in self.beliefs.items()
        )


@dataclass(frozen=True)
class Fit:
    """The caution that keeps a budget, with the runs that forecast it.

    `least_risk` is the lowest risk of the cautions tried with which any run has satisfied the task.
    """

    caution: float
    samples: Sequence[Sample]
    least_risk: float | None = None


@lru_cache(maxsize=4)
def _remembered(mission: ScoutMission) -> list[tuple[Start, Fit]]:
    """Returns room for a mission's latest fit, which its runs and its trials need again."""
    return []


def caution_for(mission: ScoutMission, start: Start) -> float:
    """Returns the caution with which the rover plans a run from a start."""
    if (
        mission.risk is None
        or mission.automaton.rejecting is None
        or mission.start_risk(start.beliefs, start.cell) == 1
    ):
        return LEAST_CAUTION
    return fit_budget(mission, start).caution


def fit_budget(mission: ScoutMission, start: Start, report: Report | None = None) -> Fit:
    """Returns about the least caution that keeps the mission's budget. Its figures are for a safe start."""
    for known, fit in (latest := _remembered(mission)):
        if known.is_like(start):
            return fit
    tried: list[Runs] = []

    def runs_with(caution: float) -> Runs:
        def new_simulator() -> Simulate:
            return partial(Sampler(mission, start.beliefs, start.cell, start.copters).run, caution)

        title = f"fitting the risk budget, try {len(tried) + 1}" if tried else "simulating runs"
        tried.append(Runs(new_simulator, mission.effort, report, title))
        return tried[-1]

    if mission.risk is None or mission.automaton.rejecting is None:
        (runs := runs_with(LEAST_CAUTION)).sharpen()
        fit = Fit(LEAST_CAUTION, runs.samples)
    else:
        budget = _left_after_start(mission.risk, mission.start_risk(start.beliefs, start.cell))
        caution, runs = _least_caution(runs_with, budget)
        hopeful = (each.samples for each in tried if any(sample.satisfied for sample in each.samples))
        fit = Fit(
            caution, runs.samples, min((fmean(s.violated for s in each) for each in hopeful), default=None)
        )
    latest[:] = [(start, fit)]
    return fit


def _left_after_start(budget: float, at_start: float) -> float:
    """Returns the budget for the runs whose start is safe: all of it, if the start alone breaks it."""
    return budget if at_start > budget * (1 + 1e-9) else max(budget - at_start, 0.0) / (1 - at_start)


def _least_caution(runs_with: Callable[[float], Runs], budget: float) -> tuple[float, Runs]:
    """Raises the caution until the budget is kept, and then bisects."""
    low, high, factor = 0.0, LEAST_CAUTION, 4.0
    while not _keeps(runs := runs_with(high), budget) and high < _MOST_CAUTION:
        factor *= 4 if high > 100 else 1
        low, high = high, min(max(high * factor, 1.0), _MOST_CAUTION)
    while low and 1 + high > _CLOSE * (1 + low) and _risk_limits(runs)[1] < _MOST_OF_IT * budget:
        middle = math.sqrt((1 + low) * (1 + high)) - 1
        if _keeps(other := runs_with(middle), budget):
            high, runs = middle, other
        else:
            low = middle
    runs.sharpen()
    while _risk_limits(runs)[1] > budget and high < _MOST_CAUTION:
        runs = runs_with(high := min((1 + high) * _CLOSE**2 - 1, _MOST_CAUTION))
        if _keeps(runs, budget):
            runs.sharpen()
    return high, runs


def _keeps(runs: Runs, budget: float) -> bool:
    for count, seconds in _TRIES:
        runs.extend(count, seconds)
        low, high = _risk_limits(runs)
        if low > budget or high <= budget / 2 or (high <= budget and count > _TRIES[0][0]):
            break
    return high <= budget


def _risk_limits(runs: Runs) -> tuple[float, float]:
    """Returns the limits between which the risk likely is.

    Few runs can miss a rare collision altogether. The risk that the rover has believed in shows it in each.
    """
    true = [sample.violated + sample.undecided for sample in runs.samples]
    limits = _limits(true), _limits([sample.believed_risk for sample in runs.samples])
    return max(low for low, _ in limits), max(high for _, high in limits)


def _limits(values: Sequence[float]) -> tuple[float, float]:
    mean, width = fmean(values), half_width(values, 0.0, _MISS)
    return mean - width, round(mean + width, 12)
