"""The strategies of a mission's tasks: on the exhaustive tree, or searched for and then remembered.

Each search starts afresh, so its result does not depend on what was solved before.
"""

import threading
from collections import OrderedDict

from cosafe.missions.dubins.anytime import Solution, searched
from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.origin import Origin, start_of
from cosafe.missions.dubins.policy import offer_by, probability
from cosafe.missions.dubins.task import Stages
from cosafe.missions.dubins.tree import ROOT, Tree, tree_of
from cosafe.missions.negotiation import Offer
from cosafe.missions.results import Method

_BYTES_PER_NODE, _KEPT_BYTES, _KEPT_SOLUTIONS = 200, 3e8, 1000

_solutions: OrderedDict[object, Solution] = OrderedDict()
_lock = threading.Lock()


def is_exhaustive(mission: DubinsMission) -> bool:
    """Says whether all of a mission's tasks share one tree, which is refused beyond `max_states`."""
    field = mission.field
    is_asked = mission.method is Method.EXACT or (mission.method is Method.AUTOMATIC and field.is_limited)
    return is_asked and not field.vehicle.fixes


def solution(mission: DubinsMission, stages: Stages, origin: Origin | None = None) -> Solution:
    """Returns the best strategy that the mission's effort finds for a task; by default from the start."""
    field, origin = mission.field, origin or start_of(mission.field)
    setting = field, mission.effort, mission.method
    key, own = (setting, stages, origin), (setting, mission.stages, start_of(field))
    with _lock:
        if key in _solutions:
            _solutions.move_to_end(key)
            return _solutions[key]
        _make_room(own)
    with_trees = mission.method is Method.AUTOMATIC and not field.vehicle.fixes
    found = searched(field, stages, origin, mission.effort, with_trees)
    with _lock:
        return _solutions.setdefault(key, found)


def _make_room(spared: object) -> None:
    """Forgets the solutions that were used longest ago, except one that each run starts with."""
    sizes = {key: _bytes_of(found) for key, found in _solutions.items() if key != spared}
    total = sum(sizes.values())
    for key, size in sizes.items():
        if total > _KEPT_BYTES or len(_solutions) > _KEPT_SOLUTIONS:
            del _solutions[key]
            total -= size


def _bytes_of(found: Solution) -> int:
    source = found.source
    return source.states * _BYTES_PER_NODE if isinstance(source, Tree) else sum(each.size for each in source)


def first_tree(mission: DubinsMission) -> Tree:
    """Returns the tree that a run of the mission's own task follows from its ROOT."""
    return tree_of(mission.field) if is_exhaustive(mission) else solution(mission, mission.stages).tree()


def strategy_from(mission: DubinsMission, stages: Stages, tree: Tree, node: int) -> tuple[Tree, int, float]:
    """Returns the tree and node to follow, and the chance, for a task that starts at a node of a run."""
    if is_exhaustive(mission):
        return tree, node, probability(tree, stages, node)
    found = solution(mission, stages, tree.origin(node))
    return found.tree(), ROOT, found.probability


def offer_from(
    mission: DubinsMission, stages: Stages, tree: Tree, node: int, at_least: float | None
) -> Offer:
    """Returns relaxations of a task that starts at a node of a run's tree, each with its probability."""
    return offer_by(mission, stages, lambda task: strategy_from(mission, task, tree, node)[2], at_least)
