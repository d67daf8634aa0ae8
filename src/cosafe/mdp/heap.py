"""A binary heap in arrays, for compiled searches."""

from cosafe.arrays import Floats, Indices, Ints
from cosafe.compiled.kernel import inlined


@inlined
def rise(queue: Indices | Ints, position: Indices | Ints, key: Floats, item: int, at: int) -> None:
    """Moves an item up a heap whose top, at index 1, has the highest key."""
    while at > 1 and key[queue[at >> 1]] < key[item]:
        queue[at] = queue[at >> 1]
        position[queue[at]] = at
        at >>= 1
    queue[at], position[item] = item, at


@inlined
def pop(queue: Indices | Ints, position: Indices | Ints, key: Floats, size: int) -> int:
    """Takes the top from a heap of this size, and returns it."""
    top, item, at = queue[1], queue[size], 1
    while 2 * at < size:
        child = 2 * at + (2 * at + 1 < size and key[queue[2 * at + 1]] > key[queue[2 * at]])
        if key[queue[child]] <= key[item]:
            break
        queue[at] = queue[child]
        position[queue[at]] = at
        at = child
    queue[at], position[item] = item, at
    position[top] = 0
    return int(top)
