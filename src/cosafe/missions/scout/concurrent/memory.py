"""What the rover's planner keeps from one step to the next. All of it can be found again from the beliefs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosafe.arrays import Bools, Floats, Ints
from cosafe.compiled.kernel import outlined
from cosafe.missions.scout.concurrent.model import NONE, Task, Team

MAX_HYPOTHESES = 256
# A hypothesis has this many words of bits for the facts that it has assumed, and as many for their values.
WORDS = 16
STALE = -1.0
COST, STEPS, RISK = range(3)

_INTEGERS = (
    "known_path",  # how many cells of the path have been taken in; 0 makes the planner start afresh
    "work",  # in cells visited by a search, or as much other work
    "flying",  # the number of copters within reach
    "stage",  # the stage that `Cells` is for
    "since",  # the index of the path at which that stage began
    "outlook_work",  # `work` at which the outlook is due again
    "route_work",  # `work` at which a search of the whole grid is due again
    "route_length",
    "quiet",  # steps of waiting without any news
    "furthest",  # cells to the furthest copter meanwhile
    "target",
    "parks",
)
_REALS = (
    "caution",  # what a violation costs, beyond the failure of the task, in successes
    "step_cost",
    "drift",  # how far the beliefs about the path have moved since `stage_mass` was found
    "promised",  # the least that the route has cost since the whole grid was searched
    "route_cost",  # with all that follows, as are its steps
    "route_steps",
    "route_chance",  # that the route ends the stage
    "step_risk",  # the belief that the chosen step violates the task
)
_STATUS = np.dtype([*((name, np.int64) for name in _INTEGERS), *((name, np.float64) for name in _REALS)])


class Cells(NamedTuple):
    """What entering each cell means in one stage.

    The task stays in the stage, is lost, comes to a `dead` end, or leaves for a stage that can be finished.
    `onward` has the COST, the STEPS and the RISK from there, times the chance of leaving. Looks can settle
    the part `lookable` of the chance of a loss, and the copters' looks the part `aerial`.

    The last four depend on other cells too, and are found when they are needed.
    """

    onward: Floats
    stay: Floats
    lost: Floats
    dead: Floats
    leave: Floats
    lookable: Floats
    aerial: Floats
    evidence: Floats
    cost: Floats
    risk: Floats
    chance: Floats
    beyond: Floats


class Search(NamedTuple):
    """The scratch arrays of Dijkstra's search. `key` is the cost with its sign changed."""

    key: Floats
    risk: Floats
    parent: Ints
    queue: Ints
    position: Ints
    touched: Ints


class Filter(NamedTuple):
    """The scratch arrays of `stages`."""

    rows: Ints
    mass: Floats
    table: Ints
    bit: Ints
    free: Ints
    of_layer: Ints
    value: Floats
    local: Ints


class Memory(NamedTuple):
    """The planner's memory. `status` is one record of numbers.

    `seen` has the beliefs of the last step, and `planned` those that the rover plans on. `outlook` has the
    COST, the STEPS and the RISK from each cell in each later stage.
    """

    status: NDArray[Any]
    seen: Floats
    planned: Floats
    log_absent: Floats
    cleared: Bools
    last_visit: Ints
    blind: Bools
    """The cells for which the rover has waited in vain."""
    every_cell: Ints
    has_outlook: Bools
    stage_mass: Floats
    stage_since: Ints
    outlook: NDArray[np.float32]
    route: Ints
    relevance: Floats
    nodes: Ints
    weights: Floats
    cells: Cells
    search: Search
    filter: Filter


def new_memory(team: Team, task: Task) -> Memory:
    """Returns an empty memory."""
    (layers, size), stages, rows = team.prior.shape, len(task.roots), 4 * MAX_HYPOTHESES
    return Memory(
        np.zeros(1, _STATUS),
        np.zeros((layers, size)),
        np.zeros((layers, size)),
        np.zeros(layers),
        np.zeros(layers, np.bool_),
        np.zeros(size, np.int64),
        np.zeros(size, np.bool_),
        np.arange(size, dtype=np.int64),
        np.zeros(stages, np.bool_),
        np.zeros(stages),
        np.zeros(stages + 1, np.int64),
        np.zeros((stages, size, 3), np.float32),
        np.zeros(2 * size + 2, np.int64),
        np.zeros((layers, size)),
        np.zeros((layers + 2, 3), np.int64),
        np.zeros(layers + 2),
        Cells(np.zeros((size, 3)), *np.zeros((len(Cells._fields) - 1, size))),
        Search(np.full(size, -np.inf), np.zeros(size), *np.zeros((4, size + 1), np.int64)),
        Filter(
            np.zeros((2, rows + 1, 2 + 2 * WORDS), np.int64),
            np.zeros((2, rows + 1)),
            np.zeros((4 * rows + 1, 2), np.int64),
            np.zeros((layers, size), np.int64),
            np.zeros(63 * WORDS, np.int64),
            np.zeros((layers + 1, WORDS), np.int64),
            np.zeros(layers),
            np.zeros(layers, np.int64),
        ),
    )


@outlined
def forget(memory: Memory) -> None:
    """Empties a memory for a new run."""
    status = memory.status[0]
    status["stage"], status["route_length"], status["outlook_work"], status["quiet"] = NONE, 0, 0, 0
    status["step_cost"], status["drift"] = np.inf, np.inf
    for cell in range(len(memory.blind)):
        memory.last_visit[cell], memory.blind[cell] = NONE, False
    for stage in range(len(memory.has_outlook)):
        memory.has_outlook[stage], memory.stage_mass[stage] = False, 0.0
    for layer in range(len(memory.cleared)):
        memory.cleared[layer], memory.log_absent[layer] = False, 0.0
