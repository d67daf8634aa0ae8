"""The two ends of a search: what has been found, and what is not there."""

from collections.abc import Sequence

import numpy as np

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.maps.graph import Point
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.tasks import wanted_and_unwanted


def found_on(mission: ScoutMission, beliefs: Beliefs, path: Sequence[Cell]) -> dict[str, Point]:
    """Returns the likeliest place on the rover's path of each uncertain target that is likely there."""
    targets = (name for name in wanted_and_unwanted(mission.parsed_task)[0] if name in mission.uncertain)
    likeliest = {name: max((beliefs[name].item(y, x), (x, y)) for x, y in path) for name in targets}
    return {name: mission.grid.centre(cell) for name, (belief, cell) in likeliest.items() if belief > 0.5}


def search_targets(mission: ScoutMission) -> list[str]:
    """Returns the propositions that the task seeks, and whose priors are given by area."""
    wanted, unwanted = wanted_and_unwanted(mission.parsed_task) if mission.searched else ((), ())
    return sorted(mission.searched.intersection(wanted).difference(unwanted))


def cleared(mission: ScoutMission, beliefs: Beliefs) -> dict[str, float]:
    """Returns each target of a search that is as good as ruled out, with the belief that it is nowhere."""
    nowhere = {name: float(np.prod(1 - beliefs[name])) for name in search_targets(mission)}
    return {name: belief for name, belief in nowhere.items() if belief >= enough_to_clear(mission, name)}


def enough_to_clear(mission: ScoutMission, name: str) -> float:
    """Returns the belief at which all but 1 − `complete_at` of a target's prior chance is gone."""
    return 1 - (1 - mission.complete_at) * (1 - float(np.prod(1 - mission.prior[name])))
