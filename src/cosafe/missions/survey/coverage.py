"""The uncertain places that a survey's sensor can never see."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from cosafe.arrays import Bools
from cosafe.missions.survey.mission import SurveyMission


def hidden_places(mission: SurveyMission) -> Bools:
    """Returns the uncertain places that the sensor sees from nowhere that the robot can get to."""
    links, hidden = mission.view.links, (mission.prior > 0) & (mission.prior < 1)
    hidden[links.target[np.repeat(_reachable(mission), np.diff(links.first))]] = False
    return hidden


def _reachable(mission: SurveyMission) -> Bools:
    """Returns the places that moves lead to from the start, at any cost, outside what the task avoids."""
    moves, size, closed = mission.terrain.moves, mission.terrain.size, mission.barred.copy()
    for name in mission.avoided:
        closed[mission.labels[name]] = True
    source, allowed, avoided = moves.source, ~closed[moves.target], set(mission.avoided)
    for (one, other), letters in mission.passed.items():
        if any(labels & avoided for labels in letters):
            allowed[moves.of(one)] &= moves.target[moves.of(one)] != other
    graph = csr_array((moves.weight[allowed], (source[allowed], moves.target[allowed])), (size, size))
    reached = np.zeros(size, np.bool_)
    reached[breadth_first_order(graph, mission.start, return_predecessors=False)] = True
    return reached
