"""Surveys of fields with clustered priors, and two plain ways to spend the same budget on them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from benchmarks.variations import varied
from cosafe.missions.survey.information import InformationGain
from cosafe.missions.survey.scenario import SurveyScenario

Cell = tuple[int, int]

SENSORS = {
    "data sheet": {"metres": 3, "detects": 0.9, "false_alarm": 0.05},
    "curve": {"range": 3, "peak": 0.45},
    "neighbourhood": {"detection": 0.9, "decay": 0.1, "false_alarm": 0.02},
}


def clustered(seed: int, side: int = 64, sensor: str = "data sheet", **changes: Any) -> SurveyScenario:
    """Returns a field with round patches of uncertain cells, to be crossed at twice the shortest path's cost.

    The exit is in the opposite corner for an even seed, and at the other end of the same side for an odd one.
    """
    luck, chances = np.random.default_rng([seed, side]), np.zeros((side, side))
    y, x = np.indices(chances.shape)
    for _ in range(luck.integers(4, 9) * max(side // 64, 1)):
        (cx, cy), radius = luck.uniform(2, side - 2, 2), luck.uniform(2.5, 6) * max(side / 64, 0.3) ** 0.5
        chances[np.hypot(x - cx, y - cy) <= radius] = round(luck.uniform(0.1, 0.5), 2)
    prior = {"places": [[[int(x), int(y)], float(chances[y, x])] for y, x in np.argwhere(chances)]}
    data = {
        "task": "F exit",
        "grid": {"width": side, "height": side},
        "labels": {"exit": [[side - 1, 0 if seed % 2 else side - 1]]},
        "sensor": SENSORS[sensor],
        "prior": prior,
        "world": prior,
        "budget_factor": 2,
    }
    return varied("survey", SurveyScenario, **data | changes)


def lawnmower(scenario: SurveyScenario) -> list[int]:
    """Returns the best of all sweeps in parallel lanes: over any of many rectangles, at any spacing."""
    side = scenario.mission.terrain.shape[0]
    marks, sweeps = [*range(0, side, max(side // 8, 1)), side - 1], []
    for spacing in (2, 3, 4, 5, 7, 10, 16, 32):
        for low, high, first in ((a, b, c) for a in marks for b in marks if a < b for c in marks):
            lanes = enumerate(range(first, side, spacing))
            turns = [(end, at) for lane, at in lanes for end in ((low, high), (high, low))[lane % 2]]
            sweeps += [_within_budget(scenario, way) for way in (turns, [turn[::-1] for turn in turns])]
    links = scenario.mission.view.links
    view, bits = csr_array((links.weight, links.target, links.first)), _bits(scenario)
    seen = [bits[np.unique(view[sweep].indices)].sum() for sweep in sweeps]
    return _best(scenario, [sweeps[index] for index in np.argsort(seen)[-40:]])


def greedy_tour(scenario: SurveyScenario) -> list[int]:
    """Returns the tour that goes on and on to the cell with the most unseen bits in view for its distance."""
    mission = scenario.mission
    links, side, (exit_, budget) = mission.view.links, mission.terrain.shape[0], _limits(scenario)
    y, x = np.divmod(np.arange(side * side), side)
    home, tours = abs(x - exit_[0]) + abs(y - exit_[1]), []
    for fading in (0.0, 0.3, 0.6):
        bits, turns, path = _bits(scenario), [], [0]
        while True:
            here = int(x[path[-1]]), int(y[path[-1]])
            away = abs(x - here[0]) + abs(y - here[1])
            gains = np.bincount(links.source, bits[links.target], side * side) / np.maximum(away, 1)
            gains[(away == 0) | (home == 0) | (len(path) - 1 + away + home > budget)] = 0
            if not gains.any():
                break
            turns.append((int(x[gains.argmax()]), int(y[gains.argmax()])))
            for column, row in _leg(here, turns[-1], exit_):
                path.append(row * side + column)
                bits[links.target[links.of(path[-1])]] *= fading
        tours.append(_within_budget(scenario, turns))
    return _best(scenario, tours)


def _limits(scenario: SurveyScenario) -> tuple[Cell, int]:
    y, x = divmod(int(scenario.mission.labels["exit"][0]), scenario.mission.terrain.shape[1])
    return (x, y), 2 * (x + y)


def _bits(scenario: SurveyScenario) -> Any:
    p = scenario.mission.prior.clip(1e-300, 1)
    return -(p * np.log2(p) + (1 - p) * np.log2(1 - p)) * (scenario.mission.prior > 0)


def _leg(source: Cell, target: Cell, exit_: Cell) -> list[Cell]:
    """Returns the cells of a way with one corner, which avoids the exit if either corner does."""
    ways = []
    for corner in ((target[0], source[1]), (source[0], target[1])):
        way = [source]
        for x, y in (corner, target):
            while (at := way[-1]) != (x, y):
                way.append((at[0] + (x > at[0]) - (x < at[0]), at[1] + (y > at[1]) - (y < at[1])))
        ways.append(way[1:])
    return min(ways, key=lambda way: exit_ in way)


def _within_budget(scenario: SurveyScenario, turns: Iterable[Cell]) -> list[int]:
    """Returns the places of a way through these cells, which makes for the exit when it must."""
    (exit_, budget), way = _limits(scenario), [(0, 0)]
    for cell in (cell for turn in turns for cell in _leg(way[-1], turn, exit_)):
        if cell == exit_ or len(way) + abs(cell[0] - exit_[0]) + abs(cell[1] - exit_[1]) > budget:
            break
        way.append(cell)
    return [y * scenario.mission.terrain.shape[1] + x for x, y in way + _leg(way[-1], exit_, exit_)]


def _best(scenario: SurveyScenario, paths: Sequence[list[int]]) -> list[int]:
    mission = scenario.mission
    gains = InformationGain(mission.view, mission.terrain.size).gains(mission.prior.copy(), paths)
    return paths[int(gains.argmax())]
