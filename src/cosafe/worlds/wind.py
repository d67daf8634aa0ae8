"""Wind and gusts, and how a simulated quadrotor gives way to them."""

import math

import numpy as np

from cosafe.arrays import Floats

# Per second: the acceleration for each metre a second of wind, and of a velocity that is not as commanded.
DRAG, VELOCITY_GAIN = 0.3, 4.0
# Seconds for which a gust of a mission's `world` blows.
GUST_SECONDS = 0.4


class Drift:
    """A seeded error that wanders about zero, with a standard `deviation` and a `memory` in seconds.

    It is a first-order Gauss-Markov process, as are gusty wind and the error of a localiser.
    """

    def __init__(self, deviation: Floats, memory: float, random: np.random.Generator) -> None:
        self._deviation, self._memory, self._random = deviation, memory, random
        self._value, self._seconds = np.zeros(len(deviation)), -math.inf

    def at(self, seconds: float) -> Floats:
        """Returns the error at a time, which should be no earlier than the last."""
        kept = math.exp(-abs(seconds - self._seconds) / self._memory)
        news = self._deviation * self._random.standard_normal(len(self._deviation))
        self._value, self._seconds = kept * self._value + math.sqrt(1 - kept**2) * news, seconds
        return self._value


def gust_for(push: Floats) -> Floats:
    """Returns the wind that in GUST_SECONDS would push a quadrotor so far, if it held only its velocity."""
    return push * VELOCITY_GAIN / (DRAG * GUST_SECONDS)
