"""How the task stands on the path driven so far: a lower bound on the chance of each stage.

This is the replay of `belief.path_belief`, compiled. A hypothesis is a stage with the answers that it has
assumed about cells still to be revisited, so each cell's labels are drawn once. Unlikely hypotheses are
dropped, and a fact that is all but certain is taken as certain at the price of its doubt. Both can delay a
claim, and neither can cause a false one.
"""

from cosafe.arrays import Floats, Ints
from cosafe.compiled.kernel import inlined, outlined
from cosafe.missions.scout.concurrent.memory import MAX_HYPOTHESES, WORDS, Filter, Memory
from cosafe.missions.scout.concurrent.model import NONE, Task, Team

# The columns of a hypothesis. Words of assumed facts and of their values follow in turn.
_STAGE, _SINCE, _BITS = 0, 1, 2
# A fact's `bit` before the path has come to it, and once it is taken as certain. NONE is for a single visit.
_UNSEEN, _ROUNDED = -2, -3
# Rounding may take this share of the doubt that a claim allows.
_ROUNDING = 0.01


@outlined
def find_stages(team: Team, task: Task, memory: Memory, beliefs: Floats, path: Ints) -> None:
    """Fills in `stage_mass`, and `stage_since` with the index at which each stage most likely began."""
    scratch, status = memory.filter, memory.status[0]
    rows, mass = scratch.rows, scratch.mass
    tiny = (1 - task.complete_at) * _ROUNDING / len(path)
    _start(team, task, memory, path)
    count, side, words, free, scale = 1, 0, 0, len(scratch.free), 1.0
    for index in range(len(path)):
        cell, unsure = path[index], 0
        is_last = memory.last_visit[cell] == index
        for layer in range(len(beliefs)):
            belief = 0.0 if memory.cleared[layer] else beliefs[layer, cell]
            if 0 < belief < 1:
                if scratch.bit[layer, cell] == _UNSEEN:
                    if min(belief, 1 - belief) < tiny or unsure >= 63 or not (is_last or free):
                        scratch.bit[layer, cell], scale = _ROUNDED, scale * max(belief, 1 - belief)
                    elif is_last:
                        scratch.bit[layer, cell] = NONE
                    else:
                        free -= 1
                        bit = scratch.free[free]
                        scratch.bit[layer, cell] = bit
                        scratch.of_layer[layer, bit // 63] |= 1 << bit % 63
                        while words <= bit // 63:
                            for row in range(count):
                                rows[side, row, _BITS + 2 * words] = rows[
                                    side, row, _BITS + 2 * words + 1
                                ] = 0
                            words += 1
                bit = scratch.bit[layer, cell]
                if bit == _ROUNDED:
                    belief = 1.0 if belief > 0.5 else 0.0
                else:
                    scratch.local[layer], unsure = unsure, unsure + 1
                    if is_last and bit != NONE:
                        scratch.of_layer[layer, bit // 63] &= ~(1 << bit % 63)
                        scratch.free[free], free = bit, free + 1
            scratch.value[layer] = belief
        scratch.table[-1, 0] += 1
        following = 0
        for row in range(count):
            following = _read(task, memory, cell, index, side, row, words, following, scale)
        status["work"] += count
        side = 1 - side
        count = _pruned(scratch, side, following, words, tiny)
    for row in range(count):
        stage = rows[side, row, _STAGE]
        if mass[side, row] * scale > memory.stage_mass[stage]:
            memory.stage_since[stage] = rows[side, row, _SINCE]
        memory.stage_mass[stage] += mass[side, row] * scale
    status["drift"] = 0.0


@inlined
def _start(team: Team, task: Task, memory: Memory, path: Ints) -> None:
    scratch = memory.filter
    for layer in range(len(team.prior)):
        for cell in path:
            scratch.bit[layer, cell] = _UNSEEN
        for word in range(WORDS):
            scratch.of_layer[layer, word] = 0
    for number in range(len(scratch.free)):
        scratch.free[number] = len(scratch.free) - 1 - number
    for stage in range(len(memory.stage_mass)):
        memory.stage_mass[stage] = 0.0
    scratch.rows[0, 0, _STAGE], scratch.rows[0, 0, _SINCE], scratch.mass[0, 0] = task.initial, NONE, 1.0


@inlined
def _read(
    task: Task,
    memory: Memory,
    cell: int,
    index: int,
    side: int,
    row: int,
    words: int,
    count: int,
    scale: float,
) -> int:
    """Adds the hypotheses that one becomes by reading a cell to the `count` that there are. Returns that."""
    scratch, nodes, weights = memory.filter, memory.nodes, memory.weights
    rows, stage = scratch.rows, scratch.rows[side, row, _STAGE]
    nodes[0, 0], nodes[0, 1], nodes[0, 2], weights[0], top = (
        task.roots[stage],
        0,
        0,
        scratch.mass[side, row],
        0,
    )
    while top >= 0:
        at, assumed, true, mass = nodes[top, 0], nodes[top, 1], nodes[top, 2], weights[top]
        top -= 1
        while at >= 0:
            layer = task.branches[at, 0]
            belief, bit = scratch.value[layer], scratch.bit[layer, cell]
            if belief == 0 or belief == 1:
                at = task.branches[at, 2 if belief else 1]
            elif bit >= 0 and rows[side, row, _BITS + bit // 63 * 2] >> bit % 63 & 1:
                at = task.branches[at, 1 + (rows[side, row, _BITS + bit // 63 * 2 + 1] >> bit % 63 & 1)]
            else:
                assumed, top = assumed | 1 << scratch.local[layer], top + 1
                nodes[top, 0], nodes[top, 1] = task.branches[at, 2], assumed
                nodes[top, 2], weights[top] = true | 1 << scratch.local[layer], mass * belief
                at, mass = task.branches[at, 1], mass * (1 - belief)
        if ~at == task.accepting or ~at == task.rejecting:
            memory.stage_mass[~at] += mass * scale
            continue
        new = rows[1 - side, count]
        new[_STAGE], new[_SINCE] = ~at, rows[side, row, _SINCE] if ~at == stage else index
        for column in range(_BITS, _BITS + 2 * words):
            new[column] = rows[side, row, column]
        for layer in range(len(scratch.value) if assumed else 0):
            bit, local = scratch.bit[layer, cell], scratch.local[layer]
            if 0 < scratch.value[layer] < 1 and bit >= 0 and assumed >> local & 1:
                new[_BITS + bit // 63 * 2] |= 1 << bit % 63
                new[_BITS + bit // 63 * 2 + 1] |= (true >> local & 1) << bit % 63
        count = _merged(task, scratch, 1 - side, count, words, mass)
    return count


@inlined
def _merged(task: Task, scratch: Filter, side: int, count: int, words: int, mass: float) -> int:
    """Keeps the hypothesis in row `count`, or merges it with one that no later step can tell from it."""
    rows, table, new = scratch.rows[side], scratch.table, scratch.rows[side, count]
    digest = new[_STAGE]
    for word in range(words):
        matters = 0
        for layer in range(len(scratch.value)):
            matters |= scratch.of_layer[layer, word] if task.will_ask[new[_STAGE], layer] else 0
        for column in range(_BITS + 2 * word, _BITS + 2 * word + 2):
            new[column] &= matters
            digest = (digest * 31 + new[column] % 1_000_003) % 1_000_003
    # An entry of the table counts only if it bears the mark of this step, which the last entry holds.
    slot, mark = digest * 97 % (len(table) - 1), table[-1, 0]
    while table[slot, 0] == mark:
        other = table[slot, 1]
        is_same = rows[other, _STAGE] == new[_STAGE]
        for column in range(_BITS, _BITS + 2 * words):
            is_same = is_same and rows[other, column] == new[column]
        if is_same:
            if mass > scratch.mass[side, other]:
                rows[other, _SINCE] = new[_SINCE]
            scratch.mass[side, other] += mass
            return count
        slot = (slot + 1) % (len(table) - 1)
    if count == len(rows) - 1:
        return count
    table[slot, 0], table[slot, 1], scratch.mass[side, count] = mark, count, mass
    return count + 1


@inlined
def _pruned(scratch: Filter, side: int, count: int, words: int, least: float) -> int:
    """Drops the hypotheses below a mass, and the lightest if there are too many. Returns the new count."""
    rows, mass = scratch.rows[side], scratch.mass[side]
    while True:
        kept = 0
        for row in range(count):
            if mass[row] > least:
                for column in range(_BITS + 2 * words if kept < row else 0):
                    rows[kept, column] = rows[row, column]
                mass[kept], kept = mass[row], kept + 1
        if kept <= MAX_HYPOTHESES:
            return kept
        count, least = kept, max(1.5 * least, 1e-15)
