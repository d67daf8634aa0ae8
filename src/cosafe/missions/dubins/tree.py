"""The tree of a field, which all its tasks share, and their values on it.

Values are remembered by what they mean. So a changed task finds those of its unchanged later stages ready,
and a question about a node touches only the subtree ahead of it.
"""

import math
import threading
from collections import OrderedDict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from cosafe.errors import InputError
from cosafe.missions.dubins.arcs import PIECES, geometry_of
from cosafe.missions.dubins.mission import Field
from cosafe.missions.dubins.origin import Origin, literal_bits, start_of
from cosafe.missions.dubins.search import Layers, Nodes, grow, solve
from cosafe.missions.dubins.shared_layers import SharedLayer, layer_of
from cosafe.missions.dubins.shared_layers import least_of as least_of
from cosafe.missions.dubins.task import Literal, Stages
from cosafe.robots.frames import Pose

ROOT = 0
_SPARE_SLOTS = 8
ANYWHERE = (-1e12, -1e12, 1e12, 1e12)


class TooLarge(InputError):
    """A model that has more states than it may have."""


class Tree:
    """The tree-structured MDP of a vehicle (Definition 1 of the paper), grown only where a value needs it.

    A node is the end of an arc. It has a child for each input and each level of the gyroscope.
    """

    def __init__(
        self, field: Field, origin: Origin | None = None, limit: int | None = None, horizon: int | None = None
    ) -> None:
        self.field = field
        self.horizon = horizon or field.vehicle.stages
        """The number of stages after which every value is 0."""
        self.limit = field.max_states if limit is None else limit
        """The number of nodes beyond which growing raises TooLarge."""
        self.answers: dict[object, object] = {}
        self._geometry, self._bit = geometry_of(field), literal_bits(field)
        self._searched = self._geometry._replace(margins=self._geometry.margins[: self.horizon])
        self._lock = threading.Lock()
        self._slots: OrderedDict[SharedLayer, int] = OrderedDict()
        self._last: dict[tuple[Stages, bool], Layers] = {}
        self._nodes = nodes = _room(1, 0)
        pose, nodes.depth[ROOT], nodes.word[ROOT, 0] = origin or start_of(field)
        nodes.pose[ROOT], nodes.used[0], nodes.length[ROOT] = pose[:3], 1, 1

    @property
    def states(self) -> int:
        """The number of nodes that have been grown so far."""
        return int(self._nodes.used[0])

    @property
    def is_exact(self) -> bool:
        """Whether each node's value is the best chance with all the vehicle's stages."""
        return self.horizon == self.field.vehicle.stages

    def pose(self, node: int) -> Pose:
        """Returns the nominal pose at a node, around which the uncertainty disc lies."""
        return Pose(*self._nodes.pose[node].tolist())

    def correct(self, node: int, pose: Pose) -> None:
        """Moves a node that has no children yet to the estimate that a fix has given."""
        self._nodes.pose[node] = pose[:3]

    def origin(self, node: int) -> Origin:
        """Returns the end of a node's arc as the origin of another task."""
        return Origin(self.pose(node), self.depth(node), self.letters(node)[-1])

    def letters(self, node: int) -> list[int]:
        """Returns the word of the arc that leads to the node, with each letter as bits."""
        return list(self._nodes.word[node, : self._nodes.length[node]].tolist())

    def depth(self, node: int) -> int:
        """Returns the number of arcs from the vehicle's start to a node."""
        return int(self._nodes.depth[node])

    def word(self, node: int) -> list[frozenset[Literal]]:
        """Returns what is certain on each piece of the arc that leads to the node."""
        letters = self.letters(node)
        return [
            frozenset(literal for literal, bit in self._bit.items() if letter & bit) for letter in letters
        ]

    def children(self, node: int, choice: int) -> range:
        """Returns a node's children for an input, one for each of the gyroscope's levels."""
        with self._lock:
            while not (
                first := int(self._nodes.child[node, choice])
                or grow(self._geometry, self._nodes, node, choice)
            ):
                self._enlarge()
        return range(first, first + self.field.vehicle.levels)

    def value(self, stages: Stages, node: int, letter: int = -1, whole: bool = True) -> float:
        """Returns the best chance of a task from a letter of the node's word on; by default from its end.

        The first threshold is not applied. Unless it is `whole`, this is the chance of the first stage only.
        """
        with self._lock:
            layers = self._last.get((stages, whole)) or self._packed(stages, whole)
            first, top, rows = (
                letter % int(self._nodes.length[node]),
                len(layers.slot) - 1,
                self.field.vehicle.stages + 2,
            )
            room = np.zeros((rows, 4), np.int64), np.zeros((rows, 2)), np.zeros(top + 1)
            while not solve(self._searched, self._nodes, layers, node, first, top, *room):
                self._enlarge()
        return min(float(room[2][top]), 1.0)

    def has_input(self, stages: Stages, node: int) -> bool:
        """Says whether it is worth driving on from a node."""
        return self.value(stages, node) > 0

    def best_input(self, stages: Stages, node: int) -> tuple[int, float]:
        """Returns the number of the best input, and the chance that it gives. Going straight wins a tie."""
        best = self.value(stages, node)
        for choice in range(3):
            chances = []
            for child in self.children(node, choice):
                chances.append(self.value(stages, child, 0))
                if sum(1 - chance for chance in chances) > (1 - best + 1e-9) * self.field.vehicle.levels:
                    break
            else:
                return choice, best
        raise AssertionError("the value is that of some input")

    def _enlarge(self) -> None:
        vehicle, size = self.field.vehicle, len(self._nodes.depth)
        if size >= self.limit:
            raise TooLarge(
                f"the horizon is too large: the tree has more than {self.limit:,} states. Each of the "
                f"{vehicle.stages} stages can multiply them by {3 * vehicle.levels}. Use fewer and longer "
                "stages, fewer levels, or raise 'max_states'. The default strategy needs no 'max_states'."
            )
        wanted = 3 * size + 512
        self._resize(wanted if 1.5 * wanted < self.limit else self.limit, len(self._nodes.memo))

    def _resize(self, size: int, slots: int) -> None:
        old, used, self._nodes = self._nodes, self.states, _room(size, slots)
        self._nodes.used[0], self._nodes.memo[: len(old.memo), :used] = used, old.memo[:, :used]
        for name in Nodes._fields[1:-1]:
            getattr(self._nodes, name)[:used] = getattr(old, name)[:used]

    def _packed(self, stages: Stages, whole: bool) -> Layers:
        chain = list(layer_of(stages, whole).chain())
        if len(self._nodes.memo) < len(chain) + _SPARE_SLOTS // 2:
            self._resize(len(self._nodes.depth), len(chain) + _SPARE_SLOTS)
        for layer in (layer for layer in chain if layer in self._slots):
            self._slots.move_to_end(layer)
        for layer in (layer for layer in chain if layer not in self._slots):
            slot = len(self._slots)
            if slot == len(self._nodes.memo):
                slot = self._slots.popitem(last=False)[1]
                self._nodes.memo[slot, : self.states] = 0
                self._last.clear()
            self._slots[layer] = slot
        groups = [group for layer in chain for group in (layer.keep, layer.goal)]
        boxes: dict[SharedLayer | None, list[tuple[float, ...]]] = {None: [(*ANYWHERE, 0.0)]}
        for layer in chain:
            onward = boxes[layer.following or layer.gate]
            boxes[layer] = [
                (*box, min((apart(box, to) + to[4] for to in onward), default=math.inf))
                for box in self._boxes(layer)
            ]
        self._last[stages, whole] = Layers(
            np.array([self._slots[layer] for layer in chain]),
            np.array([chain.index(layer.following) if layer.following else -1 for layer in chain]),
            np.array([chain.index(layer.gate) if layer.gate else -1 for layer in chain]),
            np.array([layer.least for layer in chain], float),
            np.cumsum([0, *map(len, groups)]),
            np.array(
                [sum(self._bit[literal] for literal in clause) for group in groups for clause in group],
                np.int64,
            ),
            np.cumsum([0, *(len(boxes[layer]) for layer in chain)]),
            np.array([box for layer in chain for box in boxes[layer]], float).reshape(-1, 5),
        )
        return self._last[stages, whole]

    def _boxes(self, layer: SharedLayer) -> Iterator[tuple[float, ...]]:
        for clause in layer.goal:
            inside = min((name for name, inside in clause if inside), default=None)
            yield from (
                [ANYWHERE] if inside is None else (polygon.bounds for polygon in self.field.regions[inside])
            )


def apart(a: tuple[float, ...], b: tuple[float, ...]) -> float:
    """Returns the distance between two boxes, each of west, south, east and north."""
    return math.hypot(max(a[0] - b[2], b[0] - a[2], 0), max(a[1] - b[3], b[1] - a[3], 0))


def _room(size: int, slots: int) -> Nodes:
    return Nodes(
        np.zeros(1, np.int64),
        np.zeros((size, 3)),
        np.zeros(size, np.int32),
        np.zeros((size, 3), np.int32),
        np.zeros(size, np.int32),
        np.zeros((size, PIECES), np.int64),
        np.zeros((slots, size)),
    )


tree_of = lru_cache(maxsize=1)(Tree)
