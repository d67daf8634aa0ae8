"""Probability, then progress, then time, on the pruned product: section 5 of the service-robots paper."""

from dataclasses import dataclass

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.logic.automaton import Automaton
from cosafe.logic.progress import distances
from cosafe.mdp.factored import Product
from cosafe.mdp.graphs import choices_towards
from cosafe.mdp.policy_iteration import PolicyIteration
from cosafe.mdp.sparse import NO_CHOICE, SparseMdp

TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Solution:
    """The policy, and what it attains from each state. It ends where no more progress is possible."""

    mdp: SparseMdp
    accepting: Bools
    duration: Floats
    policy: Ints
    probability: Floats
    progress: Floats
    time: Floats

    @property
    def pruned_size(self) -> tuple[int, int]:
        """The states and transitions of the pruned product."""
        kept = (self.policy != NO_CHOICE)[self.mdp.source]
        reached = np.bincount(self.mdp.successor[kept], minlength=1)
        return int(np.count_nonzero(reached[1:])) + 1, int(kept.sum())


def solve(product: Product, automaton: Automaton, duration: Floats, slack: float = 0.0) -> Solution:
    """`duration` is each choice's time. With `slack`, that much probability may be given up for time."""
    mdp, solver = product.mdp, PolicyIteration(product.mdp)
    accepting = product.stage == automaton.accepting
    success, progress = mdp.expected(accepting[mdp.successor].astype(float)), _progress(product, automaton)

    def attained(policy: Ints) -> Solution:
        probability, gained, time = solver.evaluate(policy, success, progress, duration)
        return Solution(
            mdp, accepting, duration, policy, np.minimum(probability + accepting, 1), gained, time
        )

    # Heading for the nearest step of progress ends surely, since a task has only so many of them.
    gaining = np.flatnonzero(progress > 0)
    goals = np.bincount(mdp.state_of_choice[gaining], minlength=mdp.states) > 0
    allowed = np.ones(mdp.choices, dtype=np.bool_)
    policy = choices_towards(goals, mdp.state_of_choice, mdp.first_transition, mdp.successor, allowed)
    policy[mdp.state_of_choice[gaining]] = gaining

    for reward in (success, progress):
        policy, value = solver.maximize(policy, reward, allowed)
        allowed = allowed & (solver.shortfall(value, reward) <= TIE)
        allowed[policy[policy != NO_CHOICE]] = True
    best = attained(solver.maximize(policy, -duration, allowed)[0])
    if not slack or not best.probability[0]:
        return best

    # Any choice that keeps the task alive may serve. Once it is lost, progress still comes before time.
    allowed |= mdp.expected(best.probability[mdp.successor]) > 0

    def quickest(seconds_for_success: float) -> Solution:
        return attained(solver.maximize(best.policy, seconds_for_success * success - duration, allowed)[0])

    # Walk along the convex front of probability against time, from both ends, to where it crosses the floor.
    floor, safe, quick = best.probability[0] - slack - 1e-12, best, quickest(0.0)
    while quick.probability[0] < floor:
        rate = max(safe.time[0] - quick.time[0], 0) / (safe.probability[0] - quick.probability[0])
        between = quickest(rate)
        if not quick.probability[0] + TIE < between.probability[0] < safe.probability[0] - TIE:
            return safe
        safe, quick = (between, quick) if between.probability[0] >= floor else (safe, between)
    return quick if quick.time[0] < best.time[0] - TIE else best


def _progress(product: Product, automaton: Automaton) -> Floats:
    """Definition 31: the progress that each choice is expected to make."""
    distance, component = np.array(distances(automaton)), np.array(automaton.component)
    before, after = product.stage[product.mdp.source], product.stage[product.mdp.successor]
    gained = np.maximum(distance[before] - distance[after], 0) * (component[before] != component[after])
    return product.mdp.expected(gained)
