"""A Dubins mission: the vehicle, its regions, and the task."""

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from cosafe.arrays import Floats
from cosafe.maps.areas import Area
from cosafe.missions.dubins.fixes import Fixes, Uncertainty, uncertainties
from cosafe.missions.dubins.task import Stages, names_in, parse_dubins_task, parse_stages
from cosafe.missions.dubins.updates import Change
from cosafe.missions.results import Method
from cosafe.missions.scene import LAYER_COLOURS, SOLID, Scene, Shape
from cosafe.missions.tasks import Task
from cosafe.missions.terms import NegotiationSection
from cosafe.robots.frames import Pose

if TYPE_CHECKING:
    from shapely import Polygon

BOUNDED, EXHAUSTIVE = "bounded", "exhaustive"


@dataclass(frozen=True)
class Vehicle:
    """A Dubins vehicle with a noisy turn rate and a gyroscope.

    It turns at ±`turn_rate` or not at all, with an error of up to `noise` that is drawn once for each stage.
    Its gyroscope tells in which of `levels` equal intervals that error lay. It may get position `fixes`.
    """

    start: Pose
    speed: float
    turn_rate: float
    stage_time: float
    stages: int
    noise: float
    levels: int
    fixes: Fixes | None = None

    @property
    def stage_length(self) -> float:
        """The metres that the vehicle drives in a stage."""
        return self.speed * self.stage_time

    @property
    def drift(self) -> float:
        """The most by which the true turn rate differs from the middle of the gyroscope's interval."""
        return self.noise / self.levels

    @cached_property
    def uncertainties(self) -> tuple[Uncertainty, ...]:
        """The uncertainty at the start, and after each stage and its fix."""
        return uncertainties(self)

    def fix_after(self, stage: int) -> Fixes | None:
        """Returns the `fixes` if one comes at the end of the stage with this number, counted from 1."""
        return self.fixes if self.fixes and stage and stage % self.fixes.every == 0 else None

    @property
    def inputs(self) -> tuple[float, float, float]:
        """The three turn rates that can be commanded: straight, left and right."""
        return 0.0, self.turn_rate, -self.turn_rate

    @cached_property
    def errors(self) -> Floats:
        """The error of the turn rate in the middle of each of the gyroscope's intervals."""
        return np.asarray(self.noise * ((2 * np.arange(self.levels) + 1) / self.levels - 1), float)

    def level(self, error: float) -> int:
        """Returns the number of the gyroscope's interval in which an error lies."""
        return int(np.abs(self.errors - error).argmin())

    def uncertainty(self, seconds: float | Floats) -> Floats:
        """Returns the radius of the disc that holds the true position.

        The turn rate is off by at most d, so the heading by d·t, and the velocity by the speed times that.
        At the moment of a fix, this is the radius before it.
        """
        if not self.fixes:
            return np.asarray(self.speed * self.noise / self.levels * np.square(seconds) / 2)
        stage = np.clip(np.ceil(np.divide(seconds, self.stage_time) - 1e-9) - 1, 0, self.stages).astype(int)
        radius, heading = np.array([each[:2] for each in self.uncertainties]).T[:, stage]
        since = seconds - stage * self.stage_time
        return np.asarray(radius + self.speed * since * (heading + self.drift * since / 2))

    def arc(self, pose: Pose, rate: float, seconds: Floats) -> Floats:
        """Returns the positions at these times on an arc of constant turn rate, as rows of x and y."""
        halves = rate / 2 * seconds
        chords = 2 * self.speed / rate * np.sin(halves) if abs(rate) > 1e-100 else self.speed * seconds
        points = complex(pose.x, pose.y) + chords * np.exp(1j * (pose.yaw + halves))
        return np.asarray(points[..., None].view(np.float64))


@dataclass(frozen=True, eq=False)
class Field:
    """The vehicle and its labelled regions, which are all that the tree depends on.

    Each label has disjoint polygons. If the field `is_limited`, more than `max_states` are refused by all
    strategies, and otherwise only by the exhaustive one.
    """

    vehicle: Vehicle
    regions: Mapping[str, Sequence["Polygon"]]
    max_states: int
    is_limited: bool = True


@dataclass(frozen=True, eq=False)
class DubinsMission:
    """A vehicle among regions, its task, and the `changes` that will come to the task on the way."""

    task: str
    field: Field
    changes: Sequence[Change] = ()
    negotiation: NegotiationSection = NegotiationSection.model_construct()  # noqa: RUF009 (it is frozen)
    effort: float = 1.0
    method: Method = Method.AUTOMATIC

    kind: ClassVar[str] = "dubins"

    @cached_property
    def parsed_task(self) -> Task:
        """The task as a pattern, or as a formula without its bounds."""
        return parse_dubins_task(self.task, self.field.regions)

    @cached_property
    def stages(self) -> Stages:
        """The task as a chain of until formulas. These are not the vehicle's `stages`, which are of time."""
        return parse_stages(self.task, self.field.regions)

    @property
    def propositions(self) -> list[str]:
        """The names that the task uses, sorted."""
        return names_in(self.stages)

    @property
    def max_steps(self) -> int:
        """The horizon: the number of arcs that the vehicle may drive."""
        return self.field.vehicle.stages

    def with_task(self, task: str | None) -> "DubinsMission":
        """Returns the same mission with another task, which is checked now. No task keeps this one."""
        mission = replace(self, task=task) if task and task != self.task else self
        _ = mission.stages
        return mission

    def by_strategy(self, name: str | None) -> "DubinsMission":
        """Returns the mission with the method that a strategy's name stands for."""
        return replace(self, method=Method.EXACT) if name == EXHAUSTIVE else self

    def bans(self, region: str) -> bool:
        """Says whether the task forbids a region from start to end."""
        return all(frozenset({(region, False)}) in stage.keep for stage in self.stages)

    def scene(self) -> Scene:
        """Returns the regions, with the vehicle's start and heading."""
        regions, start, palette, shapes = (
            self.field.regions,
            self.field.vehicle.start,
            cycle(LAYER_COLOURS),
            [],
        )
        for name, polygons in regions.items():
            banned = self.bans(name)
            colour = SOLID if banned else next(palette)
            for outline in (outline for polygon in polygons for outline in Area(polygon).outlines):
                shapes.append(Shape("area", outline, colour, name, not banned, name if banned else ""))
        nose = complex(start.x, start.y) + cmath.rect(self.field.vehicle.stage_length / 2, start.yaw)
        return Scene(
            [*shapes, Shape("arrow", (start[:2], (nose.real, nose.imag)), SOLID)],
            robots={"vehicle": start[:2]},
        )
