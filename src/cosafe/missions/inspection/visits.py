"""The entries of a task pattern that a flight has done."""

from collections.abc import Callable, Sequence

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.logic.patterns import Pattern
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.tasks import with_skipped


def entry_steps(mission: InspectionMission, inside: Callable[[str], Bools]) -> Ints:
    """Returns for each entry of the mission's pattern the step at which each flight does it, or else -1.

    `inside` says, by step and flight, whether the vehicle is in a region. An entry of `in_order` counts from
    the step of the last one that was done.
    """
    pattern, found = mission.parsed_task, []
    since: Ints = np.zeros(1, np.int64)
    for number, name in enumerate(pattern.entries if isinstance(pattern, Pattern) else ()):
        there = np.any([inside(part) for part in mission.parts.get(name, [name])], axis=0)
        there &= np.arange(len(there))[:, None] >= since
        found.append(np.where(there.any(axis=0), there.argmax(axis=0), -1))
        if isinstance(pattern, Pattern) and number >= len(pattern.visit):
            since = np.maximum(since, found[-1])
    return np.array(found, np.int64) if found else np.zeros((0, 1), np.int64)


def visited_and_skipped(mission: InspectionMission, states: Sequence[Floats]) -> dict[str, tuple[str, ...]]:
    """Returns the keys `visited` and `skipped` of a run along these states. A formula has neither."""
    if not isinstance(pattern := mission.parsed_task, Pattern):
        return {}
    met, inside = mission.constraints.met(np.array(states)), mission.constraints.inside
    steps = entry_steps(mission, lambda name: np.asarray(met[:, inside[name]].all(axis=1))[:, None])[:, 0]
    return with_skipped(
        pattern, [pattern.entries[at] for at in np.argsort(steps, kind="stable") if steps[at] >= 0]
    )
