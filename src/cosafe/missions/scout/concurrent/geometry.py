"""Moves, slips and sight on a grid whose cells are flat indices."""

from cosafe.arrays import Floats
from cosafe.belief.sight import is_clear
from cosafe.compiled.kernel import inlined
from cosafe.missions.scout.concurrent.model import NONE, Team


@inlined
def neighbour(team: Team, cell: int, move: int) -> int:
    """Returns the cell that one of `mdp.motion.MOVES` aims at, or NONE if that is off the grid."""
    x, y = team.xy[cell, 0] + (move == 1) - (move == 3), team.xy[cell, 1] + (move == 2) - (move == 4)
    return y * team.width + x if 0 <= x < team.width and 0 <= y < team.height else NONE


@inlined
def square(team: Team, cell: int, reach: int) -> tuple[int, int, int, int]:
    """Returns the first and the next x, and the first and the next y, of the cells within reach of one."""
    x, y = team.xy[cell, 0], team.xy[cell, 1]
    return (
        max(x - reach, 0),
        min(x + reach + 1, team.width),
        max(y - reach, 0),
        min(y + reach + 1, team.height),
    )


@inlined
def gap(team: Team, cell: int, other: int) -> int:
    """Returns how far two cells are apart along x or along y, whichever is more."""
    return int(max(abs(team.xy[cell, 0] - team.xy[other, 0]), abs(team.xy[cell, 1] - team.xy[other, 1])))


@inlined
def moves_between(team: Team, cell: int, other: int) -> int:
    """Returns how many moves it takes to fly from one cell to another."""
    return int(abs(team.xy[cell, 0] - team.xy[other, 0]) + abs(team.xy[cell, 1] - team.xy[other, 1]))


@inlined
def slip_share(team: Team, robot: int, cell: int) -> float:
    """Returns the chance that a robot which aims at a cell lands on any one of its neighbours."""
    left, right, bottom, top = square(team, cell, 1)
    around = (right - left) * (top - bottom) - 1
    return team.slip[robot] / around if around else 0.0


@inlined
def seen_cell(team: Team, layers: Floats, sensor: int, entry: int, cell: int) -> int:
    """Returns the cell at an entry of a sensor's footprint, or NONE if that cannot be seen."""
    x, y = team.xy[cell, 0] + team.offset[entry, 0], team.xy[cell, 1] + team.offset[entry, 1]
    seen = int(y * team.width + x)
    if not (0 <= x < team.width and 0 <= y < team.height):
        return NONE
    if not team.needs_sight[sensor]:
        return seen
    if len(team.visible):
        return seen if team.visible[cell, entry] else NONE
    return seen if is_clear(layers[team.obstacle], team.width, cell, seen) else NONE
