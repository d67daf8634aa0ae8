"""The most expected reward, among the policies that surely end.

Iteration starts from such a policy and changes a choice only for a strict gain. No cycle has a positive
reward, so no change can close one: every policy on the way ends too, and its values are solved exactly.
"""

from functools import cached_property

import numpy as np
from numba import njit

from cosafe.arrays import Bools, Floats, Ints
from cosafe.errors import Fault
from cosafe.mdp.graphs import components
from cosafe.mdp.sparse import NO_CHOICE, SparseMdp

# A gain below this share of the values at stake may be rounding.
_NOISE = 1e-13
# Sweeps of one component between two exact solutions. More only chase values that the solution gets at once.
_SWEEPS = 20
_MAX_ITERATIONS = 10_000


class PolicyIteration:
    """A policy has a choice for each state, or NO_CHOICE where it ends."""

    def __init__(self, mdp: SparseMdp) -> None:
        self._mdp = mdp
        self._arrays = mdp.first_transition, mdp.successor, mdp.probability

    @cached_property
    def _components(self) -> tuple[Ints, Ints]:
        bounds = self._mdp.first_transition[self._mdp.first_choice]
        order, starts = components(bounds[:-1], bounds[1:], self._mdp.successor)
        return order, starts

    def evaluate(self, policy: Ints, *rewards: Floats) -> list[Floats]:
        """For each reward, given by choice, its expected sum from each state."""
        first_transition = self._mdp.first_transition
        first, beyond = (first_transition[np.where(policy == NO_CHOICE, 0, policy + end)] for end in (0, 1))
        order, starts = components(first, beyond, self._mdp.successor)
        return [_evaluate(order, starts, policy, reward, *self._arrays) for reward in rewards]

    def maximize(self, policy: Ints, reward: Floats, allowed: Bools) -> tuple[Ints, Floats]:
        """The best policy with `allowed` choices, and its values. `policy` must end, and be allowed."""
        policy = policy.copy()
        for _ in range(_MAX_ITERATIONS):
            (value,) = self.evaluate(policy, reward)
            if not np.isfinite(value).all():
                break
            if not _improve(
                *self._components, policy, value, reward, allowed, self._mdp.first_choice, *self._arrays
            ):
                return policy, value
        raise Fault("the solver does not settle on this mission; its chances may be too close to 0 or 1")

    def shortfall(self, value: Floats, reward: Floats) -> Floats:
        """What each choice loses against `value`, if it is repeated until the state changes."""
        mdp = self._mdp
        leaves = (mdp.successor != mdp.source).astype(float)
        leaving, worth = mdp.expected(leaves), reward + mdp.expected(leaves * value[mdp.successor])
        worth = np.divide(worth, leaving, np.full(mdp.choices, -np.inf), where=leaving > 0)
        return np.asarray(value[mdp.state_of_choice] - worth)


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _evaluate(
    order: Ints, starts: Ints, policy: Ints, reward: Floats, first: Ints, successor: Ints, probability: Floats
) -> Floats:
    """Eliminates each component's states in turn. Nothing is subtracted, so small chances keep digits."""
    value, row_of = np.zeros(len(policy)), np.full(len(policy), -1, np.int64)
    largest = 1
    for component in range(len(starts) - 1):
        largest = max(largest, starts[component + 1] - starts[component])
    moves, gain, out = np.zeros((largest, largest)), np.zeros(largest), np.zeros(largest)
    for component in range(len(starts) - 1):
        members = order[starts[component] : starts[component + 1]]
        size = len(members)
        if policy[members[0]] == NO_CHOICE:
            continue
        for row in range(size):
            row_of[members[row]] = row
        for row in range(size):
            choice = policy[members[row]]
            gain[row], out[row] = reward[choice], 0.0
            for column in range(size):
                moves[row, column] = 0.0
            for transition in range(first[choice], first[choice + 1]):
                other, chance = successor[transition], probability[transition]
                if row_of[other] >= 0:
                    moves[row, row_of[other]] += chance
                else:
                    gain[row] += chance * value[other]
                    out[row] += chance
        for row in range(size):
            leaving = out[row]
            for column in range(row + 1, size):
                leaving += moves[row, column]
            gain[row], out[row] = gain[row] / leaving, out[row] / leaving
            for column in range(row + 1, size):
                moves[row, column] /= leaving
            for later in range(row + 1, size):
                chance = moves[later, row]
                if chance:
                    gain[later] += chance * gain[row]
                    out[later] += chance * out[row]
                    for column in range(row + 1, size):
                        moves[later, column] += chance * moves[row, column]
        for row in range(size - 1, -1, -1):
            for column in range(row + 1, size):
                gain[row] += moves[row, column] * gain[column]
            value[members[row]], row_of[members[row]] = gain[row], -1
    return value


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _improve(
    order: Ints,
    starts: Ints,
    policy: Ints,
    value: Floats,
    reward: Floats,
    allowed: Bools,
    first_choice: Ints,
    first: Ints,
    successor: Ints,
    probability: Floats,
) -> bool:
    """Changes `policy` and `value` in place, last component first. Returns whether a choice has changed."""
    changed = False
    for component in range(len(starts) - 1):
        lowest, beyond = starts[component], starts[component + 1]
        for sweep in range(_SWEEPS if beyond > lowest + 1 else 1):
            risen = False
            for index in range(lowest, beyond):
                state = order[lowest + beyond - 1 - index if sweep % 2 else index]
                if policy[state] == NO_CHOICE:
                    continue
                for choice in range(first_choice[state], first_choice[state + 1]):
                    if not allowed[choice]:
                        continue
                    worth, stakes, leaving = reward[choice], abs(reward[choice]), 0.0
                    for transition in range(first[choice], first[choice + 1]):
                        if successor[transition] != state:
                            part = probability[transition] * value[successor[transition]]
                            worth, stakes, leaving = (
                                worth + part,
                                stakes + abs(part),
                                leaving + probability[transition],
                            )
                    if leaving > 0 and worth - value[state] * leaving > _NOISE * stakes:
                        changed = changed or choice != policy[state]
                        policy[state], value[state], risen = choice, worth / leaving, True
            if not risen:
                break
    return changed
