"""Small inspections in the plane."""

from tests.service.missions import loaded


def box(*numbers):
    return {"box": [numbers[:2], numbers[2:]]}


ENDS = {"west": box(-4, -1, -2, 1), "east": box(5, -1, 7, 1), "wall": box(2, -2, 3, 2)}


def field_data(task, regions, **changes):
    return {
        "kind": "inspection",
        "task": task,
        "system": {
            "integrators": {"axes": 2, "order": 1},
            "step_time": 1,
            "input_limits": 1,
            "process_noise": 0.001,
        },
        "sensors": {"eye": {"variance": 0.01}},
        "prior": {"mean": [0, 0], "covariance": 0.01},
        "regions": regions,
    } | changes


def field(task, regions, **changes):
    return loaded(field_data(task, regions, **changes))
