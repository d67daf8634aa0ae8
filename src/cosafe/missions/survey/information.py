"""The expected fall in entropy from the readings along a path: equation 3 of the paper.

Each reading branches into yes and no, and the next is weighed on the beliefs that this leaves. So a place
that is seen twice counts for less the second time. On long paths, branches that are unlikely are sampled.
A detector's readings of a place are all alike, so only the number of yeses matters, and its sum is exact.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Floats, Ints
from cosafe.compiled.kernel import kernel
from cosafe.missions.survey.sensing import View
from cosafe.missions.survey.terrain import Links

# Up to so many readings every branch is followed; beyond, those with at least this chance, and a sample.
ALL_BRANCHES_UP_TO, _LIKELY = 10, 1 / 200


class _Work(NamedTuple):
    """The scratch arrays of the kernel.

    There is a row for each reading under way: its links in `span`, and the beliefs before it, after no and
    after yes.
    """

    span: Ints
    branch: Ints
    weight: Floats
    chances: Floats
    latest: Ints
    earlier: Ints
    links: Ints


class InformationGain:
    """The calculator of the information that a sensor's readings along paths are expected to give."""

    def __init__(self, view: View, places: int) -> None:
        self._view = view
        self._widest = int(np.diff(view.links.first).max(initial=1))
        self._latest = np.zeros(places, np.int64)

    def gains(self, chances: Floats, paths: Sequence[Sequence[int]]) -> Floats:
        """Returns the expected fall in entropy along each path, in bits.

        There is a reading at each place of a path. `chances` is changed, and then put back.
        """
        first, gains = np.cumsum([0, *map(len, paths)]), np.zeros(len(paths))
        places = np.fromiter(chain.from_iterable(paths), np.int64)
        if detector := self._view.detector:
            rates = np.clip([detector.detects, detector.false_alarm], 1e-300, 1 - 1e-16)
            _detector_gains(self._view.links, rates, chances, first, places, self._latest, gains)
            return gains
        rows, alarm = int(np.diff(first).max(initial=0)) + 1, self._view.false_alarm
        entries = np.zeros((2, rows * self._widest + 1), np.int64)
        room = np.zeros((rows, 2), np.int64), np.zeros(rows, np.int64), np.zeros((rows, 2))
        work = _Work(*room, np.zeros((rows, 3, 1 if alarm is None else self._widest)), self._latest, *entries)
        _gains(self._view.links, -1.0 if alarm is None else float(alarm), chances, first, places, work, gains)
        return gains


@kernel
def _detector_gains(
    view: Links, rates: Floats, chances: Floats, first: Ints, places: Ints, looks: Ints, gains: Floats
) -> int:
    """`looks` counts the readings of each place along one path. It is all 0 before and after."""
    for path in range(len(gains)):
        for place in places[first[path] : first[path + 1]]:
            for link in range(view.first[place], view.first[place + 1]):
                looks[view.target[link]] += 1
        for place in places[first[path] : first[path + 1]]:
            for link in range(view.first[place], view.first[place + 1]):
                seen = view.target[link]
                if looks[seen] and 0 < chances[seen] < 1:
                    gains[path] += _binomial_gain(chances[seen], looks[seen], rates[0], rates[1])
                looks[seen] = 0
    return 0


def _binomial_gain(chance: float, looks: int, detects: float, false_alarm: float) -> float:
    """Returns the expected fall in one place's entropy from so many readings, over each number of yeses."""
    # The logs of the chance of this many yeses together with each truth.
    there = math.log(chance) + looks * math.log1p(-detects)
    absent = math.log1p(-chance) + looks * math.log1p(-false_alarm)
    gain = entropy(chance)
    for yeses in range(looks + 1):
        with_it = math.exp(there)
        either = with_it + math.exp(absent)
        if either > 0:
            gain -= either * entropy(with_it / either)
        if yeses < looks:
            ways = (looks - yeses) / (yeses + 1)
            there += math.log(ways * detects / (1 - detects))
            absent += math.log(ways * false_alarm / (1 - false_alarm))
    return gain


@kernel
def _gains(
    view: Links, alarm: float, chances: Floats, first: Ints, places: Ints, work: _Work, gains: Floats
) -> int:
    for path in range(len(gains)):
        count = 0
        for place in places[first[path] : first[path + 1]]:
            if alarm >= 0:
                work.span[count, 0], work.span[count, 1] = view.first[place], view.first[place + 1]
                count += 1
            for link in range(view.first[place], view.first[place + 1] if alarm < 0 else 0):
                count += 1
                work.links[count], work.earlier[count] = link, work.latest[view.target[link]]
                work.latest[view.target[link]] = count
        if alarm >= 0:
            gains[path] = _expected(view, alarm, chances, work, count)
        # Readings of single places leave them independent, so each place is weighed alone.
        for entry in range(1, count + 1 if alarm < 0 else 0):
            seen, looks = view.target[work.links[entry]], 0
            at, work.latest[seen] = work.latest[seen], 0
            while at:
                work.span[looks, 0], work.span[looks, 1] = work.links[at], work.links[at] + 1
                at, looks = work.earlier[at], looks + 1
            gains[path] += _expected(view, alarm, chances, work, looks)
    return 0


def _expected(view: Links, alarm: float, chances: Floats, work: _Work, count: int) -> float:
    """Returns the expected fall in entropy from `count` readings, following their branches depth first.

    `branch` is 0 on entering a reading, and then which of its branches comes next.
    """
    total, depth, luck = 0.0, 0, 0.5
    work.branch[0], work.weight[0, 0] = 0, 1.0
    while depth >= 0 and count:
        first, size, weight = (
            work.span[depth, 0],
            work.span[depth, 1] - work.span[depth, 0],
            work.weight[depth, 0],
        )
        if work.branch[depth] == 0:
            total += weight * _split(
                view, alarm if alarm >= 0 else 1 - view.weight[first], chances, work, depth
            )
            if count > ALL_BRANCHES_UP_TO and weight < _LIKELY:
                luck = (luck * 9301.0 + 0.618033988749895) % 1.0
                work.weight[depth, 1] = 1.0 if luck < work.weight[depth, 1] else 0.0
            work.branch[depth] = 1 if depth + 1 < count else 3
        branch = work.branch[depth]
        work.branch[depth] += 1
        share = work.weight[depth, 1] if branch == 1 else 1 - work.weight[depth, 1]
        if branch == 3 or share > 0:
            for index in range(size):
                chances[view.target[first + index]] = work.chances[depth, branch % 3, index]
            depth += -1 if branch == 3 else 1
            if branch < 3:
                work.branch[depth], work.weight[depth, 0] = 0, weight * share
    return total


def _split(view: Links, alarm: float, chances: Floats, work: _Work, depth: int) -> float:
    """Works out one reading's two branches and the chance of a no. Returns the expected fall in entropy."""
    first, size = work.span[depth, 0], work.span[depth, 1] - work.span[depth, 0]
    missed, empty, gain = 1.0, 1.0, 0.0
    for index in range(size):
        chance = work.chances[depth, 0, index] = chances[view.target[first + index]]
        missed, empty = missed * (1 - view.weight[first + index] * chance), empty * (1 - chance)
    no = work.weight[depth, 1] = min(max(missed - alarm * empty, 0.0), 1.0)
    for index in range(size):
        chance, detection = work.chances[depth, 0, index], view.weight[first + index]
        unseen = chance * (1 - detection) * missed / max(1 - detection * chance, 1e-300)
        after_no = work.chances[depth, 1, index] = min(unseen / no, 1.0) if no > 0 else chance
        after_yes = work.chances[depth, 2, index] = (
            min(max(chance - unseen, 0.0) / (1 - no), 1.0) if no < 1 else chance
        )
        gain += entropy(chance) - no * entropy(after_no) - (1 - no) * entropy(after_yes)
    return gain


def entropy(p: float) -> float:
    """Returns the bits of one place that has the chance p."""
    return -(p * math.log2(p) + (1 - p) * math.log2(1 - p)) if 0 < p < 1 else 0.0
