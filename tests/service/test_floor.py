"""Service missions on occupancy maps, and areas, places and doors laid over graphs."""

import random
import re

import pytest
import shapely

from benchmarks.floors import clearance_of
from cosafe.errors import InputError
from cosafe.missions.loading import load_scenario
from cosafe.missions.results import PlanOptions
from cosafe.missions.service.messages import StepResult
from cosafe.missions.service.mission import BETWEEN, State
from cosafe.missions.service.moves import steps_from
from cosafe.missions.service.plan import plan_from_start
from cosafe.missions.service.planner import ServicePlanner
from cosafe.missions.service.synthesizer import ServiceSynthesizer
from cosafe.runtime.trials import simulate
from tests.floors import EAST_DOOR, PLACES, ROOMS, WEST_DOOR, floor_file, on_floor, write_map
from tests.service.missions import figures, loaded, service
from tests.service.test_against_references import storm
from tests.support import ROOT, SHARED, cosafe, cosafe_json, needs_shared

SEALED = ROOMS.replace("#...........#\n#.....#", "#.....#.....#\n#.....#", 1).replace("#.###\n", "#####\n")
BOTH = {"both_ways": True}


def driven(scenario, seed=0):
    result = simulate(scenario, seed)
    return result, shapely.LineString(result.extras["waypoints"])


def test_a_round_keeps_clear_of_walls_and_of_what_it_avoids(tmp_path):
    task = {"visit": ["west", "east"], "avoid": ["bay"], "end": "dock"}
    scenario = on_floor(tmp_path, task, areas={"bay": {"box": [5, 0, 7, 3]}}, speed=0.25)
    result, way = driven(scenario)
    assert (result.outcome, result.extras["time"]) == ("satisfied", pytest.approx(way.length / 0.25))
    assert result.extras["waypoints"] == plan_from_start(scenario.mission).route().way
    assert way.distance(shapely.box(5, 0, 7, 3)) > 0.25
    assert clearance_of(scenario.mission.floor.occupancy, [result.extras["waypoints"]]) > 0.2
    assert {step.target for step in scenario.mission.steps.values() if step.yaw == 1.57} == {"east"}
    assert (
        figures_of(scenario, "{visit: [west, east], end: dock}")["expected_time"]
        < result.extras["time"] - 0.2
    )


def figures_of(scenario, task):
    return scenario.with_task(task).plan(PlanOptions()).as_json()


def test_a_shut_door_is_checked_just_before_it_and_the_robot_goes_round(tmp_path):
    guards = {"door": {"across": WEST_DOOR, "p": 0.9, "time": 1}}
    opened, shut = (on_floor(tmp_path, "F west", guards=guards, world={"closed": c}) for c in ([], ["door"]))
    (quick, short), (slow, long) = driven(opened), driven(shut)
    assert quick.extras["actions"] == (
        "dock -> door south",
        "check door",
        "door south -> door north",
        "door north -> west",
    )
    assert slow.extras["actions"] == ("dock -> door south", "check door", "door south -> west")
    assert [way.intersects(shapely.LineString(WEST_DOOR)) for way in (short, long)] == [True, False]
    assert (
        shapely.Point(shut.mission.graph.points["door south"]).distance(shapely.LineString(WEST_DOOR)) < 0.6
    )
    promised = opened.plan(PlanOptions()).as_json()
    assert (promised["probability"], opened.warnings) == (1, ())
    assert promised["expected_time"] == pytest.approx(0.9 * quick.extras["time"] + 0.1 * slow.extras["time"])
    assert [[block.name for block in each.layout().solids].count("door") for each in (opened, shut)] == [0, 1]


def test_two_doors_give_two_chances(tmp_path):
    guards = {"a": {"across": WEST_DOOR, "p": 0.5}, "b": {"across": EAST_DOOR, "p": 0.4}}
    assert on_floor(tmp_path, "F west", guards=guards).plan(PlanOptions()).as_json()[
        "probability"
    ] == pytest.approx(0.7)


def test_a_wide_door_is_crossed_near_the_shortest_way(tmp_path):
    places, across = {"dock": [1.5, 1.5], "there": [11.5, 1.5]}, [[6, 0.5], [6, 4.5]]
    plain = (
        on_floor(tmp_path, "F there", SEALED, places=places).plan(PlanOptions()).as_json()["expected_time"]
    )
    gated = on_floor(tmp_path, "F there", SEALED, places=places, guards={"gate": {"across": across, "p": 1}})
    assert plain <= gated.plan(PlanOptions()).as_json()["expected_time"] < 1.03 * plain


def test_an_area_that_is_forbidden_for_a_time_has_ways_through_and_round(tmp_path):
    areas = {"wet": {"circle": [6.5, 1.5, 1.2]}}
    places = {"dock": [1.5, 1.5], "key": [11.5, 1.5]}
    result, _ = driven(on_floor(tmp_path, "!wet U (key & F dock)", places=places, areas=areas))
    turn = (points := result.extras["waypoints"]).index((11.5, 1.5))
    there, back = shapely.LineString(points[: turn + 1]), shapely.LineString(points[turn:])
    assert there.distance(shapely.Point(6.5, 1.5)) > 1.45
    assert (result.outcome, back.length) == ("satisfied", pytest.approx(10))


def test_an_avoided_place_is_not_driven_over(tmp_path):
    places = {"dock": [1.5, 2.5], "drain": {"pose": [6, 2.5], "labels": ["hazard"]}, "far": [11.5, 2.5]}
    assert (
        driven(on_floor(tmp_path, "G !hazard & F far", places=places))[1].distance(shapely.Point(6, 2.5))
        > 0.75
    )


def test_an_area_as_a_goal_and_a_mask_to_avoid(tmp_path):
    mask = write_map(tmp_path, "#\n#\n#", name="mask", origin=(2, 3, 0))
    areas = {"room": {"polygon": [[1, 5], [6, 5], [1, 8]]}, "keepout": {"mask": mask}}
    scenario = on_floor(
        tmp_path,
        {"visit": ["room"], "do": "sweep", "avoid": ["keepout"]},
        areas=areas,
        places={"dock": [1.5, 1.5]},
    )
    result, way = driven(scenario)
    assert (result.outcome, result.extras["actions"][-1]) == ("satisfied", "sweep at room")
    assert way.distance(shapely.box(2, 3, 3, 6)) > 0.25
    assert shapely.Polygon(areas["room"]["polygon"]).contains(shapely.Point(way.coords[-1]))
    assert tmp_path / "mask.png" in scenario.files


def test_a_robot_off_the_graph_joins_it_by_a_free_way(tmp_path):
    scenario = on_floor(tmp_path, "F west", start=[7.5, 5.5], guards={"d": {"across": EAST_DOOR, "p": 0.5}})
    result, _ = driven(scenario)
    assert result.path == (BETWEEN, "west")
    assert clearance_of(scenario.mission.floor.occupancy, [result.extras["waypoints"]]) > 0.2
    for point, door_side in (((5, 1.1), "d south"), ((9.5, 4.6), "d north"), ((9.5, 4.4), "d south")):
        targets = {s.target for s in steps_from(scenario.mission, point).values() if s.at == (BETWEEN,)}
        assert {name for name in targets if name.startswith("d ")} >= {door_side}
        ways = (s.waypoints for s in steps_from(scenario.mission, point).values() if s.at == (BETWEEN,))
        assert not any(shapely.LineString(way).crosses(shapely.LineString(EAST_DOOR)) for way in ways)


def test_a_robot_is_not_at_a_place_behind_a_wall(tmp_path):
    mission = on_floor(tmp_path, "F west", node_radius=3, places=PLACES | {"west": [5.5, 5.5]}).mission
    assert [mission.place_at(point) for point in ((4.5, 6.5), (7.5, 5.5))] == ["west", (7.5, 5.5)]


def test_a_robot_that_cuts_through_an_avoided_area_has_violated_the_task(tmp_path):
    places, areas = {"dock": [1.5, 1.5], "far": [11.5, 1.5]}, {"bay": {"box": [5, 0, 7, 3]}}
    mission = on_floor(tmp_path, {"end": "far", "avoid": ["bay"]}, places=places, areas=areas).mission
    for trace, outcome in (((), "satisfied"), (tuple((x / 10, 1.5) for x in range(15, 116)), "violated")):
        planner = ServicePlanner(mission, ServiceSynthesizer(mission))
        planner.observe(planner.decide().calls, [StepResult("arrived", trace=trace)])
        assert planner.decide().outcome == outcome


@pytest.mark.parametrize(
    ("pose", "words"),
    [
        ([6.5, 5.5], "is inside a wall"),
        ([40, 1.5], "is off the map, which runs from [0, 0] to [13, 9]"),
        ([1.1, 2.5], "m from a wall or from unknown space, and 'robot_radius' is 0.3"),
        ([6, 2], "is in 'bay', which the task avoids"),
        ([7.1, 2], "is within 'robot_radius' of 'bay'"),
        ([2.5, 4.6], "is within 'robot_radius' of the door 'd'"),
        ([10, 6], "is out of reach"),
    ],
)
def test_a_bad_place_is_named_with_its_line_and_a_point_that_works(tmp_path, pose, words):
    def file(pose):
        more = {"areas": {"bay": {"box": [5, 0, 7, 2.5]}}, "guards": {"d": {"across": WEST_DOOR, "p": 1}}}
        places = {"dock": [1.5, 1.5], "bad": pose}
        return floor_file(tmp_path, {"visit": ["bad"], "avoid": ["bay"]}, SEALED, places=places, **more)

    with pytest.raises(InputError, match=rf"mission.yaml:5: places.bad: .*{re.escape(words)}") as caught:
        load_scenario(file(pose))
    free = [
        float(part) for part in re.search(r"nearest free point is \[(.*), (.*)\]", str(caught.value)).groups()
    ]
    assert load_scenario(file(free)).plan(PlanOptions()).as_json()["probability"] == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"guards": {"d": {"across": [[4, 4.5], [6, 4.5]], "p": 1}}}, "guards.d.across: crosses no way"),
        ({"guards": {"d": {"across": [[4, 4], [4, 4]], "p": 1}}}, "needs two different points"),
        (
            {"areas": {"x": {"polygon": [[0, 0], [2, 2], [2, 0], [0, 2]]}}},
            "areas.x: crosses itself at [1, 1]",
        ),
        ({"areas": {"x": {"box": [0, 0, 1]}}}, "must be [x0, y0, x1, y1]"),
        ({"areas": {"x": {"mask": "none.yaml"}}}, "areas.x.mask: "),
        ({"areas": {"west": {"circle": [0, 0, 1]}}}, "is also the name of a place"),
        ({"start": [6.5, 5.5]}, "start: [6.5, 5.5] is inside a wall"),
        ({"places": {}}, "needs 'places'"),
        ({"edges": [{"from": "dock", "to": "west"}]}, "cosafe builds the edges"),
        ({"world": {"closed": ["d"]}}, "world.closed[0]: there is no guard 'd'"),
    ],
)
def test_other_errors(tmp_path, changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        on_floor(tmp_path, "F west", **changes)


def test_warnings(tmp_path):
    guards = {"idle": {"across": [[4, 2], [4.5, 2]], "p": 1}}
    areas = {"hall": {"box": [0, 3.5, 13, 4.5]}}
    scenario = on_floor(
        tmp_path, {"visit": ["west"], "avoid": ["hall"], "end": "dock"}, guards=guards, areas=areas
    )
    assert "places.west: [1.5, 6.5] is cut off by what the task avoids" in scenario.warnings[0]
    assert "guards.idle.across: crosses no way between places" in scenario.warnings[-1]
    assert simulate(scenario, 0).extras["skipped"] == ("west",)


def line(task, **more):
    nodes = {"a": {"pose": [0, 0]}, "b": {"pose": [10, 0]}, "c": {"pose": [5, 5]}}
    return service([("a", "b", BOTH), ("a", "c", BOTH), ("c", "b", BOTH)], task, nodes=nodes, **more)


@pytest.mark.parametrize(
    ("task", "seconds"),
    [
        ("G !x & F b", 28.284),
        ("!x U b", 28.284),
        ("F x", 20),
        ("F (x & F y) & F a", 20),
        ("F (y & F x)", 40),
        ("F b", 20),
    ],
)
def test_an_area_holds_part_way_along_an_edge(tmp_path, task, seconds):
    data = line(task, areas={"x": {"box": [4, -1, 4.01, 1]}, "y": {"circle": [7, 0, 0.5]}})
    assert figures(data).expected_time == pytest.approx(seconds, abs=1e-3)
    assert simulate(loaded(data), 0).outcome == "satisfied"
    assert storm(loaded(data).mission, tmp_path) == 1


def test_a_move_that_goes_on_into_an_avoided_area_achieves_nothing():
    areas = {"x": {"box": [4, -1, 5, 1]}, "y": {"circle": [7, 0, 0.5]}}
    assert figures(line({"visit": ["x"], "avoid": ["y"]}, areas=areas)).probability == 0


@pytest.mark.parametrize("seed", range(40))
def test_no_run_on_a_graph_enters_what_it_avoids_or_claims_what_it_missed(tmp_path, seed):
    chance = random.Random(seed)
    nodes = {f"n{i}": {"pose": [chance.uniform(0, 10), chance.uniform(0, 10)]} for i in range(7)}
    edges = [(*chance.sample(list(nodes), 2), BOTH | {"fail": chance.choice([0, 0.1])}) for _ in range(12)]
    discs = {name: [chance.uniform(2, 8), chance.uniform(2, 8), chance.uniform(0.5, 1.5)] for name in "xyz"}
    task = {"in_order": ["x", "y"], "avoid": ["z"], "end": "n1"}
    scenario = loaded(service(edges, task, "n0", nodes, areas={n: {"circle": c} for n, c in discs.items()}))
    assert storm(scenario.mission, tmp_path) == pytest.approx(
        scenario.plan(PlanOptions()).as_json()["probability"], abs=1e-5
    )
    for result in (simulate(scenario, run) for run in range(5)):
        way = shapely.LineString(result.extras["waypoints"] * (1 + (result.steps < 2)))
        met = {name for name, (x, y, r) in discs.items() if way.distance(shapely.Point(x, y)) <= r * 1.001}
        assert set(result.extras["visited"]) <= met
        assert "z" not in met or (result.outcome, result.steps) == ("violated", 0)


def test_places_and_doors_on_a_graph():
    places = {"half": [5, 0.2], "near": [10.3, 0], "spur": [5, 8]}
    guards = {"gate": {"across": [[8, -1], [8, 9]], "p": 0.6}}
    scenario = loaded(line("F half", places=places, guards=guards))
    assert "places.spur: is 3 m off the graph" in scenario.warnings[0]
    assert scenario.plan(PlanOptions()).as_json()["expected_time"] == pytest.approx(10, abs=0.01)
    assert figures_of(scenario, "F near")["probability"] == pytest.approx(0.6)
    assert figures_of(scenario, "G !half & F b")["time_if_success"] == pytest.approx(28.284, abs=1e-3)
    assert scenario.mission.labels(State((0, 0))) == frozenset()
    with pytest.raises(InputError, match=r"guards\.gate\.across: crosses no edge"):
        loaded(line("F b", guards={"gate": {"across": [[20, 0], [21, 0]], "p": 1}}))
    with pytest.raises(InputError, match="areas: is in metres, and the node 'a' has no pose"):
        loaded(
            service([("a", "b", {"time": 1})], nodes={"a": {}, "b": {}}, areas={"x": {"box": [0, 0, 1, 1]}})
        )


def init_plans(path, folder):
    cosafe_json("init", path, "--out", mission := folder / path.stem / "first.yaml")
    assert load_scenario(mission).plan(PlanOptions()).as_json()["probability"] > 0, path
    return mission


@pytest.mark.parametrize("name", ["workshop", "yard", "office"])
def test_init_writes_a_mission_that_plans(tmp_path, name):
    mission = init_plans(ROOT / "maps" / f"{name}.yaml", tmp_path)
    text = mission.read_text()
    assert (load_scenario(mission).warnings, text.count("#") > 8) == ((), True)
    assert "exists already" in cosafe("init", ROOT / "maps" / "yard.yaml", "--out", mission).stderr
    assert mission.read_text() == text
    mission.write_text(cosafe("init", f"{name}.yaml", cwd=ROOT / "maps").stdout)
    assert simulate(load_scenario(mission), 0).outcome == "satisfied"


def test_init_spreads_places_over_a_narrow_floor(tmp_path):
    corridor = write_map(tmp_path, "..########\n..........")
    mission = load_scenario(init_plans(tmp_path / corridor, tmp_path)).mission
    xs = [mission.graph.points[name][0] for name in mission.places]
    assert max(xs) - min(xs) > 7


@needs_shared
def test_init_on_real_maps(tmp_path):
    for path in sorted((SHARED / "data" / "grids").glob("*/*.yaml")):
        init_plans(path, tmp_path)
