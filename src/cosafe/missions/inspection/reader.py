"""Reads a `kind: inspection` document into a mission."""

import math
from collections.abc import Sequence

import numpy as np

from cosafe.arrays import Floats
from cosafe.belief.gaussian import LinearSystem, NoisySensor
from cosafe.errors import InputError
from cosafe.files.document import Document, Key
from cosafe.files.schema import validate
from cosafe.maps.area_section import read_shapes
from cosafe.missions.inspection.mission import InspectionMission, SearchLimits
from cosafe.missions.inspection.regions import Region, box_faces
from cosafe.missions.inspection.scenario import InspectionScenario
from cosafe.missions.inspection.schema import HalfSpaceSection, InspectionFile, RegionSection, SensorSection
from cosafe.missions.inspection.tracking import lqr_gain
from cosafe.missions.tasks import task_errors

Table = Sequence[Sequence[float]]


def read_scenario(document: Document) -> InspectionScenario:
    """Returns the scenario of a document. Raises InputError, and leaves warnings with the document."""
    return _Reader(document).scenario()


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document, self._error = document, document.error
        self._path = document.path
        self._file = validate(document, InspectionFile)
        self._a, self._b, self._axes = self._dynamics()
        self._size = len(self._a)
        self._pick = np.eye(self._size)[self._axes]

    def scenario(self) -> InspectionScenario:
        file, system = self._file, self._system()
        mean = self._state(file.prior.mean, ("prior", "mean"))
        covariance = self._covariance(file.prior.covariance, ("prior", "covariance"))
        regions = {name: self._region(section, ("regions", name)) for name, section in file.regions.items()}
        parts = self._add_areas(regions)
        around, obstacles = _around(system, list(regions.values()), mean, covariance), None
        if file.map:
            from cosafe.missions.inspection.map_section import bounds_on_map, read_obstacles  # Loads Shapely.

            obstacles = read_obstacles(file.map, file, mean[self._axes], self._document)
            around = bounds_on_map(obstacles, around, mean[self._axes])
        elif "robot_radius" in file.model_fields_set:
            self._document.warn(("robot_radius",), "has no effect without a 'map'")
        if file.bounds:
            bounds = self._box(file.bounds, ("bounds",))
            if (mean[self._axes].clip(*bounds) != mean[self._axes]).any():
                raise self._error(("bounds",), "must hold the prior's mean")
        else:
            bounds = around
        mission = InspectionMission(
            task=file.task,
            system=system,
            step_time=file.system.step_time,
            max_speed=file.system.max_speed,
            mean=mean,
            covariance=covariance,
            regions=regions,
            bounds=bounds,
            margin=file.margin,
            effort=SearchLimits(**dict(file.search)),
            laps=file.laps,
            max_steps=file.max_steps,
            parts=parts,
            obstacles=obstacles,
            risk=file.risk,
        )
        with task_errors(self._document):
            mission.with_task(None)
        try:
            lqr_gain(system, 1.0)
        except InputError as error:
            raise self._error(("system",), error.cause) from None
        gusts = {
            gust.step: self._state(gust.push, ("world", "gusts", index, "push"))
            for index, gust in enumerate(file.world.gusts)
        }
        return InspectionScenario(self._path, mission, gusts=gusts)

    def _add_areas(self, regions: dict[str, Region]) -> dict[str, list[str]]:
        """Returns the areas that take several regions, each with the names of those."""
        parts: dict[str, list[str]] = {}
        for name, shapes in read_shapes(self._file.areas, self._document).items():
            from cosafe.missions.inspection.areas import MAX_PARTS, convex_regions  # Loads Shapely.

            if name in regions:
                raise self._error(("areas", name), f"'{name}' is also under 'regions'. Rename one of them.")
            if len(self._axes) < 2:
                raise self._error(("areas", name), "is in the plane, and the system's position has one axis")
            heights = [shape.height if len(self._axes) == 3 else None for shape in self._file.areas[name]]
            if len(self._axes) == 2 and any(shape.height is not None for shape in self._file.areas[name]):
                self._document.warn(("areas", name), "its height has no effect, since the position has no z")
            if not (found := convex_regions(shapes, self._pick, self._file.epsilon, heights)):
                raise self._error(
                    ("areas", name), f"must be made of 1 to {MAX_PARTS} convex parts. Simplify it."
                )
            if len(found) > 1:
                parts[name] = [f"{name} (part {number})" for number in range(1, len(found) + 1)]
            regions.update(zip(parts.get(name, [name]), found, strict=True))
        return parts

    def _dynamics(self) -> tuple[Floats, Floats, list[int]]:
        """Returns the matrices A and B, and the parts of the state that are the position.

        A chain of integrators has all positions first, then all velocities, and so on.
        """
        system = self._file.system
        if chain := system.integrators:
            if system.a or system.b or system.position:
                raise self._error(("system",), "give either 'integrators', or 'A', 'B' and 'position'")
            size = chain.order + 1
            terms = [np.eye(size, k=k) * system.step_time**k / math.factorial(k) for k in range(size)]
            whole = np.kron(np.sum(terms, axis=0), np.eye(chain.axes))[: -chain.axes].astype(float)
            return whole[:, : -chain.axes], whole[:, -chain.axes :], list(range(chain.axes))
        if not (system.a and system.b and system.position):
            raise self._error(("system",), "needs 'integrators', or else 'A', 'B' and 'position'")
        size = len(system.a)
        if max(system.position) >= size or len(set(system.position)) < len(system.position):
            raise self._error(
                ("system", "position"), f"must be different parts of the state, from 0 to {size - 1}"
            )
        a = self._matrix(system.a, size, size, ("system", "A"))
        return a, self._matrix(system.b, size, len(system.b[0]), ("system", "B")), system.position

    def _system(self) -> LinearSystem:
        section, inputs, key = self._file.system, self._b.shape[1], ("system", "input_limits")
        c = self._matrix(section.c, len(section.c), self._size, ("system", "C")) if section.c else self._pick
        disturbance = section.input_noise * self._b @ self._b.T
        if section.process_noise:
            disturbance += self._covariance(section.process_noise, ("system", "process_noise"))
        pairs = [row if len(row) > 1 else [-row[0], row[0]] for row in section.input_limits]
        low, high = self._matrix(pairs * (inputs if len(pairs) == 1 else 1), inputs, 2, key).T
        if (high - low < 1e-9).any():
            raise self._error(key, "each must be a number above 0, or [low, high] with low below high")
        sensors = tuple(
            self._sensor(sensor, ("sensors", name)) for name, sensor in self._file.sensors.items()
        )
        return LinearSystem(self._a, self._b, c, disturbance, sensors, np.array(self._axes), low, high)

    def _sensor(self, section: SensorSection, key: Key) -> NoisySensor:
        weights, centre = np.zeros((2, len(self._axes)))
        for name, value in section.best_at.items():
            if (axis := "xyz".index(name)) >= len(self._axes):
                raise self._error((*key, "best_at", name), "the system's position has no such axis")
            weights[axis], centre[axis] = section.growth, value
        return NoisySensor(section.variance, weights, centre, int(section.power))

    def _region(self, section: RegionSection, key: Key) -> Region:
        normals, offsets = [], []
        if section.box:
            walls, limits = box_faces(*self._box(section.box, (*key, "box")))
            normals, offsets = list(walls @ self._pick), list(limits)
        halves: list[tuple[Key, object]] = [(("half_space",), section.half_space)]
        for within, half in [
            *halves,
            *((("half_spaces", at), half) for at, half in enumerate(section.half_spaces)),
        ]:
            if isinstance(half, HalfSpaceSection):
                normal = self._state(half.normal, (*key, *within, "normal"))
                if (length := np.linalg.norm(normal)) < 1e-9:
                    raise self._error((*key, *within, "normal"), "must not be 0")
                normals.append(normal / length)
                offsets.append(half.offset / length)
        if not normals:
            raise self._error(key, "needs a 'box', a 'half_space' or 'half_spaces'")
        return Region(np.array(normals), np.array(offsets), section.epsilon or self._file.epsilon)

    def _box(self, corners: Table, key: Key) -> Floats:
        box = np.sort(self._matrix(corners, 2, len(self._axes), key), axis=0)
        if (box[1] - box[0] < 1e-9).any():
            raise self._error(key, "has no volume: the corners must differ on every axis")
        return box

    def _matrix(self, rows: Table, height: int, width: int, key: Key) -> Floats:
        if len(rows) != height or any(len(row) != width for row in rows):
            raise self._error(key, f"must be {height} lists of {width} numbers each")
        return np.array(rows, float)

    def _state(self, numbers: Sequence[float], key: Key) -> Floats:
        """Returns the numbers as a state.

        A position stands for a state whose other parts are 0.
        """
        if len(numbers) not in (self._size, len(self._axes)):
            raise self._error(
                key,
                f"takes {len(self._axes)} numbers for the position or {self._size} for the state, "
                f"not {len(numbers)}",
            )
        return np.array(numbers, float) if len(numbers) == self._size else np.array(numbers) @ self._pick

    def _covariance(self, rows: Table, key: Key) -> Floats:
        """Returns a covariance from a matrix, a diagonal, or one variance for each axis of the position."""
        if all(len(row) == 1 for row in rows):
            matrix = np.diag(
                self._state([row[0] for row in rows] * (len(self._axes) if len(rows) == 1 else 1), key)
            )
        else:
            matrix = self._matrix(rows, self._size, self._size, key)
        if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix)[0] < -1e-9 * np.abs(matrix).max():
            raise self._error(key, "is no covariance: it must be symmetric, with no negative variance")
        return matrix


def _around(system: LinearSystem, regions: list[Region], mean: Floats, covariance: Floats) -> Floats:
    """Returns bounds with room around the start, each face's nearest point, and where each sensor is best."""
    start = mean[system.axes]
    points = [start, *(np.where(sensor.weights, sensor.centre, start) for sensor in system.sensors)]
    for region in regions:
        points += list(
            (mean + (region.offsets - region.normals @ mean)[:, None] * region.normals)[:, system.axes]
        )
    room = 0.3 * np.ptp(points, axis=0).max() + 3 * np.sqrt(covariance.diagonal()[system.axes].max()) or 1.0
    return np.array([np.min(points, axis=0) - room, np.max(points, axis=0) + room])
