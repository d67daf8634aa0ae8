"""The value functions that a task needs on a lattice, and how a letter changes them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cosafe.missions.dubins.search import TIE
from cosafe.missions.dubins.shared_layers import least_of
from cosafe.missions.dubins.task import Literal, Stages


class Layer(NamedTuple):
    """The chance of the task from its stage number `stage` on: of the `whole` rest, or of that stage only.

    Its goal is worth the value of the layer `following`, or 1 if that is -1. The goal counts only where the
    layer `gate`, if there is one, has at least the value `least`.
    """

    stage: int
    whole: bool
    following: int
    gate: int
    least: float


class LayeredTask:
    """A task with its `layers`, each after those that it needs. `bits` has each literal's bit in a letter."""

    def __init__(self, stages: Stages, bits: Mapping[Literal, int]) -> None:
        self.stages, self._bits = stages, bits
        self.layers: list[Layer] = []
        self._numbers: dict[tuple[int, bool], int] = {}
        self._meanings: dict[int, list[tuple[bool, bool]]] = {}
        self.number(len(stages), whole=True)
        if stages[0].threshold:
            self.number(len(stages), whole=False)

    def number(self, left: int, whole: bool) -> int:
        """Returns the number of the layer for the last `left` stages, which is added if need be."""
        whole = whole or left == 1
        if (left, whole) not in self._numbers:
            stage = len(self.stages) - left
            least = least_of(self.stages[stage + 1 :]) if left > 1 else 0.0
            following = self.number(left - 1, whole=True) if left > 1 and whole else -1
            gate = self.number(left - 1, whole=False) if least > (TIE if whole else 0) else -1
            self._numbers[left, whole] = len(self.layers)
            self.layers.append(Layer(stage, whole, following, gate, least))
        return self._numbers[left, whole]

    def before(self, word: Sequence[int], after: Sequence[float]) -> list[float]:
        """Returns each layer's value before a word, from the values after it."""
        values = list(after)
        for letter in reversed(word):
            for at, (kept, reached) in enumerate(self._meanings.get(letter) or self._meaning(letter)):
                if not kept:
                    values[at] = 0.0
                if reached:
                    _, _, following, gate, least = self.layers[at]
                    if gate < 0 or values[gate] >= least:
                        values[at] = max(values[at], 1.0 if following < 0 else values[following])
        return values

    def _meaning(self, letter: int) -> list[tuple[bool, bool]]:
        holds = {literal for literal, bit in self._bits.items() if letter & bit}
        stages = (self.stages[layer.stage] for layer in self.layers)
        self._meanings[letter] = [(stage.kept(holds), stage.reached(holds)) for stage in stages]
        return self._meanings[letter]
