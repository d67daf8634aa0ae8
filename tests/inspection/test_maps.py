"""The obstacles of an occupancy map, which are solid whatever the task says."""

import numpy as np
import pytest
import shapely

import cosafe
from cosafe.errors import InputError
from cosafe.maps.grid import Grid
from cosafe.missions.inspection.obstacles import MapObstacles
from cosafe.missions.inspection.tracks import InspectionTrackJudge
from cosafe.runtime.trials import simulate
from tests.inspection.fields import box, field
from tests.support import ROOT

YARD = str(ROOT / "maps" / "yard.yaml")
# The yard's inner wall, which has a gap from y = 5 to y = 10.
WALL = shapely.box(8.2, 0, 8.8, 5)
START = {"mean": [6, 2], "covariance": 0.01}


def in_space(height, **changes):
    system = {"integrators": {"axes": 3, "order": 1}, "step_time": 1, "input_limits": 2, "input_noise": 0.001}
    prior, regions = START | {"mean": [6, 2, 1]}, {"site": {"box": [[10, 1, 0], [12, 3, 2]]}}
    changes = {"map": {"file": YARD, "height": height}} | changes
    return field(changes.pop("task", "F site"), regions, system=system, prior=prior, **changes)


def test_hits_are_those_of_points_along_each_move():
    chance, grid = np.random.default_rng(0), Grid(12, 9, 0.5, (1, -2, 0.4))
    obstacles = MapObstacles(grid, chance.random(grid.shape) < 0.06, 1.0, 0.2, 0.05)
    starts = np.column_stack([grid.in_metres(chance.random((400, 2)) * (12, 9)), chance.uniform(0, 2, 400)])
    ends = starts + chance.normal(0, 0.6, starts.shape) * (np.arange(400) > 20)[:, None]
    points = starts + np.linspace(0, 1, 150)[:, None, None] * (ends - starts)
    cells = grid.in_cells(points[..., :2])
    gaps = (np.abs(cells[..., None, :] - np.argwhere(obstacles.solid)[:, ::-1] - 0.5) - 0.5).clip(0)
    room = np.minimum(np.linalg.norm(gaps, axis=-1).min(axis=-1), np.minimum(cells, (12, 9) - cells).min(-1))
    depth, hits = np.maximum(room / 2 - 0.2, points[..., 2] - 1.2).min(axis=0), obstacles.hit(starts, ends)
    assert (hits == (depth < 0))[np.abs(depth) > 0.01].all()
    assert 100 < hits.sum() < 300


@pytest.mark.parametrize("strategy", ["tour", "idprtl"])
def test_a_plan_goes_round_a_wall_that_the_task_does_not_name(strategy):
    scenario = field("F site", {"site": box(10, 3, 12, 5)}, map=YARD, prior=START | {"mean": [7, 4]})
    plan = cosafe.plan(scenario, strategy=strategy)
    assert shapely.LineString(plan.waypoints).distance(WALL) > 0.3 + 1.645 * 0.06
    assert simulate(scenario, 1, strategy).outcome == "satisfied"


def test_a_slanted_gap_that_is_barely_wide_enough_is_found():
    """Two benches of the workshop leave 1.6 m between their corners, and all other gaps are narrower."""
    exact = {"sensors": {"eye": {"variance": 0.001}}, "prior": {"mean": [4, 2], "covariance": 0.001}}
    workshop = {"map": str(ROOT / "maps" / "workshop.yaml"), "robot_radius": 0.7}
    plan = cosafe.plan(field("F site", {"site": box(7, 4.5, 9, 6)}, **exact, **workshop))
    assert (plan.strategy, plan.length < 5.5) == ("tour", True)


def test_it_flies_over_a_low_wall_and_round_a_high_one():
    low, high = (np.array(cosafe.plan(in_space(height)).means) for height in (1.5, 20))
    assert (low[:, 1].max() < 4, low[:, 2].max() > 1.8) == (True, True)
    assert (high[:, 1].max() > 5.3, high[:, 2].max() < 1.8) == (True, True)


def test_an_area_has_a_height_too():
    areas = {"hedge": {"box": [8, -50, 9, 50], "height": 2}}
    means = np.array(cosafe.plan(in_space(1, map=None, areas=areas, task="F site & G !hedge")).means)
    assert np.interp([8, 9], means[:, 0], means[:, 2]).min() > 2


def test_a_gust_cannot_blow_the_vehicle_through_a_wall():
    gusts = {"gusts": [{"step": 1, "push": [5, 0]}]}
    result = simulate(field("F site", {"site": box(2, 1, 4, 3)}, map=YARD, prior=START, world=gusts), 0)
    assert (result.outcome, result.message.endswith("map's obstacles")) == ("violated", True)
    assert result.path[-1][0] == pytest.approx(8.2 - 0.3, abs=0.06)


def test_the_world_the_picture_and_a_measured_track_have_the_walls():
    scenario = in_space(1.5)
    blocks = [block for block in scenario.layout().obstacles if block.name == "map"]
    assert any(b.pose[:2] == pytest.approx((8.5, 2.65)) and b.size[2] == 1.5 for b in blocks)
    shapes = [shape for shape in scenario.mission.scene().shapes if shape.name == "map"]
    assert any(shapely.Polygon(s.points).contains(WALL.centroid) and s.heights == (0, 1.5) for s in shapes)
    for height, is_lost in ((1, True), (2, False)):
        judge, track = InspectionTrackJudge(scenario.mission), [(6, 2, height), (11, 2, height), (11, 2, 1)]
        assert bool(judge.loss_check(track, [])) == is_lost
        judge.follow(track, scenario.mission.mean)
        assert (judge.is_lost, judge.is_met) == (is_lost, not is_lost)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"map": "nowhere.yaml"}, "map: .*nowhere.yaml"),
        ({"map": str(ROOT / "maps" / "office.yaml")}, "map: is a graph"),
        ({"prior": START | {"mean": [8.1, 2]}}, "prior.mean: is within `robot_radius` 0.3 of an obstacle"),
        ({"prior": START | {"mean": [-5, 2]}}, "prior.mean: is off the map"),
    ],
)
def test_bad_maps(changes, words):
    with pytest.raises(InputError, match=rf"test.yaml:\d+: {words}"):
        field("true", {}, **{"map": YARD, "prior": START} | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"robot_radius": 1},
        {"map": {"file": YARD, "height": 2}},
        {"areas": {"a": box(0, 0, 1, 1) | {"height": 1}}},
    ],
)
def test_a_key_with_no_effect_is_named(changes):
    (warning,) = field("true", {}, prior=START, **changes).warnings
    assert "has no effect" in warning
