"""Solves a large grid once, and then repairs the policy around the rover as readings come in.

A repair solves a window anew, with the old values on its rim. It is kept only if the route that it gives
still stands on today's beliefs. Otherwise, and every so often, the whole grid is solved again.
"""

from dataclasses import dataclass

import numpy as np

from cosafe.arrays import Cell
from cosafe.belief.mapper import Beliefs
from cosafe.belief.path_belief import Fact
from cosafe.logic.hazards import hazards
from cosafe.mdp.solve import GridPolicy
from cosafe.mdp.stencil import Rim, descent
from cosafe.missions.scout.mission import ScoutMission
from cosafe.missions.scout.rover_policy import chosen_step, on_a_cycle, risk_aware_values
from cosafe.missions.scout.terrain import Terrain

# Cells from the rover to the rim, for a first try and a second. A small grid is quick to solve whole.
_RADII, _FEWEST_CELLS = (16, 48), 9000
# Later stages, and gains far from the route, wait for at most this many repairs.
_MOST_REPAIRS = 100
# Changes of belief beyond the window that call for a whole solution: in sum along the route, or of a target.
_NEW_HAZARD, _NEW_TARGET = 0.5, 0.1


@dataclass(eq=False)
class _Solved:
    """The latest policy for the whole grid.

    `beliefs` are those that each cell's values rest on.
    """

    mission: ScoutMission
    stage: int
    policy: GridPolicy
    restart: float
    beliefs: Beliefs
    repairs: int = 0


class Replanner:
    """The incremental solver of the rover's policy. `solutions` counts how often it has solved it whole."""

    def __init__(self) -> None:
        self.solutions = 0
        self._last: _Solved | None = None

    def step(
        self,
        mission: ScoutMission,
        beliefs: Beliefs,
        given: dict[Fact, float],
        step_cost: float,
        stage: int,
        cell: Cell,
        may_wait: bool = True,
    ) -> tuple[GridPolicy, Cell]:
        """Returns the policy for today's beliefs, and the cell to aim at."""
        last = self._last
        fresh = last and last.mission is mission and last.stage == stage and last.repairs < _MOST_REPAIRS
        for radius in _RADII if fresh else ():
            if last and (target := _repaired(last, beliefs, given, cell, radius, may_wait)):
                last.repairs += 1
                return last.policy, target
        policy = GridPolicy(Terrain(mission, beliefs, given, step_cost).product(look_first=True), step_cost)
        aim_values, restart = risk_aware_values(mission, policy, stage, cell, None, beliefs)
        self.solutions, self._last = self.solutions + 1, None
        large = mission.grid.width * mission.grid.height >= _FEWEST_CELLS
        if large and not on_a_cycle(mission.automaton, stage):
            self._last = _Solved(
                mission, stage, policy, restart, {name: layer.copy() for name, layer in beliefs.items()}
            )
        return policy, chosen_step(policy.product.motion, aim_values, cell, may_wait)


def _repaired(
    last: _Solved, beliefs: Beliefs, given: dict[Fact, float], cell: Cell, radius: int, may_wait: bool
) -> Cell | None:
    mission, stage, whole = last.mission, last.stage, last.policy
    # A cell's value depends on those that can be seen from it, so the cut-out goes beyond the window.
    margin = 2 + int(min(max((sensor.range for sensor in mission.rover.sensors.values()), default=0), radius))
    window, cut = (_around(cell, reach, mission.grid.shape) for reach in (radius, radius + margin))
    inner = _within(window[0], cut[0]), _within(window[1], cut[1])
    product = Terrain(mission, beliefs, given, whole.step_cost, cut).product(look_first=True)
    if not product.following(stage) <= whole.value.keys():
        return None
    local = GridPolicy(
        product, whole.step_cost, {other: values[cut].copy() for other, values in whole.value.items()}
    )
    local.value[stage][inner] = 0
    rim = Rim(
        (inner[0].start, inner[0].stop, inner[1].start, inner[1].stop),
        whole.aim_value[stage][cut].copy(),
        last.restart,
    )
    rim.aim_value[inner] = 0
    x, y = here = cell[0] - cut[1].start, cell[1] - cut[0].start
    nearby = {name: layer[cut] for name, layer in beliefs.items()}
    aim_values, _ = risk_aware_values(mission, local, stage, here, rim, nearby)
    whole.take(local, stage, window, inner)
    for name, layer in beliefs.items():
        last.beliefs[name][window] = layer[window]
    if not (local.value[stage][y, x] > 0 and _route_stands(last, beliefs, cell, window)):
        return None
    x, y = chosen_step(product.motion, aim_values, here, may_wait)
    return x + cut[1].start, y + cut[0].start


def _route_stands(last: _Solved, beliefs: Beliefs, cell: Cell, window: tuple[slice, slice]) -> bool:
    automaton, stage, policy = last.mission.automaton, last.stage, last.policy
    y, x = np.divmod(descent(policy.aim_value[stage], cell), last.mission.grid.width)
    inside = (window[0].start <= y) & (y < window[0].stop) & (window[1].start <= x) & (x < window[1].stop)
    if (inside[1:] & ~inside[:-1]).any():  # It left for a value that rested on the old window.
        return False
    onward = (
        chance
        for other, chance in policy.product.aimed_edges(stage).items()
        if other not in (stage, automaton.rejecting)
    )
    if not any(chance[y[-2:], x[-2:]].any() for chance in onward):
        return False
    for name in (automaton.propositions[index] for index in automaton.will_ask[stage]):
        now, then = beliefs[name], last.beliefs[name]
        if (bad := hazards(automaton, stage).get(name)) is None:
            news = np.abs(now[changed := now != then] - then[changed]).sum()
        else:
            news = ((now[y, x] - then[y, x]) * (1 if bad else -1)).clip(0).sum()
        if news > (_NEW_TARGET if bad is None else _NEW_HAZARD):
            return False
    return True


def _around(cell: Cell, radius: int, shape: tuple[int, int]) -> tuple[slice, slice]:
    rows, columns = (
        slice(max(at - radius, 0), min(at + radius + 1, size))
        for at, size in zip(cell[::-1], shape, strict=True)
    )
    return rows, columns


def _within(part: slice, whole: slice) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)
