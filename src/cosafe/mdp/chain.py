"""The Markov chain that a grid policy leads to, run forwards from one state."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from cosafe.arrays import Cell, Floats, Ints
from cosafe.compiled.kernel import kernel
from cosafe.mdp.motion import Bits
from cosafe.mdp.solve import GridPolicy
from cosafe.mdp.stencil import aim

_NEGLIGIBLE = 1e-12
# A cell with less than this share of the likeliest one's chance is not followed.
_UNFOLLOWED = 1e-20

# Flat indices of cells, each with a chance. A cell may come twice.
Spread = tuple[Ints, Floats]


@dataclass(frozen=True)
class Arrival:
    """The chance of satisfying the task within a number of steps, and the mean steps of the runs that do.

    `late` is the chance of being still on the way when the steps run out. `changes` has how often the task
    is expected to go from one stage to another. `lost` is the chance of violating the task.
    """

    probability: float
    steps: float | None
    late: float
    changes: Mapping[tuple[int, int], float]
    lost: float = 0.0


def _steps(
    policy: GridPolicy,
    cell: Cell,
    stages: Mapping[int, float],
    changes: defaultdict[tuple[int, int], float] | None = None,
) -> Iterator[tuple[Spread, float, float]]:
    """Yields for each step where the robot lands, the chance of success there, and the chance still open."""
    product, motion = policy.product, policy.product.motion
    scratch, found = np.zeros(motion.shape), np.empty(motion.share.size, np.int64)
    start = np.array([cell[1] * motion.shape[1] + cell[0]])
    spreads = {stage: [(start, np.array([float(chance)]))] for stage, chance in stages.items()}
    while spreads:
        everywhere, accepted, left = [], 0.0, 0.0
        following: dict[int, list[Spread]] = defaultdict(list)
        for stage, parts in spreads.items():
            motion = product.motion_at(stage)
            count = _move(
                *_joined(parts),
                policy.aim_value[stage],
                motion.hit,
                motion.share,
                motion.pinched,
                scratch,
                found,
            )
            cells = found[:count].copy()
            landed, scratch.flat[cells] = scratch.take(cells), 0.0
            everywhere.append((cells, landed))
            if changes is not None and (rejecting := product.automaton.rejecting) is not None:
                # What runs into a wall lands nowhere, so a loss is all that does not go on.
                going_on = (chance for other, chance in product.edges(stage).items() if other != rejecting)
                changes[stage, rejecting] += sum(float(masses.sum()) for _, masses in parts) - sum(
                    float(landed @ chance.take(cells)) for chance in going_on
                )
            for other, chance in product.edges(stage).items():
                if changes is not None and other not in (stage, product.automaton.rejecting):
                    changes[stage, other] += float(landed @ chance.take(cells))
                if other == product.automaton.accepting:
                    accepted += float(landed @ chance.take(cells))
                elif other in policy.value:
                    mass = landed * chance.take(cells) * (policy.value[other].take(cells) > 0)
                    if (kept := mass > 0).any():
                        following[other].append((cells[kept], mass[kept]))
                        left += float(mass.sum())
        spreads = following
        yield _joined(everywhere), accepted, left


def _joined(parts: Sequence[Spread]) -> Spread:
    cells, masses = zip(*parts, strict=True)
    return (np.concatenate(cells), np.concatenate(masses)) if len(parts) > 1 else parts[0]


@kernel
def _move(
    cells: Ints,
    masses: Floats,
    aim_value: Floats,
    hit: Floats,
    share: Floats,
    pinched: Bits,
    landed: Floats,
    found: Ints,
) -> int:
    """Moves the probability mass by one step of the policy, and returns the number of cells that it reaches.

    It adds to `landed`, which starts at 0, and lists those cells in `found`.
    """
    height, width = aim_value.shape
    count, most = 0, 0.0
    for mass in masses:
        most = max(most, mass)
    for index in range(len(cells)):
        if masses[index] < _UNFOLLOWED * most:
            continue
        to_y, to_x = divmod(aim(aim_value, cells[index] // width, cells[index] % width), width)
        for y in range(max(to_y - 1, 0), min(to_y + 2, height)):
            for x in range(max(to_x - 1, 0), min(to_x + 2, width)):
                mass = masses[index] * (hit[to_y, to_x] if y == to_y and x == to_x else share[to_y, to_x])
                corner = (2 if y > to_y else 0) + (1 if x > to_x else 0)
                if y != to_y and x != to_x and pinched[to_y, to_x] >> corner & 1:
                    mass = 0.0
                if mass > 0 and landed[y, x] == 0:
                    found[count], count = y * width + x, count + 1
                landed[y, x] += mass
    return count


def reach_belief(policy: GridPolicy, cell: Cell, stage: int, steps: int) -> Floats:
    """Returns each cell's highest chance of holding the robot after 0 to `steps` - 1 steps.

    This is the paper's b_max.
    """
    highest = np.zeros(policy.product.motion.shape)
    highest[cell[1], cell[0]] = 1
    for (cells, masses), _, _ in islice(_steps(policy, cell, {stage: 1.0}), steps - 1):
        cells, same = np.unique(cells, return_inverse=True)
        highest.flat[cells] = np.maximum(highest.take(cells), np.bincount(same, masses))
    return highest


def arrival(policy: GridPolicy, cell: Cell, stages: Mapping[int, float], limit: int) -> Arrival:
    """Returns how likely and how soon the policy satisfies the task within `limit` steps.

    `stages` is the chance of each automaton state once it has read `cell`.
    """
    automaton = policy.product.automaton
    total = sum(chance for stage, chance in stages.items() if stage == automaton.accepting)
    open_stages = {stage: chance for stage, chance in stages.items() if automaton.is_open(stage)}
    weighted, left = 0.0, sum(open_stages.values())
    changes = defaultdict[tuple[int, int], float](float)
    for step, (_, accepted, left) in enumerate(islice(_steps(policy, cell, open_stages, changes), limit), 1):
        total += accepted
        weighted += step * accepted
        if left <= _NEGLIGIBLE * total:
            break
    lost = sum(chance for (_, stage), chance in changes.items() if stage == automaton.rejecting)
    steps = weighted / total if total else None
    return Arrival(min(float(total), 1.0), steps, left, dict(changes), max(round(lost, 12), 0.0))
