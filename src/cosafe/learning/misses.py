"""What became of a robot after a failure of which the log says no more."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cosafe.arrays import Floats
from cosafe.learning.history import MISSED, History, ended_at

# Seconds after a failure within which a try from nearby shows that the robot has driven on.
_SOON = 600.0


class Departures:
    """When a robot has set out from each node, by the histories of all edges."""

    def __init__(self, edges: Sequence[History]) -> None:
        self._neighbours, self._left = defaultdict[str, set[str]](set), defaultdict[str, list[Floats]](list)
        for history in edges:
            _, source, target = history.subject
            self._neighbours[source].add(target)
            self._neighbours[target].add(source)
            self._left[source].append(history.times)
        self._all = _in_order(history.times for history in edges)

    def resolved(self, history: History) -> History:
        """Returns an edge's history in which each miss that the robot drove on from has ended at the source.

        It has driven on if the next try of any edge starts at an end of this one, or one soon starts nearby.
        """
        _, source, target = history.subject
        nearby = {source, target, *self._neighbours[source], *self._neighbours[target]}
        anywhere, at_an_end, near = (
            times[np.searchsorted(times, history.times, "right")]
            for times in (self._all, self._from((source, target)), self._from(nearby))
        )
        is_soon = near < history.times + np.nan_to_num(history.durations) + _SOON
        drove_on = is_soon | ((at_an_end == anywhere) & np.isfinite(anywhere))
        names = list(dict.fromkeys((*history.names, ended_at(source))))
        is_miss = history.outcomes == names.index(MISSED)
        used, outcomes = np.unique(
            np.where(drove_on & is_miss, names.index(ended_at(source)), history.outcomes), return_inverse=True
        )
        return replace(history, names=tuple(names[number] for number in used.tolist()), outcomes=outcomes)

    def _from(self, nodes: Iterable[str]) -> Floats:
        return _in_order(times for node in nodes for times in self._left[node])


def _in_order(times: Iterable[Floats]) -> Floats:
    """Returns all the times sorted, and then infinity."""
    return np.sort(np.concatenate([*times, [np.inf]]))
