"""A Markov decision process as flat arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosafe.arrays import Floats, Ints

NO_CHOICE = -1


@dataclass(frozen=True, eq=False)
class SparseMdp:
    """State s has the choices from `first_choice[s]` up to `first_choice[s + 1]`, and likewise a choice has
    transitions, each with its `successor` and `probability`. State 0 is the start.
    """

    first_choice: Ints
    first_transition: Ints
    successor: Ints
    probability: Floats

    @property
    def states(self) -> int:
        return len(self.first_choice) - 1

    @property
    def choices(self) -> int:
        return len(self.first_transition) - 1

    @cached_property
    def state_of_choice(self) -> Ints:
        return np.repeat(np.arange(self.states), np.diff(self.first_choice))

    @cached_property
    def choice_of_transition(self) -> Ints:
        return np.repeat(np.arange(self.choices), np.diff(self.first_transition))

    @property
    def source(self) -> Ints:
        """The state that each transition leaves."""
        return self.state_of_choice[self.choice_of_transition]

    def expected(self, of_transitions: Floats) -> Floats:
        """For each choice, the mean of a value over its transitions."""
        return np.bincount(self.choice_of_transition, self.probability * of_transitions, self.choices).astype(
            float
        )


def ranges(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """All numbers of some ranges in a row, each with the index of its range."""
    lengths = ends - starts
    owner = np.repeat(np.arange(len(starts)), lengths)
    return np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner], owner
