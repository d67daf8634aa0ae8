"""How much each observation counts, where many come within moments and so tell little more than one."""

import numpy as np

from cosafe.arrays import Bools, Floats
from cosafe.learning.history import FAILED, History

# Seconds from the end of one try to the start of the next, within which they are in one burst.
_BURST = 60.0
# A run of failures is a burst if tries that are independent would give one as long less often than this.
_UNLIKELY = 1e-3


def look_weights(times: Floats) -> Floats:
    """Returns weights by which the looks at a door within a minute of each other count as one."""
    near = np.searchsorted(times, times + _BURST) - np.searchsorted(times, times - _BURST, "right")
    return np.asarray(1 / near)


def failures(history: History) -> Bools:
    """Returns which tries of an edge or an action have failed."""
    success = history.subject.success
    return np.array([name != success if success else name == FAILED for name in history.names])[
        history.outcomes
    ]


def try_weights(history: History) -> Floats:
    """Returns weights by which a burst of failed retries counts as one failure. Other tries count fully."""
    failed, ends = failures(history), history.times + np.nan_to_num(history.durations)
    goes_on = np.append(False, failed[1:] & failed[:-1] & (history.times[1:] - ends[:-1] < _BURST))
    run = np.cumsum(~goes_on)
    lengths, runs = np.bincount(run)[run], np.count_nonzero(failed & ~goes_on)
    # With independent tries, this share of the successes has a failure before it.
    chance = min(runs / (np.count_nonzero(~failed) + 2), 0.9)
    return np.where(chance ** (lengths - 1.0) < _UNLIKELY, 1 / lengths, 1.0)
