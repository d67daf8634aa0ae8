"""Surveys with a sensor as a data sheet gives it, against sums over all worlds and readings."""

from itertools import product
from statistics import fmean, stdev

import numpy as np
import pytest
from scipy.stats import binom, entropy

from cosafe.belief.sight import clear_by_offset, is_clear
from cosafe.errors import InputError
from cosafe.missions.loading import load_scenario
from cosafe.missions.results import PlanOptions
from cosafe.missions.survey.information import InformationGain
from cosafe.missions.survey.mapper import SurveyMapper, bits
from cosafe.missions.survey.simulator import SurveySimulator
from cosafe.runtime.trials import simulate
from tests.compiled.test_kernel import COMMAND, run_python
from tests.floors import write_map
from tests.lifts import house
from tests.service.missions import loaded, written

SENSOR = {"metres": 1, "detects": 0.7, "false_alarm": 0.05}
SURVEY = {"kind": "survey", "task": "F goal", "start": [0, 0], "sensor": SENSOR, "world": 0.2}
CHANCES = [0.1, 0.5, 0.8]
ROW = SURVEY | {
    "grid": {"width": 3, "height": 1},
    "labels": {"goal": [[2, 0]]},
    "prior": {"places": [[[x, 0], chance] for x, chance in enumerate(CHANCES)]},
}
# The room on the right is sealed.
SEALED = "...#..\n...#..\n...#.."


def walled(folder, picture=SEALED, sensor=None, **more):
    data = {"grid": {"map": write_map(folder, picture, pixels=1)}, "labels": {"goal": [[2, 2]]}}
    return written(folder, SURVEY | data | {"sensor": SENSOR | {"metres": 4} | (sensor or {})} | more)


def on_graph(nodes, edges=("ab",), sensor=None, **more):
    graph = {"nodes": nodes, "edges": [{"from": a, "to": b} for a, b in edges]}
    data = {"map": graph, "start": "a", "task": "F b", "sensor": SENSOR | (sensor or {})}
    return loaded(SURVEY | data | more)


def seen_from(mission, location):
    links, terrain = mission.view.links, mission.terrain
    return {terrain.location(place) for place in links.target[links.of(terrain.number(location))].tolist()}


def posterior(cells, answers, detects=0.7, false_alarm=0.05):
    """The chance of these answers about the cells of ROW, and each cell's chance after them."""
    worlds = np.array(list(product((0, 1), repeat=3)))
    weights = np.where(worlds, CHANCES, 1 - np.array(CHANCES)).prod(axis=1)
    for cell, is_yes in zip(cells, answers, strict=True):
        yes = np.where(worlds[:, cell], detects, false_alarm)
        weights *= yes if is_yes else 1 - yes
    return weights.sum(), weights @ worlds / (weights.sum() or 1)


@pytest.mark.parametrize(("detects", "false_alarm"), [(0.7, 0.05), (0.3, 0), (1, 0.6), (1, 0)])
def test_the_expected_entropy_is_that_over_all_worlds_and_readings(detects, false_alarm):
    mission = loaded(ROW | {"sensor": SENSOR | {"detects": detects, "false_alarm": false_alarm}}).mission
    paths = [[0], [0, 1, 2], [1, 0, 1, 2], [2, 2]]
    gains = InformationGain(mission.view, 3).gains(mission.prior.copy(), paths)
    for path, gain in zip(paths, gains, strict=True):
        cells = [cell for place in path for cell in range(3) if abs(cell - place) <= 1]
        ends = (posterior(cells, each, detects, false_alarm) for each in product((0, 1), repeat=len(cells)))
        assert bits(mission.prior) - gain == pytest.approx(sum(p * bits(end) for p, end in ends), abs=1e-9)


@pytest.mark.parametrize("looks", [30, 3000])
def test_it_stays_exact_after_many_looks(looks):
    sensor = {"metres": 0, "detects": 0.33, "false_alarm": 0.3}
    mission, yeses = loaded(ROW | {"sensor": sensor}).mission, np.arange(looks + 1)
    there, absent = binom.pmf(yeses, looks, 0.33), binom.pmf(yeses, looks, 0.3)
    mutual = entropy(0.1 * there + 0.9 * absent) - 0.1 * entropy(there) - 0.9 * entropy(absent)
    (gain,) = InformationGain(mission.view, 3).gains(mission.prior.copy(), [[0] * looks])
    assert gain == pytest.approx(mutual / np.log(2))


@pytest.mark.parametrize("seed", range(5))
def test_the_beliefs_are_the_posterior(seed):
    mission, looks = loaded(ROW).mission, []
    simulator = SurveySimulator(mission, mission.prior, seed, looks.append)
    mapper = SurveyMapper(mission.prior, mission.view)
    for x in (1, 0, 1, 2):
        simulator.move((x, 0))
        simulator.look()
        mapper.fuse_each(looks[-1].seen, looks[-1].detected, looks[-1].weights)
    cells, answers = (np.concatenate([getattr(look, key) for look in looks]) for key in ("seen", "detected"))
    assert mapper.estimate.chances == pytest.approx(posterior(cells, answers)[1])


def test_the_simulator_says_yes_at_the_two_rates():
    looks = []
    simulator = SurveySimulator(loaded(ROW).mission, np.array([1.0, 0, 0]), 0, looks.append)
    for _ in range(5000):
        simulator.look()
    assert looks[0].seen.tolist() == [0, 1]
    assert np.mean([look.detected for look in looks], axis=0) == pytest.approx([0.7, 0.05], abs=0.02)


def test_trials_leave_the_entropy_that_the_plan_expects(tmp_path):
    scenario = load_scenario(walled(tmp_path, "......\n.#.##.\n......", prior=0.2))
    expected = scenario.plan(PlanOptions(strategy="shortest")).expected_entropy
    left = [simulate(scenario, seed, "shortest").extras["entropy"] for seed in range(400)]
    assert fmean(left) == pytest.approx(expected, abs=3 * stdev(left) / len(left) ** 0.5)


def test_the_robot_goes_round_a_wall_only_if_it_cannot_see_through(tmp_path):
    more = {"prior": {"places": [[[2, 2], 0.5]]}, "labels": {"goal": [[4, 0]]}, "budget": 8, "horizon": 8}
    for through_walls in (False, True):
        sensor = {"metres": 2, "detects": 1, "false_alarm": 0, "through_walls": through_walls}
        result = simulate(load_scenario(walled(tmp_path, ".....\n.###.\n.....", sensor, **more)), 0)
        assert result.extras["cost"] == (4 if through_walls else 8)
        assert result.extras["entropy"] == pytest.approx(0, abs=1e-6)


def test_a_wall_hides_cells_and_check_names_them_without_numba(tmp_path):
    scenario = load_scenario(path := walled(tmp_path, prior=0.5))
    assert seen_from(scenario.mission, (2, 1)) == set(product(range(3), range(3)))
    line = path.read_text().splitlines().index("prior: 0.5") + 1
    (warning,) = scenario.warnings
    assert warning.startswith(
        f"{path}:{line}: prior: the sensor cannot see 6 uncertain cells, such as [4, 0]"
    )
    assert "At least 6.00 bits" in warning
    assert simulate(scenario, 0).extras["entropy"] > 6
    run_python(COMMAND, "check", str(path))
    through = load_scenario(walled(tmp_path, sensor={"through_walls": True}))
    assert (len(seen_from(through.mission, (2, 1))), list(through.warnings)) == (15, [])


def test_the_robot_does_not_look_from_what_the_task_avoids():
    data = SURVEY | {"grid": {"width": 4, "height": 1}, "labels": {"goal": [[1, 0]], "pit": [[2, 0]]}}
    assert not loaded(data).warnings
    (warning,) = loaded(data | {"task": "G !pit & F goal"}).warnings
    assert "sensor: the sensor cannot see the uncertain cell [3, 0]" in warning


def test_sight_by_offset_is_that_from_cell_to_cell():
    opaque = np.random.default_rng(0).random((6, 8)) < 0.3
    for dx, dy in product(range(-9, 10), range(-7, 8)):
        assert clear_by_offset(opaque, dx, dy).tolist() == [
            [
                0 <= x + dx < 8
                and 0 <= y + dy < 6
                and is_clear(opaque.ravel(), 8, 8 * y + x, 8 * (y + dy) + x + dx)
                for x in range(8)
            ]
            for y in range(6)
        ]


def test_the_range_is_in_metres_whatever_the_cells():
    grid = {"width": 9, "height": 1, "cell": 0.1}
    mission = loaded(ROW | {"grid": grid, "sensor": SENSOR | {"metres": 0.3}}).mission
    assert seen_from(mission, (0, 0)) == {(x, 0) for x in range(4)}


def test_on_a_graph_the_range_is_between_poses():
    poses = {"a": [0, 0], "b": [9, 0], "c": [3, 4], "d": [0, -5.1]}
    scenario = on_graph({name: {"pose": pose} for name, pose in poses.items()}, sensor={"metres": 5})
    assert [seen_from(scenario.mission, name) for name in "abcd"] == [{"a", "c"}, {"b"}, {"a", "c"}, {"d"}]
    assert "cannot see the uncertain node 'd'" in scenario.warnings[-1]


def test_it_ends_at_the_floor(tmp_path):
    data = {"map": str(house(tmp_path).with_name("house.yaml")), "start": "foyer", "task": "F shop"}
    mission = loaded(SURVEY | data | {"sensor": SENSOR | {"metres": 999}}).mission
    assert seen_from(mission, "cabin1") == {"foyer", "cabin1", "shop"}


def test_the_robot_does_not_look_from_beyond_an_avoided_area_on_an_edge():
    nodes = {"a": {"pose": [0, 0]}, "b": {"pose": [0, 5]}, "c": {"pose": [10, 0]}}
    more = {"edges": ("ab", "ac", "ca"), "areas": {"x": {"box": [4, -1, 5, 1]}}}
    assert not on_graph(nodes, **more).warnings
    assert "cannot see the uncertain node 'c'" in on_graph(nodes, task="G !x & F b", **more).warnings[0]


def test_what_a_graph_cannot_use_is_named():
    with pytest.raises(InputError, match=r"test.yaml:\d+: sensor.metres: .* the node 'b' has no pose"):
        on_graph({"a": {"pose": [0, 0]}, "b": {}})
    nodes = {"a": {"pose": [0, 0]}, "b": {"pose": [1, 0]}}
    (warning,) = on_graph(nodes, sensor={"through_walls": False}).warnings
    assert "sensor.through_walls: has no effect on a graph" in warning


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        (SENSOR | {"detects": 0.05}, "sensor: is no better than chance"),
        ({"metres": 1, "detects": 0.9}, "sensor: the key 'false_alarm' is missing"),
        ({"detects": 0.9, "false_alarm": 0}, "sensor: the key 'metres' is missing"),
        (SENSOR | {"decay": 1}, "sensor.decay: unknown key"),
        ({"range": 1, "peak": 0.4, "through_walls": False}, "sensor: 'through_walls' goes with 'metres'"),
    ],
)
def test_a_bad_sensor_is_refused(sensor, cause):
    with pytest.raises(InputError, match=rf"test.yaml:\d+: {cause}"):
        loaded(ROW | {"sensor": sensor})


@pytest.mark.parametrize("sensor", [{"range": 2, "peak": 0}, {"detection": 0.2, "false_alarm": 0.2}])
def test_the_other_forms_are_named_if_no_better_than_chance(sensor):
    (warning,) = loaded(ROW | {"sensor": sensor}).warnings
    assert "sensor: is no better than chance" in warning
