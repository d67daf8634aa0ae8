from collections import Counter

import numpy as np
import pytest

from cosafe.errors import Fault
from cosafe.missions.scout.simulator import ScoutSimulator
from tests.support import scenario


def simulator(send=lambda _: None, **rover):
    loaded = scenario(rover={"start": [0, 0]} | rover)
    return ScoutSimulator(loaded.mission, loaded.world, 0, send)


def test_slip_is_spread_over_the_neighbours_on_the_grid_also_when_staying():
    world, landings = simulator(slip=0.3), Counter()
    for _ in range(4000):
        world.cells["rover"] = (0, 0)
        landings[world.move("rover", (0, 0)).place] += 1 / 4000
    assert landings == pytest.approx({(0, 0): 0.7, (1, 0): 0.1, (0, 1): 0.1, (1, 1): 0.1}, abs=0.02)


def test_readings_are_right_as_often_as_they_say():
    sent = []
    world = simulator(sent.append, start=[2, 1], sensors={"O": {"range": 3, "peak": 0.4}})
    for _ in range(2000):
        world.move("rover", None)
    layers = [readings.layers[0] for readings in sent]
    right = np.mean([layer.detected == world.labels["O"][layer.y, layer.x] for layer in layers], axis=0)
    assert right == pytest.approx(layers[0].accuracy, abs=0.04)


def test_a_robot_cannot_jump():
    with pytest.raises(Fault, match="in one step"):
        simulator().move("rover", (1, 1))
