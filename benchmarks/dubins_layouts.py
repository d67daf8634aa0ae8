"""Random yards for a Dubins vehicle: two goals among ten obstacles, inside a fence."""

import math
import random
from typing import Any

VEHICLE = {"turn_rate": 0.6, "stage_time": 1, "stages": 40, "noise": 0.03}
POSE_FIXES = {"every": 4, "error": 0.15, "heading": 0.03}
POSITION_FIXES = {"every": 3, "error": 0.1}


def yard(seed: int, goal: float = 3.0, **vehicle: Any) -> dict[str, Any]:
    """A mission whose way is about three quarters of what its stages cover. `goal` is the side of a goal."""
    chance, vehicle = random.Random(seed), VEHICLE | vehicle
    scale = vehicle["stages"] / 40
    east, north = 30 * scale, 3 + 6 * scale
    goals = {
        "pickup": (chance.uniform(12, 15) * scale, chance.uniform(-5, 5) * scale),
        "dropoff": (28 * scale, chance.uniform(-4, 4) * scale),
    }
    taken, rocks = [(0.0, 0.0, 2.5), *((x, y, 0.7 * goal) for x, y in goals.values())], list[Any]()
    while len(rocks) < 10:
        x, y = chance.uniform(3 * scale, 26 * scale), chance.uniform(1 - north, north - 1)
        size = chance.uniform(0.7, 1.4) * scale
        if all(math.hypot(x - a, y - b) > size + other for a, b, other in taken):
            taken.append((x, y, size))
            box = [x - size, y - 0.8 * size, x + size, y + 0.8 * size]
            rocks.append(chance.choice([{"circle": [x, y, size]}, {"box": box}]))
    sides = ([-3, north, east + 3, north + 0.5], [-3, -north - 0.5, east + 3, -north])
    ends = ([-3, -north, -2.5, north], [east + 2.5, -north, east + 3, north])
    half = goal / 2
    return {
        "kind": "dubins",
        "task": {"in_order": list(goals), "avoid": ["rocks", "fence"]},
        "vehicle": {"start": [0, 0, chance.uniform(-0.5, 0.5)], **vehicle},
        "regions": {
            "rocks": rocks,
            "fence": [{"box": box} for box in (*sides, *ends)],
            **{name: {"box": [x - half, y - half, x + half, y + half]} for name, (x, y) in goals.items()},
        },
    }
