"""Priors that are given by area: the chance that an area holds at least one of what is sought."""

from collections.abc import Mapping

from cosafe.arrays import Bools
from cosafe.errors import suggest
from cosafe.files.document import Document, Key

_ALMOST_SURE = 0.999


def free_part(area: str, areas: Mapping[str, Bools], is_free: Bools, document: Document, key: Key) -> Bools:
    """Returns the free cells of a named area. Raises InputError if there is no such area, or no such cell."""
    if area not in areas:
        raise document.error(key, f"there is no area '{area}'." + suggest(area, areas))
    if not (cells := areas[area] & is_free).any():
        raise document.error(key, "this area has no free cell")
    return cells


def empty_chance(chance: float, cells: int, document: Document, key: Key) -> float:
    """Returns the chance that one cell is empty, if so many hold at least one with this chance."""
    if chance == 1 and cells > 1:
        cause = f"cells are independent, so 1 would put one in each. It is taken as {_ALMOST_SURE}."
        document.warn(key, cause)
        chance = _ALMOST_SURE
    return float((1 - chance) ** (1 / cells))
