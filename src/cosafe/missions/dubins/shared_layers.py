"""A task's value functions on the tree, named by what they mean, so that tasks can share them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from cosafe.missions.dubins.search import TIE
from cosafe.missions.dubins.task import Clause, Stages


@dataclass(frozen=True)
class SharedLayer:
    """The chance to `keep` until the `goal`. The other fields are as in `search.Layers`."""

    keep: tuple[Clause, ...]
    goal: tuple[Clause, ...]
    following: "SharedLayer | None"
    gate: "SharedLayer | None"
    least: float

    def chain(self) -> Iterator["SharedLayer"]:
        """Returns all layers that this one needs, and then itself."""
        found: dict[SharedLayer, None] = {}
        for other in filter(None, (self.gate, self.following)):
            found |= dict.fromkeys(other.chain()) if other not in found else {}
        return iter((*found, self))


def least_of(stages: Stages) -> float:
    """Returns the lowest value that meets the first stage's threshold."""
    return max(stages[0].threshold + (TIE if stages[0].strict else -TIE), 0)


@lru_cache(maxsize=1024)
def layer_of(stages: Stages, whole: bool) -> SharedLayer:
    """Returns the value function of a task's first stage.

    With `whole` it is the chance of finishing all stages. Otherwise it is the paper's V: that of finishing
    the first.
    """
    stage, rest = stages[0], stages[1:]
    gated = rest and least_of(rest) > (TIE if whole else 0)
    following, gate = (
        layer_of(rest, True) if rest and whole else None,
        layer_of(rest, False) if gated else None,
    )
    return SharedLayer(stage.keep, stage.goal, following, gate, least_of(rest) if gated else 0.0)
