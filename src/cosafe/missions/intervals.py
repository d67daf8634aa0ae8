"""Intervals for the means of simulated runs."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from cosafe.arrays import Floats

# The chance that a figure lies beyond one end of its interval.
MISS = 0.005


def margin(variance: float, reach: float, count: int, miss: float) -> float:
    """Returns how far the true mean may lie to one side of a sample's, but for the chance `miss`.

    `variance` is that of the mean. The margin also allows for rare values, up to `reach` away, that the
    sample has missed: with no variance it is the exact binomial limit, and with much it is Student's.
    """
    z, rare = NormalDist().inv_cdf(1 - miss), -math.log(miss) * reach / count / 2
    student = z + (z**3 + z) / (4 * max(count - 1, 1))
    return rare + math.hypot(student * math.sqrt(max(variance, 0.0)), rare)


def safe_mean(values: Sequence[float] | Floats, reach: float, side: int, miss: float) -> float:
    """Returns the mean of independent values, moved up or down to the end of its interval."""
    return float(np.mean(values)) + side * margin(
        float(np.var(values)) / len(values), reach, len(values), miss
    )
