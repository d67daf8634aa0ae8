"""Compiled geometry: what is certain along an arc, for the uncertainty disc around the vehicle.

A letter has two bits for each label: bit 2i if the disc is inside label i all through a piece of the arc, and
bit 2i + 1 if it is outside. An arc's word is its letters, without repeats.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.missions.dubins.mission import Field

PIECES = 12


class Geometry(NamedTuple):
    """The labelled regions and the vehicle's motion, as arrays for the kernels.

    `edges` are rows of x and y at both ends, by label. `margins` are by stage and piece: the disc, and half a
    piece.
    """

    first_edge: Ints
    edges: Floats
    margins: Floats
    rates: Floats
    speed: float
    seconds: float
    growth: float


@lru_cache(maxsize=4)
def geometry_of(field: Field) -> Geometry:
    """Returns the geometry of a field's regions and vehicle."""
    vehicle, edges = field.vehicle, []
    for polygons in field.regions.values():
        rings = (
            np.array(ring.coords) for polygon in polygons for ring in (polygon.exterior, *polygon.interiors)
        )
        rows = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
        edges.append(rows[(rows[:, :2] != rows[:, 2:]).any(axis=1)])
    piece = vehicle.stage_time / PIECES
    ends = piece * np.arange(1.0, vehicle.stages * PIECES + 1, dtype=np.float64).reshape(-1, PIECES)
    return Geometry(
        np.cumsum([0, *map(len, edges)]),
        np.concatenate(edges) if edges else np.zeros((0, 4)),
        vehicle.uncertainty(ends) + vehicle.speed * piece / 2,
        np.add.outer(vehicle.inputs, vehicle.errors),
        float(vehicle.speed),
        float(vehicle.stage_time),
        float(vehicle.uncertainty(1.0)),
    )


def depth_in(geometry: Geometry, label: int, x: float, y: float) -> float:
    """Returns the distance from a point to the label's border, which is below 0 outside it."""
    nearest, inside = math.inf, False
    for edge in range(geometry.first_edge[label], geometry.first_edge[label + 1]):
        ax, ay = x - geometry.edges[edge, 0], y - geometry.edges[edge, 1]
        dx, dy = (
            geometry.edges[edge, 2] - geometry.edges[edge, 0],
            geometry.edges[edge, 3] - geometry.edges[edge, 1],
        )
        along = min(max((ax * dx + ay * dy) / (dx * dx + dy * dy), 0.0), 1.0)
        nearest = min(nearest, (ax - along * dx) ** 2 + (ay - along * dy) ** 2)
        if (ay < 0) != (y < geometry.edges[edge, 3]) and ax < ay * dx / dy:
            inside = not inside
    return math.sqrt(nearest) if inside else -math.sqrt(nearest)


def bits_of(label: int, depth: float, margin: float) -> int:
    """Returns a label's two bits of a letter, for a disc of radius `margin` at this depth."""
    return (1 if depth > margin else 2 if depth < -margin else 0) << 2 * label


def _along(geometry: Geometry, pose: Floats, rate: float, seconds: float) -> tuple[float, float]:
    half = rate * seconds / 2
    chord = geometry.speed * seconds * (math.sin(half) / half if half else 1.0)
    return pose[0] + chord * math.cos(pose[2] + half), pose[1] + chord * math.sin(pose[2] + half)


def drive(geometry: Geometry, pose: Floats, stage: int, rate: float, end: Floats, word: Ints) -> int:
    """Fills in the pose at the arc's `end` and its `word`, and returns the word's length."""
    seconds, labels, plain, close = geometry.seconds, len(geometry.first_edge) - 1, 0, 0
    x, y = _along(geometry, pose, rate, seconds / 2)
    for label in range(labels):
        bits = bits_of(
            label, depth_in(geometry, label, x, y), geometry.margins[stage, -1] + geometry.speed * seconds / 2
        )
        plain, close = plain | bits, close | (0 if bits else 1 << label)
    length = 0
    for piece in range(PIECES if close else 1):
        letter = plain
        x, y = _along(geometry, pose, rate, (piece + 0.5) * seconds / PIECES)
        for label in range(labels):
            if close >> label & 1:
                letter |= bits_of(label, depth_in(geometry, label, x, y), geometry.margins[stage, piece])
        if not length or letter != word[length - 1]:
            word[length] = letter
            length += 1
    end[0], end[1] = _along(geometry, pose, rate, seconds)
    end[2] = pose[2] + rate * seconds
    return length
