"""Small random Dubins missions."""

import random

from tests.service.missions import loaded

LABELS = ("a", "b", "c", "wall")


def random_field(seed, stages=4, **changes):
    chance = random.Random(seed)

    def triangle_or_box(x, y, size):
        x, y = x + chance.uniform(-0.6, 0.6), y + chance.uniform(-0.9, 0.9)
        corners = [[x - size, y - size], [x + size, y + size]]
        return chance.choice(
            [{"box": corners}, {"polygon": [*corners, [x + size, y - 1.5 * size], [x, y - 0.6 * size]][::-1]}]
        )

    bounds = [chance.choice([">0", ">0", ">=0", ">=0.5", ">0.7"]) for _ in range(2)]
    data = {
        "kind": "dubins",
        "task": f"P>0 [ !wall & !c U (a & P{bounds[0]} [ !wall U (b | c) & !wall ]) ]",
        "vehicle": {
            "start": [0, 0, chance.uniform(-0.4, 0.4)],
            "turn_rate": 0.7,
            "stage_time": 1,
            "stages": stages,
            "noise": 0.12,
            "levels": chance.choice([2, 3]),
        },
        "regions": {
            "a": triangle_or_box(1.4, 0, 0.55),
            "b": triangle_or_box(stages - 1.1, 0.6, 0.8),
            "c": triangle_or_box(stages - 1.5, -1.4, 0.7),
            "wall": [triangle_or_box(stages / 2, 1.4, 0.3)],
        },
    }
    return loaded(data | changes)


def slalom(fixes, **changes):
    """Twelve noisy stages past two rocks, which are too many without fixes."""
    vehicle = {"start": [0, 0, 0], "turn_rate": 0.7, "stage_time": 1, "stages": 12, "noise": 0.12}
    return {
        "kind": "dubins",
        "task": {"in_order": ["gate", "goal"], "avoid": ["rock"]},
        "vehicle": vehicle | {"fixes": fixes},
        "regions": {
            "rock": [{"circle": [3.5, -0.9, 0.7]}, {"box": [6, 2, 7, 4]}],
            "gate": {"box": [3, 0, 5, 2.5]},
            "goal": {"box": [7.5, -1, 9.5, 1]},
            "shed": {"box": [7, -4, 11, -1]},
        },
    } | changes
