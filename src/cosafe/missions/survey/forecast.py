"""The entropy that a survey is expected to leave, from runs in worlds that are drawn from the prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cosafe.arrays import Floats
from cosafe.missions.intervals import MISS, margin
from cosafe.missions.protocol import Act
from cosafe.missions.results import Report
from cosafe.missions.survey.mapper import bits

if TYPE_CHECKING:
    from cosafe.missions.survey.scenario import SurveyScenario

# Keeps the worlds of a forecast apart from those of `cosafe trials`, whose seeds are smaller.
_FIRST_SEED = 2**40
_FEWEST_RUNS, _MOST_RUNS = 8, 5000
# The interval may reach this share of the mean to each side, once the runs have taken so many seconds.
_PRECISION = ((0.0, 0.03), (0.5, 0.05), (8.0, 0.1), (20.0, np.inf))
# Runs that take longer than this many seconds together are enough, if there are three.
_LONGEST = 60.0
# An entropy below this share of the prior's, or below one bit, need not be known any better than that is.
_SMALL = 0.02
# The bits that a rare reading can leave, of one place and of a neighbourhood. The runs may have met none.
_SURPRISE, _AREA_SURPRISE = 1.0, 3.5
# From so many runs on, the mean is corrected for worlds that held more or less than the prior expects.
_CORRECTED_FROM = 30


@dataclass(frozen=True)
class Forecast:
    """The mean entropy after each step, whose last entry lies in the `interval` at 99%, from so many runs."""

    entropies: Floats
    interval: tuple[float, float]
    samples: int


class _Run(NamedTuple):
    """The entropy after each look of one run, and how many more things its world held than were expected."""

    entropies: list[float]
    surplus: float
    work: float


def forecast(scenario: "SurveyScenario", strategy: str | None, report: Report | None) -> Forecast:
    """Runs a strategy in the scenario's world until its mean entropy is known well enough for the work.

    Work is counted and not timed, so the figures are the same on any machine.
    """
    mission, runs, seconds = scenario.mission, list[_Run](), 0.0
    prior = bits(mission.prior)
    small = max(_SMALL * prior, 1.0)
    surprise = _SURPRISE if mission.view.false_alarm is None else _AREA_SURPRISE
    while True:
        runs.append(_run(scenario, strategy, _FIRST_SEED + len(runs)))
        count, seconds = len(runs), seconds + runs[-1].work / mission.effort
        ends = _corrected(np.array([run.entropies[-1:] for run in runs]), runs)[:, 0]
        reach = max(float(np.ptp(ends)), surprise * (prior > 0))
        width = margin(float(ends.var()) / max(count - 2, 1), reach, count, MISS)
        share = max(share for spent, share in _PRECISION if seconds >= spent) / mission.effort**0.5
        lack = width / (share * max(float(ends.mean()), small))
        if (count >= _FEWEST_RUNS and lack <= 1) or (count > 2 and seconds > _LONGEST) or count == _MOST_RUNS:
            break
        if report:
            most = min(count * _PRECISION[-1][0] / seconds, count * lack**2)
            report("simulating runs", count, max(int(most), count + 1, _FEWEST_RUNS))
    steps = max(len(run.entropies) for run in runs)
    curves = np.array([np.pad(run.entropies, (0, steps - len(run.entropies)), "edge") for run in runs])
    entropies = np.maximum(_corrected(curves, runs).mean(axis=0), 0.0)
    return Forecast(entropies, (max(float(entropies[-1]) - width, 0.0), float(entropies[-1]) + width), count)


def _run(scenario: "SurveyScenario", strategy: str | None, seed: int) -> _Run:
    (planner, simulator), curve = scenario.simulation(seed, strategy), []
    while isinstance(act := planner.decide(), Act):
        curve += [] if act.calls[0].hold else [float(act.progress.entropy or 0.0)]
        planner.observe(act.calls, simulator.perform(act.calls))
    surplus = float(simulator.truth.sum() - scenario.mission.prior.sum())
    return _Run([*curve, planner.track().extras["entropy"]], surplus, planner.work)


def _corrected(values: Floats, runs: Sequence[_Run]) -> Floats:
    """Returns a row of values for each run, less what its world's surplus explains: a control variate."""
    surplus = np.array([run.surplus for run in runs])
    if len(runs) < _CORRECTED_FROM or np.ptp(surplus) < 3:
        return values
    slopes = (surplus - surplus.mean()) @ values / (len(runs) * surplus.var())
    return np.asarray(values - np.outer(surplus, slopes))
