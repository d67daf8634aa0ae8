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
