"""How a robot moves on a grid: it aims at its own cell or one of four, and may slip beside that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosafe.arrays import Cell, Floats, Ints

MOVES = ((0, 0), (1, 0), (0, 1), (-1, 0), (0, -1))
_AROUND = tuple((dx, dy) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dx or dy)


@dataclass(frozen=True)
class GridMotion:
    """`slip` is spread evenly over those of the aimed cell's eight neighbours that lie on the grid."""

    shape: tuple[int, int]
    slip: float

    def targets(self, cell: Cell) -> list[Cell]:
        """The cells that can be aimed at, the robot's own first."""
        return self._shifted(cell, MOVES)

    def landings(self, target: Cell) -> dict[Cell, float]:
        around = self._shifted(target, _AROUND) if self.slip else []
        return {target: 1 - self.slip if around else 1.0} | {cell: self.slip / len(around) for cell in around}

    def _shifted(self, cell: Cell, shifts: tuple[Cell, ...]) -> list[Cell]:
        cells = ((cell[0] + dx, cell[1] + dy) for dx, dy in shifts)
        return [(x, y) for x, y in cells if 0 <= x < self.shape[1] and 0 <= y < self.shape[0]]

    @property
    def hit(self) -> float:
        """The chance of landing where the robot aimed."""
        return 1.0 if self.shape == (1, 1) else 1 - self.slip

    @cached_property
    def share(self) -> Floats:
        """For each aimed cell, the chance of slipping to any one of its neighbours."""
        return self.slip / np.maximum(_sum_around(np.ones(self.shape)), 1)

    def expect(self, aimed: Floats | float, slipped: Floats) -> Floats:
        """For each aimed cell, the mean of a value over where the robot lands."""
        return self.hit * aimed + self.share * _sum_around(slipped)

    def best_targets(self, worth: Floats) -> Ints:
        """For each cell, the flat index of the target of highest worth. Staying wins a tie."""
        height, width = self.shape
        padded = _padded(worth, -np.inf)
        options = np.stack([padded[1 + dy : 1 + dy + height, 1 + dx : 1 + dx + width] for dx, dy in MOVES])
        offsets = np.array([dy * width + dx for dx, dy in MOVES])
        targets: Ints = np.arange(height * width).reshape(self.shape) + offsets[options.argmax(axis=0)]
        return targets


def _padded(values: Floats, border: float) -> Floats:
    padded = np.full((values.shape[0] + 2, values.shape[1] + 2), border)
    padded[1:-1, 1:-1] = values
    return padded


def _sum_around(values: Floats) -> Floats:
    # Only additions: taking the middle from a 3 by 3 sum would wipe out neighbours that are far smaller.
    padded = _padded(values, 0.0)
    sides = padded[:, :-2] + padded[:, 2:]
    rows = sides + padded[:, 1:-1]
    return rows[:-2] + rows[2:] + sides[1:-1]
