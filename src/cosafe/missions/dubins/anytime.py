"""The search for a task's strategy, which stops when one is proved best or the effort is spent.

Work is counted in states, so a result does not depend on the machine.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cosafe.missions.dubins.arcs import geometry_of
from cosafe.missions.dubins.lookahead import Lookahead
from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.origin import Origin
from cosafe.missions.dubins.policy import probability, unrolled
from cosafe.missions.dubins.refinement import Round, rounds, upper_bound
from cosafe.missions.dubins.search import TIE
from cosafe.missions.dubins.task import Stages
from cosafe.missions.dubins.tree import ROOT, TooLarge, Tree
from cosafe.missions.dubins.windows import fewest_stages

# States at an effort of 1: of a tree at the first and the second try, and of the first and the last lattice.
_SMALL_TREE, _LARGE_TREE, _FIRST_LATTICE, _LAST_LATTICE = 500_000, 5_000_000, 5e6, 3.2e8
# Beyond these, more effort would only run out of memory.
_LARGEST_TREE, _LARGEST_LATTICE = 20_000_000, 2.56e9
# A tree with no more leaves than this, before it is pruned, gets all its states at the first try.
_FEW_LEAVES = 9**10
# Beyond so many edges of regions a node costs more, and a tree that leaves out stages gets fewer of them.
_FEW_EDGES = 100
# How much larger each lattice is than the last, and for how many of its states one arc is unrolled.
_GROWTH, _STATES_PER_ARC = 8, 3000


@dataclass(frozen=True)
class Solution:
    """A strategy whose disc meets the task with at least a `probability`. None exceeds `at_most`."""

    field: Field
    origin: Origin
    source: Tree | Round
    probability: float
    at_most: float = 1.0

    @property
    def is_exact(self) -> bool:
        """Whether the strategy is proved best."""
        return self.probability >= self.at_most - TIE

    def tree(self) -> Tree:
        """Returns a tree for one run to follow from its ROOT."""
        source = self.source
        return source if isinstance(source, Tree) else Lookahead(self.field, self.origin, *source)


def searched(field: Field, stages: Stages, origin: Origin, effort: float, with_trees: bool) -> Solution:
    """Returns the best strategy that an effort finds for a task from an origin."""
    best, at_most = None, 1.0
    for found in _candidates(field, stages, origin, effort, with_trees):
        at_most = min(at_most, found if isinstance(found, float) else found.at_most)
        if isinstance(found, Solution) and (best is None or found.probability >= best.probability):
            best = found
        if best and best.probability >= at_most - TIE:
            break
    assert best
    return replace(best, at_most=max(at_most, best.probability))


def _candidates(
    field: Field, stages: Stages, origin: Origin, effort: float, with_trees: bool
) -> Iterator[Solution | float]:
    """Yields strategies and upper bounds, the cheapest first."""
    vehicle, large = field.vehicle, min(_LARGE_TREE * effort, _LARGEST_TREE)
    is_short = (3 * vehicle.levels) ** (vehicle.stages - origin.depth) <= _FEW_LEAVES
    if with_trees:
        yield from _trees(field, stages, origin, large if is_short else min(large / 10, _SMALL_TREE))
    budgets = _budgets(min(_LAST_LATTICE * effort, _LARGEST_LATTICE))
    for number, found in enumerate(rounds(field, stages, origin, budgets)):
        if field.is_limited and found.lower.states > field.max_states:
            raise TooLarge(
                f"the lattice has more than {field.max_states:,} states. Raise or remove 'max_states', or "
                "lower the effort."
            )
        # Where a fix may fall is open, so a strategy with fixes has no tree to unroll.
        nodes = 0 if vehicle.fixes else round(budgets[number] / _STATES_PER_ARC / (3 * vehicle.levels))
        yield Solution(field, origin, found, unrolled(Lookahead(field, origin, *found), stages, nodes))
        is_last_but_one = number == max(len(budgets) - 2, 0)
        if number == 0 or is_last_but_one:
            yield upper_bound(field, stages, origin, budgets[number])
        if is_last_but_one and with_trees and not is_short:
            yield from _trees(field, stages, origin, large)


def _budgets(last: float) -> list[float]:
    """Returns the number of states of each round."""
    budgets = [_FIRST_LATTICE]
    while budgets[-1] * 2 <= last:
        budgets.append(budgets[-1] * _GROWTH)
    return [*budgets[:-1], last]


def _trees(field: Field, stages: Stages, origin: Origin, states: float) -> Iterator[Solution]:
    """Yields the exact solution if it fits, and else those of ever more of the stages, while they fit."""
    if whole := _on_tree(field, stages, origin, states, field.vehicle.stages):
        yield replace(whole, at_most=whole.probability)
        return
    states /= max(len(geometry_of(field).edges) / _FEW_EDGES, 1)
    for horizon in range(origin.depth + max(fewest_stages(field, stages, origin), 1), field.vehicle.stages):
        if not (found := _on_tree(field, stages, origin, states, horizon)):
            return
        if found.probability:
            yield found
        if 3 * found.tree().states > states:
            return


def _on_tree(field: Field, stages: Stages, origin: Origin, states: float, horizon: int) -> Solution | None:
    tree = Tree(field, origin, round(states), horizon)
    try:
        chance = probability(tree, stages, ROOT)
    except TooLarge:
        return None
    # A run asks a few more questions, near the nodes that are solved.
    tree.limit += _LARGE_TREE
    return Solution(field, origin, tree, chance)
