"""The Markov chain of a solved policy, and what follows from it: section 6 of the service-robots paper."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra
from scipy.sparse.linalg import splu

from cosafe.arrays import Floats, Ints
from cosafe.mdp.objectives import Solution
from cosafe.mdp.sparse import NO_CHOICE, ranges

# For the chance of meeting a deadline: the mass too small to follow, and how much is followed at most.
_NEGLIGIBLE = 1e-15
_MOST_PAIRS, _MOST_WORK = 100_000, 200_000_000


class PolicyChain:
    """Arrays run over `states`, those that the policy can reach from `start`, which comes first."""

    def __init__(self, solution: Solution, start: int = 0) -> None:
        mdp, policy = solution.mdp, solution.policy
        acting = np.flatnonzero(policy != NO_CHOICE)
        transitions, row = ranges(
            mdp.first_transition[policy[acting]], mdp.first_transition[policy[acting] + 1]
        )
        links = mdp.probability[transitions], (acting[row], mdp.successor[transitions])
        whole = csr_array(links, shape=(mdp.states, mdp.states))
        self.states: Ints = breadth_first_order(whole, start, return_predecessors=False).astype(np.int64)
        self.choice = policy[self.states]
        self.ends = self.choice == NO_CHOICE
        self.success = solution.probability[self.states]
        self._accepting = solution.accepting[self.states]
        self._duration = np.append(solution.duration, 0.0)[self.choice]
        self._step = whole[self.states][:, self.states]
        onward = self._step - diags_array(self._step.diagonal())
        # The chance of leaving is summed, since 1 minus that of staying would lose a small one.
        self._factors = splu((diags_array(onward.sum(axis=1) + self.ends) - onward).tocsc())

    @cached_property
    def visits(self) -> Floats:
        """How often each state is expected to be visited. For an end, that is the chance of ending there."""
        return np.asarray(self._factors.solve(np.eye(1, len(self.states)).ravel(), "T")).clip(0)

    def time_if(self, succeeded: bool) -> float | None:
        """The expected time of the runs that succeed, or of those that do not. None if there are none."""
        such_ends = self.ends & (self._accepting == succeeded)
        chance = self._factors.solve(such_ends.astype(float))
        if not such_ends.any() or chance[0] <= 0:
            return None
        return max(float(self.visits * self._duration @ chance / chance[0]), 0.0)

    @property
    def losses(self) -> Floats:
        """For each state, the chance that its choice is the step after which the task cannot be met."""
        return np.asarray(self.visits * (self.success > 0) * (self._step @ (self.success == 0).astype(float)))

    def success_by(self, deadline: float) -> tuple[float, bool]:
        """The chance of success within so many seconds, and whether it is exact and not just a lower bound.

        Runs are followed as pairs of state and elapsed time. If there are too many, times are rounded up.
        """
        if not self._accepting.any():
            return 0.0, True
        step = self._step
        unit = max(1e-9, deadline * len(self.states) / 2**61)
        limit = int(deadline / unit * (1 + 1e-12) + 0.5)
        ticks = np.minimum(np.rint(self._duration / unit), limit + 1).astype(np.int64)
        # Each link gets a length above 0, or it would count as missing.
        lengths = csr_array(
            (np.repeat(ticks, np.diff(step.indptr)) + 1e-9, step.indices, step.indptr), step.shape
        )
        soonest = (
            dijkstra(lengths.T, indices=np.flatnonzero(self._accepting), min_only=True) * (1 - 1e-9) - 0.5
        )
        state, elapsed, mass = np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1)
        total, grain, work = 0.0, 1, 0
        while len(state) and work < _MOST_WORK:
            total += float(mass[self._accepting[state] & (elapsed <= limit)].sum())
            alive = (elapsed + soonest[state] <= limit) & (mass > _NEGLIGIBLE)
            state, elapsed, mass = state[alive], elapsed[alive], mass[alive]
            links, run = ranges(step.indptr[state], step.indptr[state + 1])
            state, elapsed, mass = (
                step.indices[links],
                (elapsed + ticks[state])[run],
                mass[run] * step.data[links],
            )
            while True:
                rounded = np.minimum(-(-elapsed // grain) * grain, limit + 1)
                pairs, pair = np.unique(rounded * len(self.states) + state, return_inverse=True)
                if len(pairs) <= _MOST_PAIRS or grain > limit:
                    break
                grain *= 10
            (elapsed, state), mass = np.divmod(pairs, len(self.states)), np.bincount(pair, mass).astype(float)
            work += len(links) + 1000
        return min(total, 1.0), not len(state) and not np.any(ticks % grain)
