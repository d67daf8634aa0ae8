"""The entropy of beliefs that are each about one yes or no."""

import numpy as np
from scipy.special import entr

from cosafe.arrays import Floats


def bits_of_each(chances: Floats) -> Floats:
    """Returns the entropy in bits of each of these chances."""
    return np.asarray((entr(chances) + entr(1 - chances)) / np.log(2))
