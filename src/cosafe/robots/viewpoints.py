"""Keeps looks from one spot from counting as independent evidence."""

import math
from collections import defaultdict
from itertools import product

import numpy as np

from cosafe.arrays import Cell
from cosafe.belief.sensors import ReadingLayer
from cosafe.robots.frames import Pose
from cosafe.robots.scans import Words

# For each cell, the word that stands and its accuracy.
_Said = dict[Cell, tuple[bool, float]]


class Viewpoints:
    """Of what one sensor says of a cell from within `spacing` metres of a spot, only the latest counts."""

    def __init__(self, proposition: str, spacing: float) -> None:
        self._proposition = proposition
        self._spacing = spacing
        self._spots: dict[Cell, list[tuple[Pose, _Said]]] = defaultdict(list)

    def news(self, pose: Pose, words: Words, accuracy: float) -> ReadingLayer | None:
        """The readings to send. A word that no longer stands is cancelled by its opposite."""
        said, readings = self._said_from(pose), []
        for cell, word in words.items():
            if (before := said.get(cell)) != (word, accuracy):
                if before:
                    readings.append((*cell, not before[0], before[1]))
                readings.append((*cell, word, accuracy))
                said[cell] = word, accuracy
        if not readings:
            return None
        x, y, detected, accuracies = map(np.array, zip(*readings, strict=True))
        return ReadingLayer(self._proposition, x, y, detected, accuracies)

    def _said_from(self, pose: Pose) -> _Said:
        column, row = math.floor(pose.x / self._spacing), math.floor(pose.y / self._spacing)
        bins = product(range(column - 1, column + 2), range(row - 1, row + 2))
        near = [
            (math.dist(pose.position, at.position), said) for b in bins for at, said in self._spots.get(b, ())
        ]
        distance, said = min(near, key=lambda spot: spot[0], default=(math.inf, {}))
        if distance >= self._spacing:
            self._spots[column, row].append((pose, said := {}))
        return said
