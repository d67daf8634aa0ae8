"""The true vehicle: its noise is continuous, and the task is judged along the whole of each arc."""

import cmath
import math
import random
import threading
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from cosafe.arrays import Floats
from cosafe.missions.dubins.fixes import Fixes
from cosafe.missions.dubins.mission import DubinsMission, Field
from cosafe.missions.dubins.steering import SteerCall, SteerResult
from cosafe.missions.dubins.task import parse_stages, read_on
from cosafe.missions.protocol import Verdict, rounded
from cosafe.robots.frames import Pose

SAMPLES = 60


def drawn_fix(fixes: Fixes, pose: Pose, chance: random.Random) -> tuple[float, ...]:
    """Returns a fix of a true pose, with errors that are spread evenly within their bounds."""
    error = cmath.rect(fixes.error * math.sqrt(chance.random()), chance.uniform(0, math.tau))
    yaw = () if fixes.heading is None else (pose.yaw + chance.uniform(-fixes.heading, fixes.heading),)
    return pose.x + error.real, pose.y + error.imag, *yaw


@lru_cache(maxsize=4)
def _prepared(field: Field, thread: int) -> NDArray[np.object_]:
    """Returns the regions, ready for quick tests. Threads must not share a prepared geometry."""
    regions = np.array([shapely.MultiPolygon(parts) for parts in field.regions.values()])
    shapely.prepare(regions)
    return regions


class DubinsSimulator:
    """The simulator that drives the true vehicle and judges the run. `trace` has its true positions."""

    def __init__(self, mission: DubinsMission, seed: int) -> None:
        self._mission = mission
        self._vehicle = mission.field.vehicle
        self._seed, self._rng = seed, random.Random(seed)
        self._regions = _prepared(mission.field, threading.get_ident())
        self.begin(mission.task)

    @property
    def pose(self) -> Pose:
        """The vehicle's true pose."""
        return self._pose

    def begin(self, task: str) -> None:
        """Puts the vehicle at its start."""
        self._pose, self._driven, self._error = self._vehicle.start, 0, 0.0
        self.trace = [np.array([self._pose[:2]])]
        self._path = [rounded(self._pose[:2])]
        self.change(task)

    def change(self, task: str) -> None:
        """Judges this task from here on."""
        mission = self._mission
        self._stages = mission.stages if task == mission.task else parse_stages(task, mission.field.regions)
        self._alive = {0}
        self._read(self.trace[-1][-1:])

    def perform(self, calls: Sequence[SteerCall]) -> list[SteerResult]:
        """Takes up a changed task, and drives one arc unless the call holds the vehicle."""
        if calls[0].task:
            self.change(calls[0].task)
        if not calls[0].duration:
            return [SteerResult(0.0)]
        return [SteerResult(self.drive(calls[0].turn_rate, SAMPLES), self.fix())]

    def fix(self) -> tuple[float, ...] | None:
        """Returns the fix, if the vehicle is at the end of a stage after which one comes."""
        stage, samples = divmod(self._driven, SAMPLES)
        fixes = None if samples else self._vehicle.fix_after(stage)
        return drawn_fix(fixes, self._pose, random.Random(f"{self._seed} {stage}")) if fixes else None

    def replay(self, calls: Sequence[SteerCall], results: Sequence[SteerResult]) -> None:
        """Drives a journal's stage at the turn rate that was measured, whatever the draw."""
        if calls[0].task:
            self.change(calls[0].task)
        if calls[0].duration:
            self.drive(calls[0].turn_rate, SAMPLES, results[0].turn_rate)

    def drive(self, turn_rate: float, samples: int, recorded: float | None = None) -> float:
        """Drives that many of a stage's SAMPLES. Returns the true turn rate: drawn, or `recorded`."""
        vehicle = self._vehicle
        if self._driven % SAMPLES == 0:
            self._error = self._rng.uniform(-vehicle.noise, vehicle.noise)
        rate, seconds = (
            turn_rate + self._error if recorded is None else recorded,
            np.arange(1, samples + 1, dtype=np.float64) * (vehicle.stage_time / SAMPLES),
        )
        self.trace.append(points := vehicle.arc(self._pose, rate, seconds))
        self._pose = Pose(
            points.item(-2), points.item(-1), math.remainder(self._pose.yaw + rate * seconds[-1], math.tau)
        )
        self._driven += samples
        if self._driven % SAMPLES == 0:
            self._path.append(rounded(self._pose[:2]))
        self._read(points)
        return rate

    def _read(self, points: Floats) -> None:
        inside = shapely.intersects_xy(self._regions, points[:, :1], points[:, 1:])
        for letter in inside[np.append(True, (inside[1:] != inside[:-1]).any(axis=1))].tolist():
            self._alive = read_on(
                self._stages, self._alive, set(zip(self._mission.field.regions, letter, strict=True))
            )

    def judge(self) -> Verdict:
        """Returns how the task stands on the true trajectory."""
        return Verdict(len(self._stages) in self._alive, not self._alive, tuple(self._path))
