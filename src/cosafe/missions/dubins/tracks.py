"""The judge of a Dubins task on a vehicle's measured track."""

from collections.abc import Iterator

import shapely

from cosafe.maps.areas import Area, areas_along
from cosafe.maps.graph import Way
from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.task import parse_stages, read_on
from cosafe.missions.tracks import Positions, flat, ground_named


class DubinsTrackJudge:
    """Follows the stages that a task may be in along a measured track."""

    def __init__(self, mission: DubinsMission) -> None:
        self._regions = mission.field.regions
        self._areas = {name: Area(shapely.MultiPolygon(parts)) for name, parts in self._regions.items()}
        self._stages, self._alive = mission.stages, {0}

    @property
    def is_met(self) -> bool:
        """Whether the track so far meets the task."""
        return len(self._stages) in self._alive

    @property
    def is_lost(self) -> bool:
        """Whether the track so far violates the task."""
        return not self._alive

    def change(self, task: str) -> None:
        """Judges this task from here on."""
        self._stages, self._alive = parse_stages(task, self._regions), {0}

    def follow(self, track: Positions) -> None:
        """Reads the next part of the track."""
        for _, alive in self._read(flat(track)):
            self._alive = alive

    def loss_check(self, track: Positions, ahead: Positions) -> str:
        """Returns what loses the task on the next part of the track; empty if nothing does."""
        return next((ground_named(held) for held, alive in self._read(flat(track, ahead)) if not alive), "")

    def _read(self, way: Way) -> Iterator[tuple[frozenset[str], set[int]]]:
        alive = self._alive
        first = [frozenset(name for name, area in self._areas.items() if area.holds(at)) for at in way[:1]]
        for held in (*first, *areas_along(self._areas, way)):
            alive = read_on(self._stages, alive, {(name, name in held) for name in self._areas})
            yield held, alive
