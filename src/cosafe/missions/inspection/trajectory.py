"""A flight while it is being planned: its means and controls, and the conditions on each step."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cosafe.arrays import Floats
from cosafe.missions.inspection.conditions import Conditions


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Planned `means`, and the `controls` between them. In a reference, the controls mean nothing yet.

    Each move keeps the conditions `along` it from end to end, and by the same faces, so that it cuts no
    corner. Each mean also meets the conditions `at` it. The last mean is followed by the one after `loop`.
    """

    means: Floats
    controls: Floats
    along: tuple[Conditions, ...]
    at: tuple[Conditions, ...]
    loop: int = 0

    @property
    def steps(self) -> int:
        """The number of moves."""
        return len(self.along)

    @property
    def knots(self) -> list[int]:
        """The steps that a shorter flight must have too: its ends, its visits, and changes of conditions."""
        changes = (step for step, (a, b) in enumerate(pairwise(self.along), 1) if a != b or self.at[step])
        return sorted({0, self.loop, self.steps, *changes})

    def part(self, first: int, last: int) -> "Trajectory":
        """Returns the flight from one step to a later one."""
        moves, steps = slice(first, last), slice(first, last + 1)
        return Trajectory(self.means[steps], self.controls[moves], self.along[moves], self.at[steps])

    def then(self, more: "Trajectory") -> "Trajectory":
        """Returns this flight, and then one that starts where it ends."""
        return Trajectory(
            np.concatenate([self.means[:-1], more.means]),
            np.concatenate([self.controls, more.controls]),
            self.along + more.along,
            (*self.at[:-1], self.at[-1] | more.at[0], *more.at[1:]),
        )

    def held(self, steps: int, at: Conditions = frozenset()) -> "Trajectory":
        """Returns a flight that ends at rest with so many more steps there, each with conditions `at` it."""
        still = np.repeat(self.means[-1:], steps + 1, axis=0), np.repeat(self.controls[-1:], steps, axis=0)
        return self.then(Trajectory(*still, self.along[-1:] * steps, (frozenset(), *[at] * steps)))


def interpolated(points: Floats, marks: Floats, steps: int) -> Floats:
    """Returns `steps` + 1 points on the line through others, evenly spaced by their rising `marks`."""
    wanted = np.linspace(marks[0], marks[-1], steps + 1)
    return np.column_stack([np.interp(wanted, marks, column) for column in points.T])


def move_lengths(positions: Floats) -> Floats:
    """Returns the distance from each position to the next."""
    return np.asarray(np.linalg.norm(np.diff(positions, axis=0), axis=1))
