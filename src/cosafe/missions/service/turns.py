"""The time that a robot takes to turn on the spot, which the key `turn_rate` adds to its moves."""

import cmath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cosafe.missions.service.mission import Step
from cosafe.robots.frames import wrapped


def with_turns(moves: Iterable[Step], turn_rate: float | None, timed: Sequence[bool] = ()) -> Iterator[Step]:
    """Yields the moves with the time of their turns: at the start, at each corner, and to a yaw at the end.

    The state has no heading. So the first turn is the mean over the moves that arrive there, but for the one
    from this move's target if there are others. A move that is `timed` by the file keeps its time.
    """
    moves = list(moves)
    if not turn_rate:
        yield from moves
        return
    headings, arrivals = [_headings(move) for move in moves], defaultdict[str, list[tuple[str, float]]](list)
    for move, along in zip(moves, headings, strict=True):
        arrivals[move.target or ""] += [(move.at[0], heading) for heading in along[-1:]]
    tables = {
        node: tuple(map(np.array, zip(*found, strict=True))) for node, found in arrivals.items() if found
    }
    for number, (move, along) in enumerate(zip(moves, headings, strict=True)):
        radians = sum(abs(wrapped(after - before)) for before, after in pairwise(along))
        if along and move.at[0] in tables:
            sources, before = tables[move.at[0]]
            before = before[others] if (others := sources != move.target).any() else before
            radians += float(np.abs(np.angle(np.exp(1j * (along[0] - before)))).mean())
        yield move if timed and timed[number] else replace(move, time=move.time + radians / turn_rate)


def _headings(move: Step) -> list[float]:
    """Returns the heading on each leg of a move, and then its yaw if it has one. A ride has neither."""
    if move.is_ride:
        return []
    legs = (complex(*end) - complex(*start) for start, end in pairwise(move.waypoints))
    return [*(cmath.phase(leg) for leg in legs if leg), *([] if move.yaw is None else [move.yaw])]
