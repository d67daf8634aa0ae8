"""An inspection mission as the vehicle knows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from cosafe.arrays import Floats
from cosafe.belief.gaussian import LinearSystem
from cosafe.logic.parser import parse
from cosafe.logic.patterns import Pattern
from cosafe.logic.rewriting import built, literal_of, literals_of, normal_form, replaced
from cosafe.logic.syntax import Formula, FormulaError, Op
from cosafe.logic.task import check_names
from cosafe.missions.inspection.regions import Constraints, Region
from cosafe.missions.scene import Scene
from cosafe.missions.tasks import Task, is_pattern, read_task

if TYPE_CHECKING:
    from cosafe.missions.inspection.obstacles import MapObstacles

VEHICLE = "copter"


@dataclass(frozen=True)
class SearchLimits:
    """The limits of the search. `factor` is `--effort`, which scales the samples and the work.

    `depth` is the most convex regions in an abstract plan. Without one, it follows from the task.
    """

    samples: int
    time_limit: float
    depth: int | None
    factor: float = 1.0

    @property
    def work(self) -> float:
        """The work that a search may do, in the unit of `WorkBudget`."""
        return self.factor * self.time_limit


@dataclass(frozen=True, eq=False)
class InspectionMission:
    """A linear Gaussian system, its regions and its task.

    `mean` and `covariance` are the prior. Planned positions lie within `bounds`, a low and a high corner.

    Plans allow for `margin` times the standard deviation that they expect.
    """

    task: str
    system: LinearSystem
    step_time: float
    max_speed: float
    mean: Floats
    covariance: Floats
    regions: Mapping[str, Region]
    bounds: Floats
    margin: float
    effort: SearchLimits
    laps: int
    max_steps: int
    parts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The areas that are not convex, each with the regions that it is cut into."""
    obstacles: "MapObstacles | None" = None
    risk: float | None = None
    """The highest chance that a whole flight may have of failing the task."""

    kind: ClassVar[str] = "inspection"

    @cached_property
    def parsed_task(self) -> Task:
        """The task as a formula or a pattern."""
        names = {*self.regions, *self.parts}.difference(*self.parts.values())
        if is_pattern(self.task):
            return read_task(self.task, names)
        check_names(formula := parse(self.task), self.task, names)
        return formula

    @cached_property
    def formula(self) -> Formula:
        """The task over the convex regions, with negations only on names."""
        formula = parse(task.formula) if isinstance(task := self.parsed_task, Pattern) else task
        for part in (part for part in formula.walk() if part.op is Op.NEXT):
            raise FormulaError(
                "an inspection's task has no X, since a plan chooses its own pace", self.task, part.span
            )
        formula = normal_form(formula)
        for name, parts in self.parts.items():
            for inside, joint in ((True, Op.OR), (False, Op.AND)):
                each = built(joint, *(literal_of(part, inside) for part in parts))
                formula = replaced(formula, literal_of(name, inside), each)
        return formula

    @cached_property
    def constraints(self) -> Constraints:
        """The chance constraints of the regions that the task names."""
        return Constraints({name: self.regions[name] for name in self.formula.propositions}, len(self.mean))

    @property
    def propositions(self) -> list[str]:
        """The names that the task uses, sorted."""
        return sorted(self.parsed_task.propositions)

    @property
    def span(self) -> float:
        """The length of the diagonal of the bounds, which sets the scale of the search."""
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0]))

    @property
    def depth(self) -> int:
        """The most regions in an abstract plan: three for each goal, and two for each avoided region."""
        goals = {part for part in self.formula.walk() if part.op in (Op.EVENTUALLY, Op.UNTIL)}
        avoided = sum(not positive for _, positive in literals_of(self.formula))
        return self.effort.depth or min(max(3 * len(goals) + 2 * avoided + 2, 24), 100)

    def area_of(self, region: str) -> str:
        """Returns the name of the area that a region is a part of, or else the region's own."""
        return next((name for name, parts in self.parts.items() if region in parts), region)

    def with_task(self, task: str | None) -> "InspectionMission":
        """Returns the same mission with another task, which is checked now. No task keeps this one."""
        mission = replace(self, task=task) if task and task != self.task else self
        _ = mission.formula
        return mission

    def with_belief(self, mean: Floats, covariance: Floats) -> "InspectionMission":
        """Returns the mission from another belief, with room for a vehicle pushed out of the bounds."""
        (low, high), here = self.bounds, mean[self.system.axes]
        room = np.where((here < low) | (here > high), 0.1 * self.span, 0)
        bounds = np.array([np.minimum(low, here - room), np.maximum(high, here + room)])
        return replace(self, mean=mean, covariance=covariance, bounds=bounds)

    def position(self, state: Floats) -> Floats:
        """Returns the position in a state. A system on a line gets a y of 0, to be drawn in the plane."""
        position = state[self.system.axes]
        return position if len(position) > 1 else np.append(position, 0.0)

    def uncertainty(self, covariance: Floats) -> Floats:
        """Returns the covariance of the `position`, from that of the whole state."""
        own = covariance[self.system.axes[:, None], self.system.axes]
        return own if len(own) > 1 else np.pad(own, (0, 1))

    def widest_deviation(self, covariance: Floats) -> Floats:
        """Returns the position's standard deviation in its widest direction, or that for a batch."""
        axes = self.system.axes
        return np.asarray(np.sqrt(np.linalg.eigvalsh(covariance[..., axes[:, None], axes])[..., -1].clip(0)))

    def hits_map(self, states: Sequence[Floats] | Floats) -> bool:
        """Says whether the path through some states hits an obstacle of the map."""
        if not (self.obstacles and len(states)):
            return False
        path = np.array([states[0], *states])[:, self.system.axes]
        return bool(self.obstacles.hit(path[:-1], path[1:]).any())

    def scene(self) -> Scene:
        """Returns the regions, the map's obstacles and the vehicle's start."""
        from cosafe.missions.inspection.picture import inspection_scene  # Loads Shapely.

        return inspection_scene(self)
