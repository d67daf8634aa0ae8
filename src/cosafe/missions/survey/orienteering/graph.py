"""The product graph as arrays for compiled code, with lower bounds on its distances."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cosafe.arrays import Bools, Floats, Ints
from cosafe.compiled.kernel import inlined
from cosafe.missions.survey.product import SurveyProduct, Transitions
from cosafe.missions.survey.sensing import View
from cosafe.missions.survey.terrain import Links

_LANDMARKS = 8
# Stands for an infinite distance, which could not be subtracted from another.
_FAR = 1e30


class TourGraph(NamedTuple):
    """A survey's product, whose states are numbered as stage × places + place.

    `landmarks` has each place's distance from a few places far apart. `sought` has the uncertain places that
    can be seen, and `viewpoints` a place from which to see each. `usual_cost` is that of a move.
    """

    moves: Links
    transitions: Transitions
    landmarks: Floats
    sought: Ints
    viewpoints: Ints
    usual_cost: float


def tour_graph(product: SurveyProduct, view: View, prior: Floats) -> TourGraph:
    """Returns the graph in which the tours of a mission are searched."""
    moves, transitions = product.moves, product.transitions
    kept = product.passable[moves.target]
    landmarks = _landmarks(
        csr_array((moves.weight[kept], (moves.source[kept], moves.target[kept])), (len(prior),) * 2),
        product.start[0],
    )
    usual = float(np.median(moves.weight)) if len(moves.weight) else 1.0
    return TourGraph(moves, transitions, landmarks, *_viewpoints(view, prior, landmarks[:, 0] < _FAR), usual)


def _landmarks(graph: csr_array, start: int) -> Floats:
    """The first landmark is the start, and each other is the place furthest from those before it."""
    rows = [dijkstra(graph, indices=start)]
    while len(rows) < _LANDMARKS:
        nearest = np.where(np.isfinite(rows[0]), np.min(rows, axis=0), -1.0)
        rows.append(dijkstra(graph, indices=int(nearest.argmax())))
    return np.ascontiguousarray(np.minimum(rows, _FAR).T)


def _viewpoints(view: View, prior: Floats, reached: Bools) -> tuple[Ints, Ints]:
    """A place is seen from itself if the robot can get there."""
    source, target = view.links.source, view.links.target
    kept, viewpoint = reached[source], np.full(len(prior), -1)
    viewpoint[target[kept]] = source[kept]
    viewpoint[reached] = np.flatnonzero(reached)
    sought = np.flatnonzero((prior > 0) & (prior < 1) & (viewpoint >= 0))
    return sought, viewpoint[sought]


@inlined
def after_move(graph: TourGraph, stage: int, move: int) -> int:
    """Returns the state in which a move ends that starts in this stage."""
    table, place = graph.transitions, graph.moves.target[move]
    following = table.next[table.passed[table.edge_kind[move], stage], table.letter[place]]
    return int(following * len(table.letter) + place)


@inlined
def is_accepting(graph: TourGraph, state: int) -> bool:
    """Says whether the task is met in a state. Every move costs something, so only then is nothing left."""
    return bool(graph.transitions.left[state] == 0)


@inlined
def least_distance(graph: TourGraph, source: int, target: int) -> float:
    """Returns a lower bound on the cost from one place to another, by the triangle inequality."""
    bound = 0.0
    for landmark in range(_LANDMARKS):
        bound = max(bound, graph.landmarks[target, landmark] - graph.landmarks[source, landmark])
    return bound
