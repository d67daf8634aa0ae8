"""The judge of an inspection's task on a vehicle's measured track, between its steps too."""

from itertools import pairwise

import numpy as np

from cosafe.arrays import Floats
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.monitor import path_meets
from cosafe.missions.tracks import Positions, ground_named


class InspectionTrackJudge:
    """Keeps the measured states at which a face of a region was crossed, since nothing else matters.

    Only the position is measured. The rest of a state is that of the filter's latest `mean`.
    """

    def __init__(self, mission: InspectionMission) -> None:
        self._mission = mission
        self._mean = mission.mean
        self._states: list[Floats] = []
        self._has_hit = False

    def follow(self, track: Positions, mean: Floats) -> None:
        """Reads the next part of the track, after which the filter has this mean."""
        self._states, self._mean = self._with(track), mean
        self._has_hit |= self._mission.hits_map(self._measured(track))

    @property
    def is_lost(self) -> bool:
        """Whether the track so far violates the task."""
        return self._has_hit or not path_meets(self._mission.formula, self._mission.regions, self._states, 0)

    @property
    def is_met(self) -> bool:
        """Whether the track so far meets the task, if the vehicle stays, or flies a last lap again and again.

        A lap ends in the same regions as it starts.
        """
        mission, constraints = self._mission, self._mission.constraints
        sides = constraints.met(np.array(self._states))
        inside = [[bool(met[faces].all()) for faces in constraints.inside.values()] for met in sides]
        laps = (lap for lap in range(1, len(inside) + 1) if inside[-lap] == inside[-1])
        met = any(path_meets(mission.formula, mission.regions, self._states, lap) for lap in laps)
        return met and not self._has_hit

    def loss_check(self, track: Positions, ahead: Positions) -> str:
        """Returns what loses the task on the next part of the track; empty if nothing does."""
        mission, states = self._mission, self._with([*track, *ahead])
        if mission.hits_map(self._measured([*track, *ahead])):
            return "an obstacle of the map"
        lost = (
            state
            for count, state in enumerate(states, 1)
            if count > len(self._states)
            and not path_meets(mission.formula, mission.regions, states[:count], 0)
        )
        if (state := next(lost, None)) is None:
            return ""
        inside = mission.constraints.inside
        met = mission.constraints.met(state)
        return ground_named({mission.area_of(name) for name in inside if met[inside[name]].all()})

    def _measured(self, track: Positions) -> Floats:
        axes, measured = self._mission.system.axes, np.tile(self._mean, (len(track), 1))
        measured[:, axes] = np.array(track, float).reshape(-1, 3)[:, : len(axes)]
        return measured

    def _with(self, track: Positions) -> list[Floats]:
        constraints, measured = self._mission.constraints, self._measured(track)
        states = list(self._states or measured[:1])
        sides = constraints.met(measured)
        for index in np.flatnonzero((sides[1:] != sides[:-1]).any(axis=1)):
            start, end = measured[index : index + 2]
            before, after = (constraints.offsets - constraints.normals @ state for state in (start, end))
            crossed = sides[index] != sides[index + 1]
            shares = [*np.unique(before[crossed] / (before - after)[crossed]), 1.0]
            states += [start + (end - start) * (a + b) / 2 for a, b in pairwise(shares)]
        return states
