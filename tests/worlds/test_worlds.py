import math
import xml.etree.ElementTree as ET
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from scipy import ndimage
from shapely import affinity

from cosafe.maps.grid import Grid, rectangles
from cosafe.missions.loading import load_scenario
from cosafe.missions.service.layout import doors_of
from cosafe.robots.frames import Pose
from cosafe.robots.scans import Scan, door_opening
from cosafe.worlds.kinematics import Kinematics
from cosafe.worlds.layout import Block, Body, Layout
from cosafe.worlds.walls import wall_blocks
from tests.support import cosafe, cosafe_json, scenario, turned_mission, write_mission

AWKWARD = '</model><include>&"ü::__'


def footprint(x, y, yaw, length, width):
    box = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
    return affinity.translate(affinity.rotate(box, yaw, use_radians=True), x, y)


def exported(mission, folder, *options):
    files = cosafe_json("export", mission, "--gazebo", folder / "out", *options)
    return ET.parse(files["world"]).find("world"), yaml.safe_load(Path(files["bridge"]).read_text())


def solids(world, model):
    for collision in world.iterfind(f"model[@name='{model}']/link/collision"):
        x, y, _, _, _, yaw = map(float, collision.findtext("pose").split())
        yield footprint(x, y, yaw, *map(float, collision.findtext("geometry/box/size").split()[:2]))


@pytest.mark.parametrize("seed", [0, 1])
def test_boxes_cover_just_the_obstacles_of_that_seed(tmp_path, seed):
    mission = turned_mission(tmp_path, world="sample", prior={"A": 0.1, "O": 0.5})
    loaded, boxes = (
        load_scenario(mission),
        list(solids(exported(mission, tmp_path, "--seed", seed)[0], "obstacles")),
    )
    grid, truth = loaded.mission.grid, loaded.labels(seed)["O"]
    for y, x in np.ndindex(grid.shape):
        assert sum(box.contains(shapely.Point(grid.centre((x, y)))) for box in boxes) == truth[y, x]
    assert sum(box.area for box in boxes) == pytest.approx(truth.sum())


@pytest.mark.parametrize("name", ["patrol", "fetch-and-carry"])
def test_walls_leave_every_edge_free(tmp_path, name):
    graph, walls = (
        load_scenario(name).mission.graph,
        shapely.union_all(list(solids(exported(name, tmp_path)[0], "walls"))),
    )
    for edge in graph.edges:
        assert (
            shapely.LineString([graph.points[edge.source], graph.points[edge.target]]).distance(walls) > 0.5
        )


def test_the_bridge_carries_every_topic_of_the_world(tmp_path):
    copters = [{"start": [0, 0]}, {"start": [0, 0]}]
    world, bridge = exported(write_mission(tmp_path, copter=copters), tmp_path)
    # The contact sensor's own topic stays inside Gazebo.
    topics = {e.text for e in world.iter() if e.tag.endswith("topic") and not e.text.endswith("/bumper")}
    assert sorted(row["gz_topic_name"] for row in bridge) == sorted(topics)
    assert not list(world.iter("uri"))
    starts = [world.findtext(f"model[@name='{name}']/pose") for name in ("rover", "copter", "copter2")]
    assert len(set(starts)) == 3


@pytest.mark.parametrize("name", ["dubins", "inspection", "survey", "night", AWKWARD])
def test_every_kind_has_a_world_in_which_names_stay_text(tmp_path, name):
    if name == AWKWARD:
        name = write_mission(tmp_path, prior={"A": 0.1, "O": 0.1, name: 0.5, "ü": 0.5}, world="sample")
    world = exported(name, tmp_path)[0]
    assert not list(world.iter("include"))
    assert {"rover", "copter"} & {model.get("name") for model in world.iter("model")}


@pytest.mark.parametrize("seed", range(5))
def test_merged_walls_cover_the_map_and_nothing_that_the_rover_can_touch(seed):
    random = np.random.default_rng(seed)
    solid = ndimage.binary_dilation(random.random((50, 70)) < 0.004, iterations=5) & (
        random.random((50, 70)) < 0.6
    )
    grid, clearance = Grid(70, 50, 0.05), ndimage.distance_transform_edt(~solid)
    y, x = np.unravel_index(clearance.argmax(), solid.shape)
    blocks = wall_blocks(grid, solid, Body("rover", Pose(*grid.centre((x, y))), 0.15))
    boxes = shapely.union_all([footprint(*block.pose[:3], *block.size[:2]) for block in blocks])
    pixels = shapely.union_all(
        [footprint(*grid.centre((x, y)), 0, 0.05, 0.05) for y, x in np.argwhere(solid)]
    )
    assert (pixels - boxes).area < 1e-9 and len(blocks) < 0.75 * len(list(rectangles(solid)))
    centres = shapely.get_parts(shapely.box(0.025, 0.025, 3.475, 2.475) - pixels.buffer(0.15))
    (reach,) = (part for part in centres if part.intersects(shapely.Point(grid.centre((x, y)))))
    assert reach.distance(boxes) > 0.15 - 0.03


def test_doors_are_shut_as_often_as_the_mission_says_and_bar_only_their_own_edges():
    patrol = load_scenario("patrol")
    graph, doors = patrol.mission.graph, [doors_of(patrol.mission, None, seed) for seed in range(300)]
    shut = {
        door.name: np.mean([each[number].is_shut for each in doors]) for number, door in enumerate(doors[0])
    }
    expected = {"archive_door": 0.5, "lab_door": 0.2, "server_door": 0.05, "side_door": 0.3}
    assert shut == pytest.approx(expected, abs=0.08)
    for door, edge in product(doors[0], graph.edges):
        panels = shapely.union_all([footprint(*panel.pose[:3], *panel.size[:2]) for panel in door.panels])
        gap = panels.distance(shapely.LineString(graph.way(edge)))
        assert gap == 0 if edge.guard == door.name else gap > 0.3


OWN = """<sdf version="1.9"><world name="hall">
<physics type="ode"><max_step_size>0.1</max_step_size></physics>
<plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
<include><uri>shelf</uri><name>NAME</name></include></world></sdf>"""


def test_a_users_world_gets_the_robots_and_keeps_its_own(tmp_path):
    (tmp_path / "shelf").mkdir()
    (tmp_path / "hall.sdf").write_text(OWN)
    world = exported("round", tmp_path, "--world", tmp_path / "hall.sdf")[0]
    assert [model.get("name") for model in world.iterfind("model")] == ["marks", "door_1_store_door", "rover"]
    systems = [plugin.get("name") for plugin in world.iterfind("plugin")]
    assert len(set(systems)) == len(systems) and "cosafe::Pace" in systems
    assert (world.get("name"), world.findtext("physics/max_step_size")) == ("hall", "0.01")
    assert world.findtext("include/uri") == str(tmp_path / "shelf")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OWN.replace("NAME", "rover"), "hall.sdf: has a model 'rover'"),
        (OWN.replace("</include>", ""), "hall.sdf:4: is not XML"),
        ("<sdf><model/></sdf>", "exactly one <world>"),
    ],
)
def test_a_users_world_that_cannot_be_used(tmp_path, text, cause):
    (tmp_path / "hall.sdf").write_text(text)
    done = cosafe("export", "patrol", "--gazebo", tmp_path, "--world", tmp_path / "hall.sdf")
    assert done.returncode == 2 and cause in done.stderr


def test_a_run_says_how_to_get_gazebo(tmp_path, monkeypatch):
    monkeypatch.setenv("COSAFE_GAZEBO", str(tmp_path))
    assert "make gazebo" in cosafe("run", "patrol", "--gazebo").stderr
    assert "need --gazebo" in cosafe("run", "patrol", "--wind", 2).stderr


@pytest.mark.parametrize("seed", range(20))
def test_the_gap_that_a_laser_sees_in_a_doorway(seed):
    random = np.random.default_rng(seed)
    gap, thickness, frame = (
        random.choice([0, 0.3, 0.7, 1.1]),
        random.uniform(0.05, 0.8),
        Pose(*random.normal(size=3)),
    )
    sides = [Block("", frame.of(Pose(0, side * (gap / 2 + 2))), (thickness, 4, 1)) for side in (1, -1)]
    rover = Body("rover", frame.of(Pose(-0.4 - thickness / 2 - random.random(), 0, random.normal())), 0.2)
    angles = np.linspace(-math.pi, math.pi, 720)
    ranges = Kinematics(Layout(tuple(sides), (), (), rover)).ranges("rover", angles, 10)
    line = tuple(frame.of(Pose(0, side * 0.7))[:2] for side in (1, -1))
    seen, possible = door_opening(rover.pose, Scan(angles, ranges, 0.1, 10), line, 0.2)
    assert seen == possible == pytest.approx(gap, abs=0.05 + 0.4 * gap * thickness)
    blind = Scan(angles, np.where(np.isinf(ranges), np.nan, ranges), 0.1, 10)
    assert door_opening(rover.pose, blind, line, 0.2)[1] == possible


def test_what_a_world_needs(tmp_path):
    assert (
        "has no 'world'" in cosafe("export", write_mission(tmp_path, world=None), "--gazebo", tmp_path).stderr
    )
    (tmp_path / "m.yaml").write_text("{kind: service, task: F a, start: a, map: {nodes: {a: {}}, edges: []}}")
    assert "'a' has no pose" in cosafe("export", tmp_path / "m.yaml", "--gazebo", tmp_path).stderr
    assert cosafe("export", "scout").returncode == 2


def test_the_laser_agrees_with_shapely():
    layout, angles = load_scenario("patrol").layout(), np.linspace(-3, 3, 50)
    walls = shapely.union_all([footprint(*block.pose[:3], *block.size[:2]) for block in layout.solids])
    x, y = layout.rover.pose[:2]
    beams = (shapely.LineString([(x, y), (x + 5 * math.cos(a), y + 5 * math.sin(a))]) for a in angles)
    expected = [
        shapely.Point(x, y).distance(beam & walls) if beam.intersects(walls) else math.inf for beam in beams
    ]
    assert Kinematics(layout).ranges("rover", angles, 5) == pytest.approx(expected)


def test_an_obstacle_stops_a_rover_and_lets_it_back_off():
    world = Kinematics(scenario(world={"O": [[2, 0]]}).layout())
    for speed, place in ((0.5, 1.75), (-0.2, 0.95)):
        world.command("rover", (speed, 0, 0), 0)
        for _ in range(80):
            world.step(0.05)
        assert world.poses["rover"].x == pytest.approx(place, abs=0.04)
    assert world.contacts
