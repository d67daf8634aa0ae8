"""Whatever a map says about time or access is used, or named in a warning."""

import math

import pytest
import yaml
from pytest import approx

from cosafe.errors import InputError
from cosafe.files.document import parse_document
from cosafe.maps.formats.restrictions import allows
from cosafe.maps.graph_section import read_graph_section
from cosafe.missions.loading import load_scenario
from tests.maps.samples import (
    BUILDING,
    NAV_GRAPH,
    OPEN_DOOR,
    QUARTER_CIRCLE,
    STRANDS_TEXT,
    WAYPOINTS,
    lif,
    lif_edge,
    lif_node,
    line,
    planned,
    point,
    read,
    route,
    tmap_node,
    warned,
)
from tests.service.missions import service, written

ENDS = (point(1, 0, 0), point(2, 10, 0))
CRS84 = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}


@pytest.mark.parametrize(
    ("edge", "time", "words"),
    [
        (line(1, 2, metadata={"abs_speed_limit": 0.2}), 50, []),
        (line(1, 2, metadata={"abs_speed_limit": 3}), 20, []),
        (line(1, 2, metadata={"speed_limit": 25}), 80, []),
        (line(1, 2, metadata={"speed_limit": 0.25}), 80, ["read as a share"]),
        (line(1, 2, metadata={"speed_limit": 50, "abs_speed_limit": 0.1}), 100, []),
        (line(1, 2, metadata={"speed_limit": 0, "abs_speed_limit": 0, "abs_time_taken": 0}), 20, []),
        (line(1, 2, metadata={"speed_limit": 200}), 20, ["over 100"]),
        (line(1, 2, metadata={"abs_time_taken": 75, "abs_speed_limit": 0.2}), 75, []),
        (line(1, 2, (0, 0), (0, 6), (10, 6), (10, 0)), 44, []),
        (line(1, 2, (10, 0), (10, 6), (0, 6), (0, 0)), 44, []),
        (line(1, 2, (0, 9), (5, 6), (10, 9)), 20, ["bent line"]),
        (line(1, 2, cost=500, overridable=False), 20, ["'cost'"]),
        (line(1, 2, cost=0, overridable=True), 20, []),
        (
            line(1, 2, metadata={"penalty": 3, "closed": True}, hours="9-5"),
            20,
            ["penalty", "closed", "hours"],
        ),
        (line(1, 2, operations={"x": {"type": "stop", "metadata": {"wait_for": 5}}}), 20, ["wait_for"]),
    ],
)
def test_route_edges(tmp_path, edge, time, words):
    assert warned(read(tmp_path, route(*ENDS, edge)), *words)
    assert planned(tmp_path, route(*ENDS, edge), "1", "2") == approx((1, time))


def test_a_field_makes_one_warning_however_many_edges_have_it(tmp_path):
    nodes = [point(number, number, 0) for number in range(9)]
    edges = [line(number, number + 1, metadata={"max_weight": 50}) for number in range(8)]
    assert warned(read(tmp_path, route(*nodes, *edges)), "0 -> 1, 1 -> 2, 2 -> 3 and 5 more")


def test_route_nodes(tmp_path):
    door = point(3, 5, 0, operations=OPEN_DOOR, frame="annex", metadata={"class": "lobby"})
    content = route(*ENDS, door, line(1, 3), line(3, 2))
    assert warned(graph := read(tmp_path, content), "frame 'annex'", "door at a node")
    assert graph.nodes["3"].labels == ("lobby",)
    assert planned(tmp_path, content, "1", "2")[0] == approx(0.9)


@pytest.mark.parametrize(
    ("end", "crs", "metres", "word"),
    [
        ((9, 60.001), CRS84, 111.41, "become metres"),
        ((9.001, 60), None, 55.80, "become metres"),
        ((12, 64), CRS84, 5, "taken for metres"),
        ((12, 64), {"properties": {"name": "EPSG:2263"}}, 5, "EPSG:2263"),
    ],
)
def test_degrees(tmp_path, end, crs, metres, word):
    graph = read(tmp_path, route(point(1, 9, 60), point(2, *end), line(1, 2), crs=crs))
    assert warned(graph, word)
    assert graph.length(graph.edges[0]) == approx(metres, abs=0.01)


def test_a_place_on_a_bent_edge_splits_its_line(tmp_path):
    content = route(*ENDS, line(1, 2, (0, 0), (2, 0), (4, 0), (7, 4), (10, 0)))
    places = {"stop": {"pose": [3, 0]}}
    assert planned(tmp_path, content, "1", "stop", places=places) == approx((1, 6))
    assert planned(tmp_path, content, "stop", "2", places=places) == approx((1, 22))


def test_a_speed_cannot_change_a_measured_time(tmp_path):
    read(tmp_path, route(*ENDS, line(1, 2, metadata={"abs_time_taken": 75})))
    mission = service([], 'F "2"', "1", map="m.txt") | {"edges": [{"from": "1", "to": "2", "speed": 2}]}
    assert "time of 75 s" in load_scenario(written(tmp_path, mission)).warnings[0]


@pytest.mark.parametrize(
    ("fields", "time", "words"),
    [
        ({"top_vel": 0.2}, 40, []),
        ({"top_vel": 0, "config": [], "fail_policy": "fail", "restrictions_planning": "True"}, 16, []),
        ({"properties": {"max_speed": 0.25, "priority": 2}}, 32, ["properties.priority"]),
        ({"config": [{"name": "max_vel_x", "value": 0.2}, {"name": "acc_lim_x"}]}, 40, ["acc_lim_x"]),
        ({"config": [{"name": "FollowPath.desired_linear_vel", "value": 0.4}], "top_vel": 0.45}, 20, []),
        ({"restrictions_planning": "False"}, 60, ["close these"]),
        ({"restrictions_runtime": False}, 60, ["close these"]),
        ({"restrictions_planning": "robot_tall"}, 16, ["robot_tall"]),
        ({"restrictions_runtime": "obstacleFree_1"}, 16, ["obstacleFree_1"]),
        ({"fail_policy": "retry_3", "fluid_navigation": False}, 16, ["fail_policy", "fluid_navigation"]),
    ],
)
def test_tmap_edges(tmp_path, fields, time, words):
    start = tmap_node("a", 0, 0, {"node": "c", **fields}, {"node": "b", "top_vel": 0.1})
    content = [start, tmap_node("b", 4, 3, {"node": "c"}), tmap_node("c", 8, 0)]
    assert warned(read(tmp_path, content), *words)
    assert planned(tmp_path, content, "a", "c") == approx((1, time))


def test_restrictions_are_applied_for_a_chosen_robot(tmp_path):
    start = tmap_node("a", 0, 0, {"node": "b"}, {"node": "c", "restrictions_planning": "short | ~tall"})
    content = [start, tmap_node("b", 4, 3, restrictions_planning="tall"), tmap_node("c", 8, 0)]
    assert [edge.target for edge in read(tmp_path, content, "#tall").edges] == ["b"]
    assert [edge.target for edge in read(tmp_path, content, "#short").edges] == ["c"]
    assert len(read(tmp_path, content, "#short,tall").edges) == 2
    with pytest.raises(InputError, match=r"no restriction 'shorf'\. Did you mean 'short'"):
        read(tmp_path, content, "#shorf")


@pytest.mark.parametrize(
    ("condition", "value"),
    [
        ("a & b", None),
        ("a or b", True),
        ("b & ~a", False),
        ("not b", None),
        ("f(", None),
        ("~" * 499 + "b", None),
    ],
    ids=lambda it: str(it)[:8],
)
def test_conditions(condition, value):
    assert allows(condition, {"a"}, None) is value


def test_frames_heights_and_more_columns(tmp_path):
    upstairs = tmap_node("b", 4, 3, parent_frame="annex")
    upstairs["node"]["pose"]["position"]["z"] = 4
    assert warned(read(tmp_path, [tmap_node("a", 0, 0, {"node": "b"}), upstairs]), "annex", "height")
    assert warned(read(tmp_path, STRANDS_TEXT.replace("move_base", "move_base, 0.3")), "0.3")


def test_nav_graph(tmp_path):
    assert planned(tmp_path, NAV_GRAPH, "Küche", "cabin") == approx((1, 24 + 5))
    graph = read(tmp_path, NAV_GRAPH.replace("speed_limit: 2.0", "mutex: m, dock_name: d"))
    assert warned(graph, "mutex", "dock_name")
    rides = [(e.source, e.target, e.lift, e.action, e.time, e.guard) for e in graph.edges[2:]]
    assert rides == [
        (*ends, "hoist", "take_lift", None, None) for ends in (("cabin", "L2_0"), ("L2_0", "cabin"))
    ]
    assert (graph.counts(), graph.nodes["L2_0"].elevation) == ({"nodes": 4, "edges": 2}, 4)


def test_building(tmp_path):
    graph = read(tmp_path, BUILDING)
    assert warned(graph, "'m.txt#1'")
    expected = {"Küche": (0, 0), "hall": (10, 0), "cabin": (10, -6), "upper_0": (10, -6), "loft": (0, -6)}
    points = {name: node.pose[:2] for name, node in graph.nodes.items()}
    assert points == {name: approx(at, abs=1e-9) for name, at in expected.items()}
    assert (graph.nodes["Küche"].labels, graph.nodes["loft"].elevation) == (("charger",), 3.5)
    assert {(e.source, e.target): e.guard or e.lift for e in graph.edges} == {
        **dict.fromkeys([("Küche", "hall"), ("hall", "Küche")], "hatch"),
        **dict.fromkeys([("cabin", "upper_0"), ("upper_0", "cabin")], "hoist"),
        **dict.fromkeys([("hall", "cabin"), ("upper_0", "loft"), ("loft", "upper_0")]),
    }
    guards = {"hatch": {"p": 1}}
    assert planned(tmp_path, BUILDING, "Küche", "cabin", guards=guards) == approx((1, 40 + 12))
    assert planned(tmp_path, BUILDING, "Küche", "cabin", "#1") == approx((1, math.hypot(10, 6) / 0.5))


@pytest.mark.parametrize(
    ("old", "new"), [(", upper: [front]", ""), ("highest_floor: upper", "highest_floor: ground")]
)
def test_a_lift_stops_only_where_the_building_says(tmp_path, old, new):
    assert not any(edge.lift for edge in read(tmp_path, BUILDING.replace(old, new)).edges)


@pytest.mark.parametrize(("system", "metres"), [("cartesian_meters", 0.001), ("wgs84", 110.57)])
def test_buildings_that_are_not_in_pixels(tmp_path, system, metres):
    level = {"vertices": [[5, 0, 0, "a"], [5, 0.001, 0, "b"]], "lanes": [[0, 1]]}
    graph = read(tmp_path, {"coordinate_system": system, "levels": {"L1": level}})
    assert graph.points["b"][1] == approx(metres, rel=1e-4)


def test_lif(tmp_path):
    nodes = [lif_node("a", 0, 0), lif_node("b", 4, 4), lif_node("c", 4, 9, theta=1)]
    edges = [lif_edge("a", "b", trajectory=QUARTER_CIRCLE), lif_edge("b", "c", maxSpeed=0.25)]
    content = lif(nodes, edges, stations=[{"stationId": "packing", "interactionNodeIds": ["c"]}])
    assert warned(graph := read(tmp_path, content))
    assert (graph.nodes["c"].pose, graph.nodes["c"].has_yaw) == ((4, 9, 1), True)
    assert planned(tmp_path, content, "a", "packing") == approx((1, 4 * math.pi + 20), abs=0.01)


def test_lif_restrictions(tmp_path):
    both, actions = ("tug", "fork"), [{"actionType": "openDoor"}, {"actionType": "honk"}]
    nodes = [lif_node("a", 0, 0, both), lif_node("b", 4, 0, both), lif_node("c", 8, 0, ["fork"])]
    edges = [
        lif_edge("a", "b", both, actions=actions, maxHeight=2, loadRestriction={"loaded": False}),
        lif_edge("b", "a", both, loadRestriction={"loaded": False, "unloaded": False}),
        lif_edge("b", "c", both),
    ]
    tug, fork = read(tmp_path, lif(nodes, edges)), read(tmp_path, lif(nodes, edges), "#fork")
    shared = ("honk", "maxHeight", "'loadRestriction' is not used", "allows no vehicle")
    assert warned(tug, "#fork", "not for the vehicle type 'tug'", *shared)
    assert warned(fork, *shared)
    assert [(edge.target, edge.guard) for edge in tug.edges] == [("b", "door_a_b")]
    assert [edge.target for edge in fork.edges] == ["b", "c"]


def test_waypoints(tmp_path):
    assert warned(graph := read(tmp_path, WAYPOINTS), "no edges")
    assert graph.nodes["waypoint1"].pose == approx((6, 8, math.pi / 2))
    edges = [{"from": "waypoint0", "to": "waypoint1", "new": True}]
    assert planned(tmp_path, WAYPOINTS, "waypoint0", "waypoint1", edges=edges) == approx((1, 20))


@pytest.mark.parametrize(
    ("content", "choice", "message"),
    [
        (BUILDING, "#7", "no graph_idx '7'. Choose from: 0, 1"),
        (NAV_GRAPH, "#0", "leave out the '#0'"),
        (BUILDING.replace("measurements", "walls"), "", "m.txt:3: levels.ground: .* no measurement"),
        (BUILDING.replace("[1, 2, {", "[1, 9, {"), "", r"m.txt:18: .*lanes\[1\]: the level has no vertex 9"),
        (BUILDING.replace("lowest_floor: ground", "lowest_floor: grund"), "", "Did you mean 'ground'"),
        (f"coordinate_system: web_mercator\n{BUILDING}", "", "building_map_generator nav"),
        (NAV_GRAPH.replace("0.25", "-1"), "", r"m.txt:8: .*speed_limit: must be at least"),
        (NAV_GRAPH.replace("0.25", "'0,25'"), "", "speed_limit: must be a number, not '0,25'"),
        (
            lif([], [lif_edge("a", "b", trajectory=QUARTER_CIRCLE | {"degree": 1})]),
            "",
            "needs 5 numbers, not 6",
        ),
    ],
    ids=lambda it: it[:30] if isinstance(it, str) and "\n" not in it else "",
)
def test_refusals(tmp_path, content, choice, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, choice)


@pytest.mark.parametrize(
    "image",
    ["/home/robot/maps/floor.pgm", "~/no/such/floor.pgm", r"C:\maps\Floor.PGM", "package://site/floor.pgm"],
)
@pytest.mark.parametrize("yaw", ["-nan", ".nan", "-nan(ind)"])
def test_an_occupancy_map_from_another_computer(tmp_path, image, yaw):
    (tmp_path / "floor.pgm").write_bytes(b"P5 3 1 255 \xfe\xfe\x00")
    keys = {"image": image, "resolution": 1, "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    found = read(tmp_path, yaml.safe_dump(keys) + f"origin: [1, 2, {yaw}]")
    assert (found.grid.origin, found.counts()["free"], found.image) == ((1, 2, 0), 2, tmp_path / "floor.pgm")
    assert warned(found, "beside this file", "taken to be 0")


def test_a_mission_without_speeds_warns_of_limits(tmp_path):
    read(tmp_path, NAV_GRAPH)
    read_graph_section(document := parse_document("map: m.txt", tmp_path / "survey.yaml", []))
    assert warned(document, "speed limits")
