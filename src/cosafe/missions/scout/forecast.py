"""The figures of a scout mission that simulated runs give, with their intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from cosafe.logic.patterns import Pattern
from cosafe.missions.intervals import MISS, margin
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.sampling import Sample, half_width

Interval = tuple[float, float]


@dataclass(frozen=True)
class Forecast:
    """The fields of `Guarantees` that come from simulated runs."""

    probability: float
    risk: float
    expected_steps: float | None
    visits: dict[str, float] | None
    intervals: dict[str, Interval]
    samples: int
    undecided: float | None


def forecast_of(mission: ScoutMission, samples: Sequence[Sample], at_start: float) -> Forecast:
    """Returns the figures of runs whose starts were safe. `at_start` is the chance that the start is not."""
    safe, undecided = 1 - at_start, fmean(sample.undecided for sample in samples)
    satisfied, violated = [sample.satisfied for sample in samples], [sample.violated for sample in samples]

    def interval(values: list[float], offset: float) -> Interval:
        mean, width = fmean(values), half_width(values)
        return offset + safe * max(mean - width, 0.0), offset + safe * min(mean + width + undecided, 1.0)

    intervals = {"probability": interval(satisfied, 0.0), "risk": interval(violated, at_start)}
    if mission.automaton.rejecting is None:
        intervals["risk"] = 0.0, 0.0
    steps = None
    if any(satisfied):
        weights, lengths = np.array(satisfied), np.array([sample.steps for sample in samples], float)
        steps = float(weights @ lengths / weights.sum())
        variance = float(((weights * (lengths - steps)) ** 2).sum() / weights.sum() ** 2)
        width = margin(variance, float(np.ptp(lengths)), int(np.count_nonzero(weights)), MISS)
        intervals["expected_steps"] = max(steps - width, 0.0), min(steps + width, mission.max_steps)
    visits = None
    if isinstance(pattern := mission.parsed_task, Pattern):
        visits = {
            name: safe * fmean(each.visits.get(name, 0.0) for each in samples) for name in pattern.entries
        }
    risk = round(at_start + safe * fmean(violated), 12)
    return Forecast(
        safe * fmean(satisfied), risk, steps, visits, intervals, len(samples), safe * undecided or None
    )
