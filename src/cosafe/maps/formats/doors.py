"""Doors that a map marks only by the name of an action."""

import re


def names_a_door(action: str) -> bool:
    """Says whether an action's name has the word "door", as `doorPassing` and `open_door` have."""
    return "door" in re.split(r"[^a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", action).lower())


def opens_a_door(action: str) -> bool:
    """Says whether an action's name has the word "door", and is not that of closing one."""
    return names_a_door(action) and "close" not in action.lower()


def door_between(*nodes: str) -> str:
    """Returns the name of a door that has none in the map. It is the same from both sides."""
    return "_".join(["door", *sorted(nodes)])
