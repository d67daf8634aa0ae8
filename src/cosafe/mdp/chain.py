"""What a policy leads to: its Markov chain, run forwards from one state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from cosafe.arrays import Cell, Floats
from cosafe.mdp.solve import GridPolicy

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Arrival:
    """The chance of satisfying the task within a number of steps, and the mean steps of the runs that do.

    `late` is the chance of being still on the way when the steps run out.
    """

    probability: float
    steps: float | None
    late: float


def _steps(
    policy: GridPolicy, cell: Cell, stages: Mapping[int, float]
) -> Iterator[tuple[Floats, float, float]]:
    """For each step: where the robot lands, the chance that this satisfies the task, and what stays open."""
    product = policy.product
    shape = product.motion.shape
    at_start = np.zeros(shape)
    at_start[cell[1], cell[0]] = 1
    masses = {stage: at_start * chance for stage, chance in stages.items()}
    while masses:
        everywhere, accepted = np.zeros(shape), 0.0
        following: dict[int, Floats] = {}
        for stage, mass in masses.items():
            aimed = np.bincount(policy.targets(stage).ravel(), mass.ravel(), mass.size).reshape(shape)
            landed = product.motion.spread(np.asarray(aimed, dtype=float))
            everywhere += landed
            for other, chance in product.edges(stage).items():
                if other == product.automaton.accepting:
                    accepted += float((landed * chance).sum())
                elif other in policy.value:
                    following[other] = following.get(other, 0.0) + landed * chance * (policy.value[other] > 0)
        masses = {stage: mass for stage, mass in following.items() if mass.any()}
        yield everywhere, accepted, sum(float(mass.sum()) for mass in masses.values())


def reach_belief(policy: GridPolicy, cell: Cell, stage: int, steps: int) -> Floats:
    """The paper's b_max: for each cell, the highest chance of being there after 0 to `steps` - 1 steps."""
    highest = np.zeros(policy.product.motion.shape)
    highest[cell[1], cell[0]] = 1
    for landed, _, _ in islice(_steps(policy, cell, {stage: 1.0}), steps - 1):
        np.maximum(highest, landed, out=highest)
    return highest


def arrival(policy: GridPolicy, cell: Cell, stages: Mapping[int, float], limit: int) -> Arrival:
    """`stages` is the chance of each automaton state once it has read `cell`."""
    automaton = policy.product.automaton
    total = sum(chance for stage, chance in stages.items() if stage == automaton.accepting)
    open_stages = {stage: chance for stage, chance in stages.items() if automaton.is_open(stage)}
    weighted, left = 0.0, sum(open_stages.values())
    for step, (_, accepted, left) in enumerate(islice(_steps(policy, cell, open_stages), limit), 1):
        total += accepted
        weighted += step * accepted
        if left <= _NEGLIGIBLE * total:
            break
    return Arrival(min(float(total), 1.0), weighted / total if total else None, left)
