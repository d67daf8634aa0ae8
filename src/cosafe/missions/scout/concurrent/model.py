"""A scout mission as arrays, for compiled code.

A cell is its flat index `y * width + x`. A layer is a proposition's row in an array of beliefs.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cosafe.arrays import Bools, Floats, Ints
from cosafe.belief.mapper import Beliefs
from cosafe.belief.sensors import Sensor
from cosafe.belief.sight import clear_by_offset
from cosafe.logic.hazards import hazards, standing_hazards, waiting_can_harm
from cosafe.logic.patterns import Pattern
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.search import enough_to_clear, search_targets
from cosafe.missions.tasks import wanted_and_unwanted

NONE = -1
# What a proposition is to a stage: nothing, a hazard where it holds, one where it does not, or a target.
IGNORED, BAD_IF_TRUE, BAD_IF_FALSE, TARGET = range(4)
HAZARDS = (BAD_IF_TRUE, BAD_IF_FALSE)
# A perfect sensor has infinite evidence, but a look still takes a step.
_MOST_EVIDENCE = 3.0
_MOST_SIGHT_LINES = 50_000_000


class Team(NamedTuple):
    """The robots, the rover first, with their sensors and the ground that they know.

    `sensor` has the number of each robot's sensor for each layer. That sensor's footprint is the entries from
    `first[number]` to `first[number + 1]` of `offset`, `detects`, `false_alarm` and `resolving`.
    """

    width: int
    height: int
    xy: Ints
    slip: Floats
    solid: Bools
    barred: Bools
    obstacle: int
    """The layer that hides the view."""
    prior: Floats
    uncertain: Ints
    """The layers whose beliefs can change."""
    sensor: Ints
    needs_sight: Bools
    visible: Bools
    """Whether each cell has each entry in sight. It is empty if the obstacles are uncertain."""
    reach: Ints
    first: Ints
    offset: Ints
    detects: Floats
    false_alarm: Floats
    resolving: Floats
    rover_evidence: Floats
    """For each layer, the nats that the rover learns about the next cell from one look."""
    copter_evidence: Floats


class Task(NamedTuple):
    """The task's automaton, whose questions are about layers, and what each stage asks of the rover.

    The tables by stage have one more row, for confirming a task that is probably met.
    """

    roots: Ints
    branches: Ints
    initial: int
    accepting: int
    rejecting: int
    order: Ints
    """The open stages, each after those that it leads to, as far as cycles allow."""
    leads_to: Bools
    cyclic: Bools
    will_ask: Bools
    role: Ints
    crashes: Bools
    """Whether touching a wall loses the task."""
    spotter: Ints
    """The rover's sensor that spots the stage's targets from afar."""
    wanted: Bools
    cleared_at: Floats
    """For each layer, the log of the belief that it holds nowhere at which a search for it ends."""
    may_park: bool
    """Whether the task allows steps in which it does not read the rover's cell again."""
    complete_at: float
    max_steps: int


def layers_of(mission: ScoutMission) -> tuple[str, ...]:
    """Returns the propositions that a run of the mission depends on."""
    return tuple(dict.fromkeys(filter(None, (*mission.propositions, mission.obstacle))))


def stacked(mission: ScoutMission, layers: Sequence[str], beliefs: Beliefs | None = None) -> Floats:
    """Returns the beliefs, or else the prior, with a row for each layer."""
    rows = np.empty((len(layers), mission.grid.width * mission.grid.height))
    for row, name in zip(rows, layers, strict=True):
        row[:] = (beliefs or mission.prior)[name].ravel()
    return rows


@lru_cache(maxsize=64)
def team_of(mission: ScoutMission, layers: tuple[str, ...]) -> Team:
    """Returns the arrays of a mission's robots."""
    grid, motion, prior = mission.grid, mission.motion, stacked(mission, layers)
    numbers: dict[Sensor, int] = {}
    table = np.full((len(mission.robots), len(layers)), NONE)
    for row, robot in zip(table, mission.robots, strict=True):
        for layer, name in enumerate(layers):
            if (sensor := robot.sensors.get(name)) and sensor.peak:
                row[layer] = numbers.setdefault(sensor, len(numbers))
    footprints = [_footprint(sensor, grid.shape) for sensor in numbers]
    entries = np.concatenate([np.zeros((0, 5)), *footprints])
    solid, barred = (
        np.zeros(prior.shape[1], np.bool_) if cells is None else cells.flatten()
        for cells in (motion.walls, motion.barred)
    )

    def evidence(robot: int, distance: float) -> Floats:
        sensors = mission.robots[robot].sensors
        nats = [sensors[name].evidence(distance) if name in sensors else 0.0 for name in layers]
        return np.array([min(each, _MOST_EVIDENCE) for each in nats], float)

    # A copter is seldom right above the cell that the rover waits for.
    flown = [evidence(number, 0) / 2 for number in range(1, len(mission.robots))]
    return Team(
        grid.width,
        grid.height,
        np.indices(grid.shape, np.int64).reshape(2, -1)[::-1].T.copy(),
        np.array([robot.motion.slip for robot in mission.robots], float),
        solid,
        barred,
        layers.index(mission.obstacle) if mission.obstacle in layers else NONE,
        prior,
        np.flatnonzero(((prior > 0) & (prior < 1)).any(axis=1)),
        table,
        np.array([bool(sensor.needs_sight and mission.obstacle) for sensor in numbers], np.bool_),
        _visible(mission, list(numbers), entries),
        np.array([np.abs(each[:, :2]).max() for each in footprints], np.int64),
        np.cumsum([0, *map(len, footprints)]),
        entries[:, :2].astype(np.int64, order="C"),
        entries[:, 2].copy(),
        entries[:, 3].copy(),
        entries[:, 4].copy(),
        evidence(0, 1),
        np.max([np.zeros(len(layers)), *flown], axis=0),
    )


def _visible(mission: ScoutMission, sensors: list[Sensor], entries: Floats) -> Bools:
    walls = mission.prior[mission.obstacle] if mission.obstacle else np.zeros(0)
    is_needed = walls.size and any(sensor.needs_sight for sensor in sensors)
    if not is_needed or ((walls > 0) & (walls < 1)).any() or walls.size * len(entries) > _MOST_SIGHT_LINES:
        return np.zeros((0, 0), np.bool_)
    lines = [clear_by_offset(walls == 1, int(dx), int(dy)).ravel() for dx, dy in entries[:, :2]]
    return np.ascontiguousarray(np.transpose(lines))


def _footprint(sensor: Sensor, shape: tuple[int, int]) -> Floats:
    """Returns a row for each cell in range: dx, dy, the two chances of a yes, and the resolving power."""
    accuracy = sensor.footprint(shape)
    seen = accuracy > 0.5
    rows, columns = np.nonzero(seen)
    offsets = columns - accuracy.shape[1] // 2, rows - accuracy.shape[0] // 2
    return np.column_stack([*offsets, *sensor.rates(accuracy[seen]), sensor.resolving(shape)[seen]])


@lru_cache(maxsize=64)
def task_of(mission: ScoutMission, layers: tuple[str, ...]) -> Task:
    """Returns the arrays of a mission's task."""
    automaton, team = mission.automaton, team_of(mission, layers)
    size, layer_of = automaton.size, np.array([layers.index(name) for name in automaton.propositions], int)
    branches = np.array(automaton.branches, np.int64).reshape(-1, 3)
    branches[:, 0] = layer_of[branches[:, 0]]
    order = sorted(filter(automaton.is_open, range(size)), key=lambda stage: len(automaton.futures[stage]))
    leads_to, will_ask = np.zeros((size, size), np.bool_), np.zeros((size + 1, len(layers)), np.bool_)
    role, view = np.full(will_ask.shape, IGNORED), np.full(size + 1, NONE)
    for stage in order:
        leads_to[stage, list(automaton.futures[stage])] = True
        will_ask[stage, layer_of[list(automaton.will_ask[stage])]] = True
        role[stage, layer_of[list(automaton.asks[stage])]] = TARGET
        for name, bad in hazards(automaton, stage).items():
            role[stage, layers.index(name)] = BAD_IF_TRUE if bad else BAD_IF_FALSE
        view[stage] = _weakest(team, team.sensor[0, team.uncertain[role[stage, team.uncertain] == TARGET]])
    for name, bad in standing_hazards(automaton).items():
        role[size, layers.index(name)] = BAD_IF_TRUE if bad else BAD_IF_FALSE
    wanted, searched = wanted_and_unwanted(mission.parsed_task)[0], search_targets(mission)
    with np.errstate(divide="ignore"):
        enough = np.log([enough_to_clear(mission, name) if name in searched else np.inf for name in layers])
    component = np.array(automaton.component)
    return Task(
        np.array(automaton.roots, np.int64),
        branches,
        automaton.initial,
        NONE if automaton.accepting is None else automaton.accepting,
        NONE if automaton.rejecting is None else automaton.rejecting,
        np.array(order, np.int64),
        leads_to,
        np.bincount(component)[component] > 1,
        will_ask,
        role,
        role[:, layers.index(mission.mapped)] == BAD_IF_TRUE if mission.mapped else np.zeros(size + 1, bool),
        view,
        np.array([name in wanted for name in layers], np.bool_),
        enough,
        not (_counts_steps(mission.parsed_task) and waiting_can_harm(automaton)),
        float(mission.complete_at),
        mission.max_steps,
    )


def _counts_steps(task: Formula | Pattern) -> bool:
    return isinstance(task, Formula) and any(part.op is Op.NEXT for part in task.walk())


def _weakest(team: Team, sensors: Ints) -> int:
    """Returns the sensor that resolves least, or NONE if one of them is missing."""
    if not len(sensors) or NONE in sensors:
        return NONE
    return int(min(sensors, key=lambda each: team.resolving[team.first[each] : team.first[each + 1]].sum()))
