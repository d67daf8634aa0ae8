"""Regions as linear chance constraints on the state."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from statistics import NormalDist

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.logic.rewriting import literal_of
from cosafe.logic.syntax import Formula


@dataclass(frozen=True, eq=False)
class Region:
    """A convex polytope of states, in which `normals` · x < `offsets`.

    Each face may be broken with the chance `epsilon`. A round region is only approached by its faces. A state
    is then outside it beyond one of `outer`.
    """

    normals: Floats
    offsets: Floats
    epsilon: float
    outer: Floats | None = None

    def faces(self, inside: bool) -> Floats:
        """Returns the offsets that count for being inside the region, or for being outside it."""
        return self.offsets if inside or self.outer is None else self.outer


class Constraints:
    """The linear chance constraints of some regions, numbered.

    Each face of each region gives two: that the state is on its inner side, and that it is on the outer. The
    second is the paper's negated predicate. A belief near the face meets neither.
    """

    def __init__(self, regions: Mapping[str, Region], size: int) -> None:
        self.names: list[str] = []
        self.inside: dict[str, range] = {}
        self.outside: dict[str, range] = {}
        for name, region in regions.items():
            for side, numbers in (("in", self.inside), ("out of", self.outside)):
                numbers[name] = range(len(self.names), len(self.names) + len(region.offsets))
                self.names += [f"{side} {name} by face {face + 1}" for face in range(len(region.offsets))]
        self.faces = [faces for name in regions for faces in (self.inside[name], self.outside[name])]
        self._starts = np.array([faces.start for faces in self.faces], np.int64)
        sides = [(sign, region) for region in regions.values() for sign in (1, -1)]
        self.normals = np.concatenate(
            [np.zeros((0, size)), *(sign * region.normals for sign, region in sides)]
        )
        self.offsets = np.concatenate([[], *(sign * region.faces(sign > 0) for sign, region in sides)])
        self.epsilons = np.array([region.epsilon for _, region in sides for _ in region.offsets])
        self.quantiles = np.array([-NormalDist().inv_cdf(epsilon) for epsilon in self.epsilons])

    def deviations(self, covariance: Floats) -> Floats:
        """Returns the standard deviation across each face."""
        return np.asarray(np.sqrt(((self.normals @ covariance) * self.normals).sum(axis=-1).clip(0)))

    def clearances(self, covariance: Floats) -> Floats:
        """Returns how far from each face the mean must stay: Φ⁻¹(1 − ε) standard deviations."""
        return np.asarray(self.quantiles * self.deviations(covariance))

    def letter(self, state: Floats) -> Bools:
        """Returns whether each region, and after it its negation, holds in a true state."""
        return self.literal_values(self.met(state))

    def literal_values(self, met: Bools) -> Bools:
        """Returns whether each region, and after it its negation, holds where these constraints do."""
        values = np.logical_and.reduceat(met, self._starts)
        values[1::2] = np.logical_or.reduceat(met, self._starts)[1::2]
        return values

    def literals(self, met: Bools) -> list[Formula]:
        """Returns the regions and the negated regions that hold where these constraints do."""
        inside = [literal_of(name) for name, faces in self.inside.items() if met[faces].all()]
        return inside + [literal_of(name, False) for name, faces in self.outside.items() if met[faces].any()]

    def met(self, mean: Floats, covariance: Floats | None = None) -> Bools:
        """Returns which constraints a belief meets, or without a covariance which a true state does."""
        return np.asarray(
            mean @ self.normals.T + (0 if covariance is None else self.clearances(covariance)) < self.offsets
        )


def box_faces(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Returns the outward normals and the offsets of the faces of an axis-aligned box."""
    return np.concatenate([-np.eye(len(low)), np.eye(len(low))]), np.concatenate([-low, high])


def vertices(normals: Floats, offsets: Floats) -> Floats:
    """Returns the vertices of a bounded polytope. Meant for a few dimensions."""
    meeting = np.array(list(combinations(range(len(offsets)), normals.shape[1])))
    meeting = meeting[np.abs(np.linalg.det(normals[meeting])) > 1e-9]
    points = np.linalg.solve(normals[meeting], offsets[meeting][..., None])[..., 0]
    return np.asarray(points[(points @ normals.T <= offsets + 1e-9).all(axis=1)])
