"""Value iteration on one stage of a grid product, compiled."""

import numpy as np
from numba import njit

from cosafe.arrays import Floats

STAY, LEAVE, GAIN = range(3)
REDRAW = -1.0

_MAX_SWEEPS = 50_000
# Smaller values are slow to compute with and have too few digits to steer by.
_SMALLEST = 1e-290


@njit(cache=True, inline="always")  # type: ignore[untyped-decorator]
def _landing(terms: Floats, y: int, x: int, value: float, restart: float) -> float:
    stay, leave, gain = terms[STAY, y, x], terms[LEAVE, y, x], terms[GAIN, y, x]
    if restart == REDRAW:
        return float(stay * value + gain)
    return float(max(stay * value + min(gain, leave * value), gain + stay * restart))


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def settle(
    value: Floats,
    aimed: Floats,
    slipped: Floats,
    hit: float,
    share: Floats,
    discount: float,
    restart: float,
    tolerance: float,
) -> Floats:
    """Raises `value`, in place, until no cell grows by more than `tolerance` of itself.

    `aimed` and `slipped` hold three layers about landing in a cell: the chance to STAY in this stage, the
    chance to LEAVE it for one that is not lost, and the value GAINed by leaving. With `restart` at REDRAW
    a cell offers its gain at each visit. Otherwise the robot either passes through without gain, or stakes
    its plan on the cell and has the value `restart` if that fails.

    Returns the worth of aiming at each cell. Values only rise from where they start, so from a start at 0
    every positive value is backed by a way to the goal, and a loop that never arrives is never the best.
    """
    height, width = value.shape
    beside = np.zeros((height + 2, width + 2))
    worth = np.zeros((height + 2, width + 2))
    for y in range(height):
        for x in range(width):
            beside[y + 1, x + 1] = _landing(slipped, y, x, value[y, x], restart)
    calm = 0
    for sweep in range(_MAX_SWEEPS):
        calm += 1
        # From each corner in turn, so that values travel any straight way in one sweep.
        for row in range(height):
            y = height - 1 - row if sweep % 4 in (1, 2) else row
            for column in range(width):
                x = width - 1 - column if sweep % 2 else column
                slips = share[y, x] * (
                    beside[y, x] + beside[y, x + 1] + beside[y, x + 2]
                    + beside[y + 1, x] + beside[y + 1, x + 2]
                    + beside[y + 2, x] + beside[y + 2, x + 1] + beside[y + 2, x + 2]
                )  # fmt: skip
                old = value[y, x]
                if restart == REDRAW:  # Staying for good is a geometric series.
                    own = (hit * aimed[GAIN, y, x] + slips) / (1 - discount * hit * aimed[STAY, y, x])
                else:
                    own = hit * _landing(aimed, y, x, old, restart) + slips
                moving = max(worth[y, x + 1], worth[y + 2, x + 1], worth[y + 1, x], worth[y + 1, x + 2])
                new = max(old, discount * max(own, moving))
                if new < _SMALLEST:
                    new = 0.0
                here = hit * _landing(aimed, y, x, new, restart) + slips
                if new - old > tolerance * new or here - worth[y + 1, x + 1] > max(
                    tolerance * here, _SMALLEST
                ):
                    calm = 0
                value[y, x] = new
                worth[y + 1, x + 1] = here
                beside[y + 1, x + 1] = _landing(slipped, y, x, new, restart)
        if calm:
            break
    return worth[1:-1, 1:-1].copy()
