"""The Markov chain of a solved policy, and what follows from it: section 6 of the service-robots paper."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cosafe.arrays import Floats, Indices
from cosafe.mdp.elimination import ChainEquations, Rows
from cosafe.mdp.graphs import components, followed
from cosafe.mdp.objectives import Solution
from cosafe.mdp.sparse import NO_CHOICE, indices, ranges

# For the chance of meeting a deadline: the mass too small to follow, and how much is followed at most.
_NEGLIGIBLE = 1e-15
_MOST_PAIRS, _MOST_WORK = 100_000, 200_000_000


class PolicyChain:
    """The Markov chain that a policy induces on the product.

    Arrays run over `states`, those that the policy can reach from `start`, which comes first. `delays` gets
    the states before and after some transitions, and returns their times less their choices' means.
    """

    def __init__(
        self, solution: Solution, start: int = 0, delays: Callable[[Indices, Indices], Floats] | None = None
    ) -> None:
        self._solution = solution
        self.states = followed(solution.mdp, solution.policy, start)
        self.choice = solution.policy[self.states]
        self.ends = self.choice == NO_CHOICE
        self.success = solution.probability[self.states]
        self._accepting = solution.accepting[self.states]
        duration = np.zeros(len(self.states))
        duration[~self.ends] = solution.duration[solution.command[self.choice[~self.ends]]]
        self._step = self._rows(self.states)
        self._source = np.repeat(np.arange(len(self.states)), np.diff(self._step.first))
        self._seconds = duration[self._source]
        if delays:
            later = self._seconds + delays(self.states[self._source], self.states[self._step.column])
            self._seconds = later.clip(0)

    def _rows(self, states: Indices) -> Rows:
        mdp, choice, index = (
            self._solution.mdp,
            self._solution.policy[states],
            indices(self._solution.mdp.states),
        )
        index[states] = np.arange(len(states))
        first, beyond = (
            mdp.first_transition[np.where(choice == NO_CHOICE, 0, choice + end)] for end in (0, 1)
        )
        links, starts = ranges(first, beyond)[0], np.append(0, np.cumsum(beyond - first)).astype(np.int32)
        return Rows(starts, index[mdp.successor[links]], mdp.probability[links], (choice == NO_CHOICE) * 1.0)

    @cached_property
    def _equations(self) -> tuple[ChainEquations, Indices]:
        """The factored equations and their order of states, which fills in nothing between components."""
        order = components(self._step.first, self._step.column)[1]
        return ChainEquations(self._rows(self.states[order])), order

    @cached_property
    def visits(self) -> Floats:
        """How often each state is expected to be visited. For an end, that is the chance of ending there."""
        equations, order = self._equations
        return equations.visits(int(order.argmin()))[order.argsort()]

    def time_if(self, succeeded: bool) -> float | None:
        """Returns the expected time of the runs that succeed, or of those that fail; None if none do."""
        (equations, order), such_ends = self._equations, self.ends & (self._accepting == succeeded)
        chance = equations.totals(such_ends[order, None] * 1.0)[order.argsort(), 0]
        flow = self.visits[self._source] * self._step.chance * chance[self._step.column]
        return float(flow @ self._seconds / chance[0]) if chance[0] > 0 else None

    @property
    def flows(self) -> tuple[Indices, Indices, Floats]:
        """For each transition, the product's states before and after it, and how often it is taken."""
        step, source = self._step, self._source
        return self.states[source], self.states[step.column], self.visits[source] * step.chance

    @property
    def losses(self) -> Floats:
        """For each state, the chance that its choice is the step after which the task cannot be met."""
        step, size, source = self._step, len(self.states), self._source
        losing = np.bincount(source, step.chance * (self.success[step.column] == 0), size)
        return np.asarray(self.visits * (self.success > 0) * losing)

    def success_by(self, deadline: float) -> tuple[float, bool]:
        """Returns the chance of success within so many seconds, and whether it is exact or a lower bound.

        Runs are followed as pairs of state and elapsed time. If there are too many, times are rounded up.
        """
        if not self._accepting.any():
            return 0.0, True
        # Slow to import, and only a deadline needs them.
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        step = self._step
        unit = max(1e-9, deadline * len(self.states) / 2**61)
        limit = int(deadline / unit * (1 + 1e-12) + 0.5)
        ticks = np.minimum(np.rint(self._seconds / unit), limit + 1).astype(np.int64)
        # Each link gets a length above 0, or it would count as missing.
        lengths = csr_array((ticks + 1e-9, step.column, step.first), (len(self.states),) * 2)
        soonest = (
            dijkstra(lengths.T, indices=np.flatnonzero(self._accepting), min_only=True) * (1 - 1e-9) - 0.5
        )
        state, elapsed, mass = np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1)
        total, grain, work = 0.0, 1, 0
        while len(state) and work < _MOST_WORK:
            total += float(mass[self._accepting[state] & (elapsed <= limit)].sum())
            alive = (elapsed + soonest[state] <= limit) & (mass > _NEGLIGIBLE)
            state, elapsed, mass = state[alive], elapsed[alive], mass[alive]
            links, run = ranges(step.first[state], step.first[state + 1])
            state, elapsed, mass = (
                step.column[links].astype(np.int64),
                elapsed[run] + ticks[links],
                mass[run] * step.chance[links],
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
