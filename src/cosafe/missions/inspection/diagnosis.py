"""Why an inspection has no plan: the region, the constraint or the setting that stands in the way."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from cosafe.arrays import Floats
from cosafe.logic.rewriting import FALSE, TRUE, literal_of, literals_of, replaced
from cosafe.logic.syntax import Formula
from cosafe.logic.wording import listed
from cosafe.missions.inspection.conditions import conjuncts
from cosafe.missions.inspection.mission import InspectionMission
from cosafe.missions.inspection.regions import box_faces
from cosafe.missions.inspection.rehearsal import Rehearsal
from cosafe.missions.inspection.remainder import progressed
from cosafe.missions.inspection.tour.search import Obstruction
from cosafe.missions.inspection.tracking import Tracker

MAP = "the map's obstacles"


@dataclass(frozen=True)
class Impossible:
    """What no plan can do. `regions` are those that none can be in, each with the cause.

    `task` says why no plan meets the task, and is empty unless that is proved.
    """

    regions: dict[str, str]
    task: str


def impossible(tracker: Tracker) -> Impossible:
    """Returns what can be proved impossible from the start alone, and from each region alone."""
    mission, least = tracker.mission, tracker.least_clearances()
    wanted = (name for name, positive in literals_of(mission.formula) if positive)
    regions = {name: cause for name in wanted if (cause := _why_never_in(tracker, name, least))}
    rest = mission.formula
    for name in regions:
        rest = replaced(rest, literal_of(name), FALSE)
    if cause := _why_lost_at_start(tracker):
        return Impossible({}, cause)
    return Impossible(regions, few(regions.values(), "; ") if rest == FALSE else "")


def _why_lost_at_start(tracker: Tracker) -> str:
    mission = tracker.mission
    constraints, here = mission.constraints, mission.mean[None, mission.system.axes]
    deviation = float(mission.widest_deviation(mission.covariance))
    unsure = f"for the deviation of {deviation:.2g} m in `prior` and the risk `epsilon`"
    if (obstacles := mission.obstacles) and obstacles.hit(here, here, obstacles.quantile * deviation)[0]:
        return f"the start is too near {MAP} {unsure}"
    surely, probably = constraints.met(mission.mean, mission.covariance), constraints.met(mission.mean)
    parts = conjuncts(mission.formula)
    for part in (part for part in parts if progressed(part, constraints, surely) == FALSE):
        if progressed(part, constraints, probably) == FALSE:
            return f"the start already breaks {formula_named(mission, part)}"
        near = constraints.literals(probably)
        unsure_of = [each for each in near if each not in constraints.literals(surely)]
        names = (name for each in unsure_of for name in each.propositions if name in part.propositions)
        return f"the start is too near the border of {regions_named(mission, names)} {unsure}"
    return ""


def _why_never_in(tracker: Tracker, name: str, least: Floats) -> str:
    mission, constraints = tracker.mission, tracker.mission.constraints
    faces, (walls, limits) = constraints.inside[name], box_faces(*mission.bounds)
    if constraints.met(mission.mean, mission.covariance)[faces].all():
        return ""
    walls, normals = walls @ np.eye(len(mission.mean))[mission.system.axes], constraints.normals[faces]

    def is_empty(clearances: Floats | float, bounded: bool) -> bool:
        rows = np.vstack([normals, walls[: bounded * len(walls)]])
        offsets = np.append(constraints.offsets[faces] - clearances, limits[: bounded * len(walls)])
        return bool(linprog(np.zeros(rows.shape[1]), rows, offsets, bounds=(None, None)).status == 2)

    if not is_empty(least[faces], True):
        return ""
    if is_empty(0.0, False):
        return f"the faces of '{name}' leave no room between them"
    if not is_empty(least[faces], False):
        return f"'{name}' lies outside `bounds`, or too little of it within them"
    return (
        f"'{name}' is too narrow: even with the best of the `sensors`, "
        f"`epsilon` {mission.regions[name].epsilon:g} and `margin` {tracker.margin:.3g} "
        f"keep the vehicle up to {least[faces].max():.2g} from each face"
    )


def why_obstructed(mission: InspectionMission, obstruction: Obstruction) -> str:
    """Returns words for what has kept a tour from a goal."""
    goal = "a place to stay" if obstruction.goal == TRUE else formula_named(mission, obstruction.goal)
    names = listed(list(dict.fromkeys(formula_named(mission, each) for each in obstruction.conditions)))
    if obstruction.is_cut_off:
        return f"no way to {goal} was found that keeps clear of {names} within `epsilon` and `bounds`"
    if names:
        return f"on the way to {goal}, the `sensors` leave the vehicle too unsure of its place for {names}"
    return f"no flight was found that comes to rest at {goal} within `epsilon` and the `input_limits`"


def why_too_risky(mission: InspectionMission, best: Rehearsal, steps: int) -> str:
    """Returns words for why plans fail in simulated flights, from those of the `best`, of so many steps."""
    if not mission.risk or 1 - best.interval[0] <= mission.risk:
        return (
            "in simulated flights every plan breaks a constraint more often than `epsilon` allows. "
            "Feedback may need higher `input_limits`"
        )
    none = f"no plan was found within `risk` {mission.risk:g}"
    if steps > mission.max_steps:
        return f"{none}: {why_cut_short(mission, steps)}"
    names = few(formula_named(mission, part) for part, count in best.failures.most_common(3) if count)
    rates = f"{1 - best.probability:.2%} of flights, and may in up to {1 - best.interval[0]:.2%}"
    return f"{none}: the safest fails in {rates}" + f", mostly at {names}" * bool(names)


def why_cut_short(mission: InspectionMission, steps: int) -> str:
    """Returns words for a flight of more steps than a run may take."""
    return f"the flight takes {steps:,} steps, and `max_steps` ends it after {mission.max_steps:,}"


def causes_by_name(tracker: Tracker, obstructions: list[Obstruction]) -> dict[str, str]:
    """Returns the task's names that no plan can be in, or else those that a tour has not got to, with why."""
    mission, never = tracker.mission, impossible(tracker).regions
    areas = {mission.area_of(name): cause for name, cause in never.items()}
    proved = {name: why for name, why in areas.items() if never.keys() >= {*mission.parts.get(name, [name])}}
    return proved or {
        mission.area_of(name): why_obstructed(mission, each)
        for each in obstructions
        for name in each.goal.propositions
    }


def formula_named(mission: InspectionMission, formula: Formula | None) -> str:
    """Returns words for a part of the task, by the regions that it names. None stands for the map."""
    return regions_named(mission, formula.propositions) or "the task" if formula else MAP


def regions_named(mission: InspectionMission, names: Iterable[str]) -> str:
    """Returns the names of some regions as the file has them."""
    return few(f"'{mission.area_of(name)}'" for name in names)


def few(words: Iterable[str], joint: str = "") -> str:
    """Returns the first few different ones of some words as a list, and how many more there are."""
    every = list(dict.fromkeys(words))
    shown = [*every[:4], *([f"{len(every) - 4} more"] * (len(every) > 4))]
    return joint.join(shown) if joint else listed(shown)
