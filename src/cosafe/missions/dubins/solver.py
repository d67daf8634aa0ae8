"""The choice between the exact tree and the lattices, for a task from an estimate.

The search stops as soon as a strategy is proved best, or when the effort is spent. Work is counted in states,
and each task starts afresh, so a result does not depend on the machine or on what was solved before.
"""

import threading
from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import partial

from cosafe.missions.dubins.lookahead import Lookahead
from cosafe.missions.dubins.mission import DubinsMission, Field
from cosafe.missions.dubins.policy import offer_by, probability
from cosafe.missions.dubins.refinement import Round, rounds, upper_bound
from cosafe.missions.dubins.search import TIE
from cosafe.missions.dubins.task import Stages
from cosafe.missions.dubins.tree import ROOT, Origin, TooLarge, Tree, start_of, tree_of
from cosafe.missions.negotiation import Offer
from cosafe.missions.results import Method

# States at an effort of 1: of the tree at the first and the second try, and of the first and last lattice.
_SMALL_TREE, _LARGE_TREE, _FIRST_LATTICE, _LAST_LATTICE = 500_000, 5_000_000, 5e6, 3.2e8
# Beyond these, more effort would only run out of memory.
_LARGEST_TREE, _LARGEST_LATTICE = 20_000_000, 2.56e9
_GROWTH, _TREE_BYTES, _KEPT_BYTES, _KEPT_SOLUTIONS = 8, 200, 3e8, 1000


@dataclass(frozen=True)
class Solution:
    """A strategy whose disc meets the task with at least a `probability`. None exceeds `at_most`."""

    field: Field
    origin: Origin
    source: Tree | Round
    probability: float
    at_most: float

    @property
    def is_exact(self) -> bool:
        """Whether the strategy is proved best."""
        return self.probability >= self.at_most - TIE

    @property
    def size(self) -> int:
        """About how many bytes it takes."""
        source = self.source
        return source.states * _TREE_BYTES if isinstance(source, Tree) else sum(each.size for each in source)

    def tree(self) -> Tree:
        """Returns a tree for one run to follow from its ROOT."""
        source = self.source
        return source if isinstance(source, Tree) else Lookahead(self.field, self.origin, *source)


_solutions: OrderedDict[object, Solution] = OrderedDict()
_lock = threading.Lock()


def is_exhaustive(mission: DubinsMission) -> bool:
    """Says whether all of a mission's tasks share one tree, which is refused beyond `max_states`."""
    field = mission.field
    is_asked = mission.method is Method.EXACT or (mission.method is Method.AUTOMATIC and field.is_limited)
    return is_asked and not field.vehicle.fixes


def solution(mission: DubinsMission, stages: Stages, origin: Origin | None = None) -> Solution:
    """Returns the best strategy that the mission's effort finds for a task; by default from the start."""
    origin = origin or start_of(mission.field)
    key = mission.field, mission.effort, mission.method, stages, origin
    with _lock:
        if key in _solutions:
            _solutions.move_to_end(key)
            return _solutions[key]
        while len(_solutions) > _KEPT_SOLUTIONS or sum(s.size for s in _solutions.values()) > _KEPT_BYTES:
            _solutions.popitem(last=False)
    found = _searched(mission, stages, origin)
    with _lock:
        return _solutions.setdefault(key, found)


def first_tree(mission: DubinsMission) -> Tree:
    """Returns the tree that a run of the mission's own task follows from its ROOT."""
    return tree_of(mission.field) if is_exhaustive(mission) else solution(mission, mission.stages).tree()


def tree_for(mission: DubinsMission, stages: Stages, tree: Tree, node: int) -> tuple[Tree, int]:
    """Returns the tree and the node from which to follow a task that starts at a node of a run's tree."""
    if is_exhaustive(mission):
        return tree, node
    return solution(mission, stages, tree.origin(node)).tree(), ROOT


def offer_from(
    mission: DubinsMission, stages: Stages, tree: Tree, node: int, at_least: float | None
) -> Offer:
    """Returns relaxations of a task that starts at a node of a run's tree, each with its probability."""

    def chance(task: Stages) -> float:
        solved, start = tree_for(mission, task, tree, node)
        return probability(solved, task, start)

    return offer_by(mission, stages, chance, at_least)


def _searched(mission: DubinsMission, stages: Stages, origin: Origin) -> Solution:
    field, effort = mission.field, mission.effort
    has_tree = mission.method is Method.AUTOMATIC and not field.vehicle.fixes
    on_tree = partial(_on_tree, field, stages, origin)
    if has_tree and (exact := on_tree(_SMALL_TREE * min(effort, 1))):
        return exact
    budgets = _budgets(min(_LAST_LATTICE * effort, _LARGEST_LATTICE))
    best, at_most = None, 1.0
    for number, found in enumerate(rounds(field, stages, origin, budgets)):
        if field.is_limited and found.lower.states > field.max_states:
            raise TooLarge(
                f"the lattice has more than {field.max_states:,} states. Raise or remove 'max_states', or "
                "lower the effort."
            )
        chance = probability(Lookahead(field, origin, *found), stages, ROOT)
        if best is None or chance >= best.probability:
            best = Solution(field, origin, found, chance, 1.0)
        if best.probability < at_most - TIE and (number == 0 or number + 2 == len(budgets)):
            at_most = min(at_most, upper_bound(field, stages, origin, budgets[number]))
        best = replace(best, at_most=max(at_most, best.probability))
        if best.is_exact:
            break
        is_due = has_tree and number == max(len(budgets) - 2, 0)
        if is_due and (exact := on_tree(min(_LARGE_TREE * effort, _LARGEST_TREE))):
            return exact
    assert best
    return best


def _budgets(last: float) -> list[float]:
    """Returns the number of states of each round."""
    budgets = [_FIRST_LATTICE]
    while budgets[-1] * 2 <= last:
        budgets.append(budgets[-1] * _GROWTH)
    return [*budgets[:-1], last]


def _on_tree(field: Field, stages: Stages, origin: Origin, states: float) -> Solution | None:
    """Returns the exact solution, or None if that takes more states."""
    tree = Tree(field, origin, round(states))
    try:
        chance = probability(tree, stages, ROOT)
    except TooLarge:
        return None
    # A run asks a few more questions, near the nodes that are solved.
    tree.limit += _LARGE_TREE
    return Solution(field, origin, tree, chance, chance)
