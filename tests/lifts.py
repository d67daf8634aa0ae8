"""A house for tests, whose two floors lie exactly above each other and are joined by a lift."""

from tests.service.missions import as_text, written

TIMES = {"hoist": {"wait": 20, "ride": 10}}


def _floor(names, elevation):
    door, cabin, corner = names
    vertices = [[0, 0, {"name": door}], [10, 0, {"name": cabin, "lift": "hoist"}], [0, 6, {"name": corner}]]
    lanes = [[a, b, {}] for a, b in ((0, 1), (1, 0), (0, 2), (2, 0))]
    return {"elevation": elevation, "vertices": vertices, "lanes": lanes}


def house(folder, **keys):
    """Writes a mission in the house. It is 20 s from each door to the lift, and 12 s to the corner."""
    levels = {"L1": _floor(("foyer", "cabin1", "shop"), 0), "L2": _floor(("landing", "cabin2", "attic"), 4)}
    (folder / "house.yaml").write_text(as_text({"building_name": "house", "levels": levels}))
    mission = {"kind": "service", "map": "house.yaml", "start": "foyer", "task": "F attic", "lifts": TIMES}
    return written(folder, {key: value for key, value in (mission | keys).items() if value is not None})
