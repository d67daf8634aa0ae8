"""Floors and lifts in service missions."""

import json
import pickle

import pytest

from cosafe import api
from cosafe.belief.sensors import Sensor
from cosafe.errors import InputError
from cosafe.learning.experience import Experience, predictor_named
from cosafe.learning.store import Store
from cosafe.maps.formats import read_map
from cosafe.maps.levels import level_of, on_level
from cosafe.missions.loading import load_scenario
from cosafe.missions.nodes import GraphOptions
from cosafe.missions.service.guarantees import guarantees
from cosafe.missions.service.learned import Recorder, informed
from cosafe.missions.service.messages import StepCall, StepResult
from cosafe.missions.service.moves import steps_from
from cosafe.missions.service.plan import plan_from_start
from cosafe.missions.survey.sensing import area_view, bernoulli_view
from cosafe.missions.survey.terrain import graph_terrain
from cosafe.report.floors import floor_scenes, side_by_side
from cosafe.report.replay import replay_of
from cosafe.runtime.journal import read_journal
from tests.lifts import house
from tests.service.missions import loaded, service

RIDE = {"from": "cabin1", "to": "cabin2"}
RUG = {"box": [4, -1, 6, 1]}


def planned(folder, **keys):
    scenario = load_scenario(house(folder, **keys))
    figures = guarantees(plan_from_start(scenario.mission), None)
    return figures.probability, figures.expected_time, " ".join(scenario.warnings)


@pytest.mark.parametrize(
    ("keys", "seconds", "warning"),
    [
        ({}, 30, ""),
        ({"turn_rate": 1e3}, 30, ""),
        ({"lifts": None}, 45, "a 'wait' of 30 s and a 'ride' of 15 s"),
        ({"lifts": {"hoist": {"wait": 1}}}, 16, "taken to have a 'ride' of 15 s"),
        ({"lifts": {"hoist": {"wait": 1, "ride": 2, "speed": 0.5}}}, 11, ""),
        ({"lifts": None, "edges": [RIDE | {"time": 7, "both_ways": True}]}, 7, ""),
        ({"edges": [RIDE | {"time": 7, "both_ways": True}]}, 7, "lifts.hoist: has no effect"),
        ({"edges": [RIDE | {"speed": 9}]}, 30, "its 'speed' has no effect"),
    ],
)
def test_a_ride_takes_its_time(tmp_path, keys, seconds, warning):
    probability, time, warnings = planned(tmp_path, **keys)
    assert (probability, time) == (1, pytest.approx(52 + seconds, abs=0.02))
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("source", "seconds", "warning"), [("shop", 57, "taken to need 45 s"), ("foyer", 12, "only its length")]
)
def test_an_own_edge_between_floors_takes_time(tmp_path, source, seconds, warning):
    _, time, warnings = planned(tmp_path, edges=[{"from": source, "to": "attic", "new": True}])
    assert (time, warning in warnings) == (pytest.approx(seconds), True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lifts": {"hoyst": {"wait": 1}}}, "lifts.hoyst: .* Did you mean 'hoist'"),
        ({"lifts": {"hoist": {"wait": -1}}}, "lifts.hoist.wait"),
        ({"edges": [RIDE | {"action": "navigate"}]}, "is a skill that drives"),
        ({"start": [1, 0]}, r"write \{pose: \[1, 0\], level: L1\}"),
        ({"start": {"pose": [1, 0], "level": "roof"}}, "start.level: the map has no level 'roof'"),
        ({"places": {"desk": [1, 0]}}, "give the place a 'level': L1, L2"),
        ({"areas": {"rug": [RUG | {"level": "roof"}]}}, r"areas.rug\[0\].level: the map has no level"),
    ],
)
def test_mistakes_are_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario(house(tmp_path, **keys))


def test_a_ride_has_a_skill_that_no_driver_serves(tmp_path):
    scenario = load_scenario(house(tmp_path))
    ride = scenario.mission.steps["cabin2 -> cabin1"]
    assert (ride.skill, ride.arguments) == (
        "take_lift",
        {"lift": "hoist", "from_level": "L2", "to_level": "L1"},
    )
    assert scenario.mission.driven_skills == ["navigate"]
    assert not scenario.mission.is_passed_through("cabin1")
    assert list(scenario.required_servers(GraphOptions(sim="none", rover="nav2"))) == ["take_lift"]
    assert "take_lift" in [node.parameters.get("skill") for node in scenario.nodes(GraphOptions())]


def test_no_driver_is_sent_straight_up(tmp_path):
    edge, options = {"from": "shop", "to": "attic", "new": True}, GraphOptions(sim="none", rover="nav2")
    with pytest.raises(InputError, match="no driver can take the edge from 'shop' to 'attic'"):
        list(load_scenario(house(tmp_path, edges=[edge])).nodes(options))
    assert list(load_scenario(house(tmp_path, edges=[edge | {"action": "take_lift"}])).nodes(options))


def test_a_ride_is_learned(tmp_path):
    mission, store = load_scenario(house(tmp_path)).mission, Store(tmp_path / "store.db")
    for hour in range(60):
        recorder = Recorder(store, lambda hour=hour: 1.7e9 + 3600 * hour, simulated=False)
        recorder.add(
            StepCall(mission.steps["cabin1 -> cabin2"], "cabin1", 1), StepResult("arrived", None, 90)
        )
    steps = informed(mission, Experience(store, predictor_named("")), 1.7e9 + 3600 * 60).steps
    assert steps["cabin1 -> cabin2"].time == pytest.approx(90, rel=0.1)
    assert (steps["cabin1 -> cabin2"].is_ride, steps["cabin2 -> cabin1"].time) == (True, 30)


@pytest.mark.parametrize(
    ("pose", "level", "seconds"),
    [([0, 6], "L2", 0), ([0, 6], "L1", 94), ([0, 3], "L2", 6), ([0, 3], "L1", 88)],
)
def test_a_start_keeps_to_its_floor(tmp_path, pose, level, seconds):
    assert planned(tmp_path, start={"pose": pose, "level": level}) == (1, pytest.approx(seconds), "")


def test_a_point_keeps_its_floor(tmp_path):
    mission = load_scenario(house(tmp_path, start="landing")).mission
    assert (mission.place_at((0, 6)), mission.place_at((0, 6), "L1")) == ("attic", "shop")
    above, below = mission.place_at((0, 3)), mission.place_at((0, 3), "L1")
    assert above != below == pickle.loads(pickle.dumps(below))
    for point, ends in ((above, {"landing", "attic"}), (below, {"foyer", "shop"})):
        assert {
            s.target for name, s in steps_from(mission, point).items() if name not in mission.steps
        } == ends
    record = json.loads(json.dumps(StepResult("failed", below).record()))
    assert load_scenario(house(tmp_path)).simulation(0)[0].recalled_result(record).place == below


@pytest.mark.parametrize(("level", "seconds"), [("L1", 10), ("L2", 60)])
def test_a_place_and_an_area_are_on_their_floor(tmp_path, level, seconds):
    places = {"desk": {"pose": [5, 0], "level": level}}
    assert planned(tmp_path, places=places, task="F desk") == (1, pytest.approx(seconds), "")
    areas = {"rug": RUG | {"level": level}}
    assert planned(tmp_path, areas=areas, task="!rug U cabin2")[0] == (level == "L2")
    assert planned(tmp_path, places=places, task="!desk U cabin2")[0] == (level == "L2")
    assert planned(tmp_path, areas=areas, task="F rug")[1] == pytest.approx(20 if level == "L1" else 70)


@pytest.mark.parametrize(("level", "chance"), [("L1", 0.5), ("L2", 1), (None, 0.5)])
def test_a_door_is_on_its_floor(tmp_path, level, chance):
    guards = {"gate": {"p": 0.5, "across": [[5, -1], [5, 1]], "level": level}}
    probability, _, warnings = planned(tmp_path, guards=guards, task="F cabin2")
    assert (probability, "counts on all of them" in warnings) == (chance, level is None)


def test_a_measured_track_reads_its_own_floor(tmp_path):
    areas = {"wet": [{"box": [4, 1, 6, 3], "level": "L2"}, {"box": [20, 1, 22, 3], "level": "L1"}]}
    mission = load_scenario(house(tmp_path, areas=areas, task="!wet U (attic & !wet)")).mission
    for name, is_wet in (("foyer -> cabin1", False), ("landing -> cabin2", True)):
        step = mission.steps[name]
        passed = mission.passed(step, step.effects[0], ((0, 0), (0, 6), (5, 2), (10, 0)))
        assert ("wet" in set().union(*passed)) == is_wet
        assert is_wet or "attic" not in set().union(*passed)
    assert not mission.tracks.is_at("attic", on_level((0, 6), "L1"))
    assert [area.on("L1").holds((5, 2)) for area in mission.tracks.keep_out] == [False]


def test_a_world_has_one_floor(tmp_path):
    scenario = load_scenario(house(tmp_path))
    with pytest.raises(InputError, match="has the floor 'L1' only, and the plan leaves it"):
        list(scenario.nodes(GraphOptions(sim="gazebo")))
    assert list(scenario.nodes(GraphOptions(sim="gazebo", task="F shop")))
    assert "no lift can be taken" in scenario.layout().warnings[0]


def test_a_survey_pays_for_a_ride_and_sees_one_floor(tmp_path):
    terrain = graph_terrain(read_map(house(tmp_path).with_name("house.yaml")))
    assert terrain.moves.weight[terrain.moves.of(terrain.number("cabin1"))].tolist() == [10, 45]
    for view in (
        area_view(terrain, terrain.moves.weight, 0.9, 0, 0.1),
        bernoulli_view(terrain, Sensor(99, 0.45)),
    ):
        seen = view.links.target[view.links.of(terrain.number("cabin1"))]
        assert {"foyer"} <= set(map(terrain.location, seen)) <= {"foyer", "cabin1", "shop"}


def test_pictures_show_each_floor_apart(tmp_path):
    api.run(api.load(house(tmp_path, areas={"rug": RUG | {"level": "L2"}})), out=tmp_path / "run")
    replay = replay_of(read_journal(tmp_path / "run" / "journal.jsonl"))
    floors = floor_scenes(replay.final_scene())
    names = {
        level: {shape.name for shape in floor.shapes if shape.labelled} for level, floor in floors.items()
    }
    assert names == {"L1": {"foyer", "cabin1", "shop"}, "L2": {"landing", "cabin2", "attic", "rug"}}
    assert [level_of(point) for point in replay.tracks["robot"]] == ["L1", "L1", "L2", "L2", "L2"]
    apart, titles = side_by_side(replay)
    assert (list(titles), len(set(apart.scene.places.values()))) == (["L1", "L2"], 6)
    assert apart.tracks["robot"][-1] == apart.scene.places["attic"]


@pytest.mark.parametrize(("start", "is_far"), [([1000, 0], True), ([10, 8], True), ([10, 1], False)])
def test_a_start_far_off_the_graph_is_pointed_out(start, is_far):
    nodes = {"a": {"pose": [0, 0]}, "b": {"pose": [20, 0]}}
    warnings = loaded(service([("a", "b", {"both_ways": True})], start=start, nodes=nodes)).warnings
    assert ["start: " in warning and "m off the graph" in warning for warning in warnings] == [True] * is_far
