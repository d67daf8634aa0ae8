"""The curves of VDMA LIF, which are NURBS, as points with straight lines between them."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from cosafe.maps.formats.graph_builder import Foreign, Metres
from cosafe.maps.graph import Way, joined

# With so many pieces between two knots, a quarter circle is 0.04% too short.
_PIECES = 16


class _ControlPoint(Foreign):
    x: Metres
    y: Metres
    weight: float = Field(1.0, ge=1e-9, le=1e9)


class Trajectory(Foreign):
    """A NURBS curve, as LIF and VDA 5050 write it."""

    degree: int = Field(1, ge=1, le=20)
    knots: list[Annotated[Metres, Field(ge=0)]] = Field(alias="knotVector")
    points: list[_ControlPoint] = Field(alias="controlPoints", min_length=2)

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        count = len(self.points)
        if count <= self.degree:
            raise ValueError(f"a curve of degree {self.degree} needs {self.degree + 1} controlPoints")
        if len(self.knots) != (needed := count + self.degree + 1):
            raise ValueError(f"the knotVector needs {needed} numbers, not {len(self.knots)}")
        if self.knots != sorted(self.knots) or not self._spans():
            raise ValueError("the numbers of the knotVector must rise")
        return self

    def _spans(self) -> list[tuple[float, float]]:
        knots = self.knots[self.degree : len(self.points) + 1]
        return [(start, end) for start, end in pairwise(knots) if end - start > 1e-12]

    def way(self) -> Way:
        """Returns points along the curve, with both its ends."""
        if self.degree == 1:
            return joined([tuple((point.x, point.y) for point in self.points)])
        from scipy.interpolate import BSpline  # Slow to import, and few maps have curves.

        weighted = np.array([(p.x * p.weight, p.y * p.weight, p.weight) for p in self.points])
        spans = self._spans()
        steps = [np.linspace(start, end, _PIECES, endpoint=False) for start, end in spans]
        # Just short of the end, where knots that are repeated too often would give no value.
        last = np.nextafter(spans[-1][1], 0)
        found = BSpline(self.knots, weighted, self.degree)(np.concatenate([*steps, [last]]))
        return tuple((x / weight, y / weight) for x, y, weight in found.tolist())
