"""Random numbers that depend on a seed and an index alone, so that two policies can meet the same world."""

import numpy as np

from cosafe.compiled.kernel import inlined

_GOLDEN, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@inlined
def mixed(seed: int, index: int) -> int:
    """Returns a new seed of 53 bits, by the finalizer of SplitMix64."""
    bits = np.uint64(seed) * _FIRST + np.uint64(index + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return int(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)))


@inlined
def uniform(seed: int, index: int) -> float:
    """Returns a number from 0 up to 1."""
    return mixed(seed, index) / 2.0**53
