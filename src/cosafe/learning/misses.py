"""What became of a robot after a failure of which the log says no more."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosafe.learning.history import MISSED, History, ended_at

# Seconds after a failure within which a try from nearby shows that the robot has driven on.
_SOON = 600.0


class Departures:
    """When a robot has set out from each node, by the histories of all edges."""

    def __init__(self, edges: Sequence[History]) -> None:
        self._edges = [history.subject for history in edges]
        times = np.concatenate([history.times for history in edges])
        sources = np.repeat([edge.name for edge in self._edges], [len(history.times) for history in edges])
        self._times, self._sources = times[order := np.argsort(times)], sources[order]

    def resolved(self, history: History) -> History:
        """Returns an edge's history in which each miss that the robot drove on from has ended at the source.

        It has driven on if the next try of any edge starts at an end of this one, or one soon starts nearby.
        """
        _, source, target = history.subject
        ends = {source, target}
        nearby = ends.union(*({e.name, e.target} for e in self._edges if ends & {e.name, e.target}))
        near_times = np.append(self._times[np.isin(self._sources, list(nearby))], np.inf)
        following = np.append(self._sources, "")[np.searchsorted(self._times, history.times, "right")]
        soonest = near_times[np.searchsorted(near_times, history.times, "right")]
        drove_on = np.isin(following, list(ends)) | (
            soonest < history.times + np.nan_to_num(history.durations) + _SOON
        )
        outcomes = np.array(history.names, object)[history.outcomes]
        outcomes[drove_on & (outcomes == MISSED)] = ended_at(source)
        names, numbers = np.unique(outcomes, return_inverse=True)
        return replace(history, names=tuple(names), outcomes=numbers)
