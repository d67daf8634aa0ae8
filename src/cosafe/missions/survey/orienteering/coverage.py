"""The model by which tours are compared: each look leaves a fixed share of the entropy of each place in view.

The share is a power of the Bhattacharyya coefficient of the reading. So a look that is repeated counts for
less, and a look can be taken out of a tour as cheaply as it is put in. No figure of `plan` rests on it.
"""

from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.survey.information import entropy
from cosafe.missions.survey.sensing import View

# The coefficient is what a reading leaves of sqrt(p (1 - p)). Entropy falls about this much faster.
_POWER = 1.3


class Coverage(NamedTuple):
    """The uncertain places in view from each place, as in `Links`, and the `bits` that a tour leaves in each.

    A look leaves the `share` of a link. `false_alarm` is below 0 unless the sensor reads a whole
    neighbourhood, whose shares depend on the beliefs and on each link's `detection`. Such a sensor mostly
    says the same again from the same place, which one chance for each place does not show. So the effect of
    a look is scaled by the `novelty` of its place, which the look then multiplies by `fading`.
    """

    first: Ints
    target: Ints
    share: Floats
    bits: Floats
    detection: Floats
    false_alarm: float
    least_share: float
    novelty: Floats
    fading: float


def coverage_of(view: View, prior: Floats) -> Coverage:
    """Returns the model of a sensor, with no bits in it yet."""
    links = view.links
    kept = ((prior > 0) & (prior < (1 if view.false_alarm is None else 2)))[links.target]
    first, weight = np.append(0, np.cumsum(kept))[links.first], links.weight[kept]
    # The shares of all the looks at one place must not multiply to 0, or none could be taken out again.
    least = max(10 ** (-60 / np.sqrt(np.diff(first).max(initial=1))), 1e-3)
    there, absent = view.detector.rates(weight) if view.detector else (weight, 1 - weight)
    share = np.maximum(_share_left(there, absent), least)
    alarm = -1.0 if view.false_alarm is None else float(view.false_alarm)
    fading = 1.0 if alarm < 0 else max(float(_share_left(links.weight.mean(), alarm)), 0.1)
    bits, novelty = np.zeros(len(prior)), np.ones(len(prior))
    return Coverage(first, links.target[kept], share, bits, weight, alarm, float(least), novelty, fading)


def _share_left(there: Floats, absent: Floats | float) -> Floats:
    """`there` and `absent` are the chances of one answer with each truth."""
    return np.asarray((np.sqrt(there * absent) + np.sqrt((1 - there) * (1 - absent))) ** _POWER)


@outlined
def weigh_area(coverage: Coverage, place: int, chances: Floats) -> None:
    """Sets the shares of a place whose look is one yes or no. Likely neighbours mask each other."""
    for link in range(coverage.first[place], coverage.first[place + 1]):
        silent, empty = 1.0, 1.0
        for other in range(coverage.first[place], coverage.first[place + 1]):
            if other != link:
                silent *= 1 - coverage.detection[other] * chances[coverage.target[other]]
                empty *= 1 - chances[coverage.target[other]]
        there = silent * (1 - coverage.detection[link])
        absent = max(silent - coverage.false_alarm * empty, 0.0)
        chance = chances[coverage.target[link]]
        gain = entropy(chance * there + (1 - chance) * absent) - chance * entropy(there)
        share = 1 - (gain - (1 - chance) * entropy(absent)) / max(entropy(chance), 1e-12)
        coverage.share[link] = min(max(share, coverage.least_share), 1.0)


@inlined
def gain_at(coverage: Coverage, place: int) -> float:
    """Returns the bits that one more look from a place would gain."""
    gain = 0.0
    for link in range(coverage.first[place], coverage.first[place + 1]):
        gain += coverage.bits[coverage.target[link]] * (1 - coverage.share[link])
    return gain * float(coverage.novelty[place])


@outlined
def cover(coverage: Coverage, states: Ints, begin: int, end: int, is_added: bool) -> float:
    """Puts in or takes out the looks from some states of the product. Returns the fall in the bits left."""
    gain, places = 0.0, len(coverage.bits)
    for index in range(begin, end):
        place = states[index] % places
        novelty = coverage.novelty[place] if is_added else coverage.novelty[place] / coverage.fading
        coverage.novelty[place] = novelty * coverage.fading if is_added else novelty
        for link in range(coverage.first[place], coverage.first[place + 1]):
            before, share = coverage.bits[coverage.target[link]], 1 - novelty * (1 - coverage.share[link])
            after = before * share if is_added else before / share
            coverage.bits[coverage.target[link]] = after
            gain += before - after
    return gain
