"""Sensors by their data sheets, priors by area, and the search that they make possible."""

import numpy as np
import pytest
import shapely

import cosafe
from cosafe.belief.mapper import BeliefMapper
from cosafe.belief.sensors import Detector, ReadingLayer, Readings, in_view, seen_from
from cosafe.belief.sight import in_sight
from cosafe.errors import InputError
from cosafe.missions.loading import load_scenario
from tests.floors import write_map
from tests.support import cosafe_json, write_mission

GAS = {"metres": 2, "detects": 0.8, "false_alarm": 0.05}
# The way into the east room is at its far end, and the closet in the corner has none.
FLOOR = """
.........
....#....
....#....
....#..##
....#..#.
"""


def search(folder, sensor=GAS, box=(5, 0, 7, 4), **changes):
    data = {
        "task": {"visit": ["leak"], "end": "dock"},
        "grid": {"map": write_map(folder, FLOOR, pixels=1)},
        "places": {"dock": [3.5, 0.5]},
        "areas": {"room": {"box": list(box)}},
        "prior": {"leak": {"areas": {"room": 0.9}}},
        "world": {"leak": {"at": [[5.4, 0.6]]}},
        "rover": {"start": "dock", "sensors": {"leak": sensor}},
        "copter": None,
    }
    return write_mission(folder, **data | changes)


@pytest.mark.parametrize("seed", range(3))
def test_line_of_sight_agrees_with_geometry(seed):
    random = np.random.default_rng(seed)
    opaque, values = random.random((9, 11)) < 0.15, random.random((9, 11))
    cell, (y, x) = (5, 4), np.indices(opaque.shape).reshape(2, -1)
    opaque[4, 5] = False
    seen = in_sight(opaque, cell, x, y)
    for to_x, to_y, is_seen in zip(x, y, seen, strict=True):
        boxes = [
            shapely.box(a - 0.5, b - 0.5, a + 0.5, b + 0.5)
            for b, a in np.argwhere(opaque)
            if (a, b) != (to_x, to_y)
        ]
        line = shapely.LineString([cell, (to_x, to_y)])
        # A hair's breadth to either side tells a corner that is grazed from one between two walls.
        sides = [line.offset_curve(side * 1e-3) for side in (1, -1)] if line.length else [line, line]
        pinched = any(
            a.intersects(sides[0]) and b.intersects(sides[1]) and a.intersection(b).intersects(line)
            for a in boxes
            for b in boxes
        )
        assert is_seen != pinched
    sums = seen_from(values, np.ones((17, 21)), opaque)
    assert sums[4, 5] == pytest.approx(values.ravel()[seen].sum())


def test_a_detectors_readings_follow_its_data_sheet_and_bayes_rule():
    detector, random = Detector.of(2, 0.8, 0.05, False), np.random.default_rng(0)
    assert len(in_view(detector, (5, 5), (11, 11))[0]) == 13
    there = np.arange(20_000) % 2 == 0
    says_yes, accuracy = detector.read(there, np.zeros(0), random.random(len(there)))
    assert (says_yes[there].mean(), says_yes[~there].mean()) == pytest.approx((0.8, 0.05), abs=0.01)
    mapper, two = BeliefMapper({"leak": np.full((1, 2), 0.1)}), [says_yes.argmax(), says_yes.argmin()]
    mapper.fuse(
        Readings(
            "rover", 1, (ReadingLayer("leak", np.arange(2), np.zeros(2, int), says_yes[two], accuracy[two]),)
        )
    )
    assert mapper.beliefs["leak"][0] == pytest.approx([0.08 / (0.08 + 0.045), 0.02 / (0.02 + 0.855)])


def test_an_areas_chance_is_that_of_at_least_one_in_its_free_cells(tmp_path):
    prior = load_scenario(search(tmp_path, box=(4, 0, 7, 4))).mission.prior["leak"]
    assert np.count_nonzero(prior) == 8 and 1 - np.prod(1 - prior) == pytest.approx(0.9)


@pytest.mark.parametrize("through_walls", [False, True])
def test_a_wall_hides_the_leak(tmp_path, through_walls):
    scenario = load_scenario(search(tmp_path, GAS | {"through_walls": through_walls}))
    planner, simulator = scenario.simulation(0)
    calls = planner.decide().calls
    planner.observe(calls, simulator.perform(calls))
    assert (planner.beliefs()["leak"] != scenario.mission.prior["leak"]).any() == through_walls


def test_a_search_reports_what_it_has_found_on_nodes_too(tmp_path):
    local, on_nodes = (cosafe_json("run", search(tmp_path), *flags) for flags in ([], ["--ros"]))
    assert (local["outcome"], local["found"], local["path"][-1]) == (
        "satisfied",
        {"leak": [5.5, 0.5]},
        [3, 0],
    )
    assert on_nodes == local


def test_a_search_ends_with_nothing_there(tmp_path):
    result = cosafe.run(load_scenario(search(tmp_path, world={"leak": []})))
    assert (result.outcome, result.path[-1]) == ("partial", (3, 0)) and result.steps < 60
    assert result.message.startswith("nothing there") and result.extras["cleared"]["leak"] >= 0.98


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sensor": GAS | {"false_alarm": 0.8}}, "rover.sensors.leak: is no better than chance"),
        ({"sensor": GAS | {"peak": 0.3}}, "not with 'range' and 'peak'"),
        ({"sensor": {"metres": 2, "detects": 0.8}}, "the key 'false_alarm' is missing"),
        ({"box": (4.1, 0, 4.9, 3)}, "prior.leak.areas.room: this area has no free cell"),
        ({"prior": {"leak": {"areas": {"rom": 0.5}}}}, "there is no area 'rom'"),
        ({"world": {"leak": {"at": [[50, 0]]}}}, r"world.leak.at\[0\]"),
    ],
)
def test_bad_input(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(search(tmp_path, **changes))


def test_cells_that_no_sensor_can_see_are_named(tmp_path):
    (warning,) = load_scenario(search(tmp_path, box=(5, 0, 9, 4))).warnings
    assert "no sensor can see 1 of its cells, such as that at [8.5, 0.5]" in warning
