import json
import math

import networkx as nx
import pytest
import yaml

from cosafe.errors import InputError
from cosafe.maps.formats import read_map
from cosafe.missions.loading import load_scenario
from cosafe.missions.service.guarantees import guarantees
from cosafe.missions.service.plan import plan_from_start
from cosafe.runtime.trials import simulate
from tests.maps.samples import STRANDS_TEXT, read
from tests.service.missions import service, written
from tests.support import SHARED, needs_shared


def entry(name, x, edges, tags=(), w=1):
    pose = {"position": {"x": x, "y": 0, "z": 0}, "orientation": {"x": 0, "y": 0, "z": w, "w": w}}
    edges = [{"node": to, "action": action, "edge_id": "e"} for to, action in edges]
    verts = [{"x": dx, "y": dy} for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    return {"meta": {"tag": list(tags)}, "node": {"name": name, "pose": pose, "edges": edges, "verts": verts}}


ENTRIES = [
    entry("r6.5-cb", 0, [("b", "doorPassing"), ("r6.5-cb", "move_base"), ("gone", "move_base")], ["dock"]),
    entry("b", 4, [("c", "indoor_drive"), ("c", "move_base")], w=0),
    entry("c", 8, []),
    entry("alone", 20, []),
]


@pytest.mark.parametrize("content", [ENTRIES, {"pointset": "x", "nodes": ENTRIES}], ids=["strands", "tmap2"])
def test_topological_navigation_with_the_flaws_of_real_files(tmp_path, content):
    graph = read(tmp_path, content)
    assert [(e.source, e.target, e.action, e.guard) for e in graph.edges] == [
        ("r6.5-cb", "b", "doorPassing", "door_b_r6.5-cb"),
        ("b", "c", "indoor_drive", None),
    ]
    assert (graph.nodes["r6.5-cb"].pose, graph.nodes["r6.5-cb"].labels) == ((0, 0, math.pi / 2), ("dock",))
    assert (graph.node_at((4.9, 0.9), 0.1), graph.node_at((5.1, 0), 5)) == ("b", None)
    for flaw in (
        "id is used again",
        "to itself",
        "does not have",
        "is repeated",
        "all zeros",
        "no edges: alone",
    ):
        assert sum(flaw in warning for warning in graph.warnings) == 1


def test_a_tmap_is_placed_by_its_transformation(tmp_path):
    transformation = {"translation": {"x": 10, "y": 0}, "rotation": {"z": 1, "w": 1}}
    graph = read(tmp_path, {"nodes": ENTRIES, "transformation": transformation})
    assert graph.nodes["c"].pose == pytest.approx((10, 8, math.pi))
    assert graph.node_at((10, 8.5), 0) == "c"


def test_strands_text(tmp_path):
    graph = read(tmp_path, STRANDS_TEXT)
    assert graph.nodes["Way 1"].pose == (1, 2, math.pi)
    assert [(edge.source, edge.target, edge.action) for edge in graph.edges] == [
        ("Way 1", "Way 2", "move_base")
    ]


@pytest.mark.parametrize("indent", [None, "\t"])
def test_nav2_route(tmp_path, indent):
    door = {"open": {"type": "open_door", "metadata": {"door_id": 7}}}
    features = [
        {
            "properties": {"id": 5, "startid": 0, "endid": 12, "operations": door},
            "geometry": {"type": "LineString"},
        },
        {"properties": {"id": 0, "note": "🚪"}, "geometry": {"type": "Point", "coordinates": [1e-5, 2]}},
        {"properties": {"id": 12}, "geometry": {"type": "Point", "coordinates": [3, 4, 0]}},
        {"properties": None, "geometry": None},
    ]
    graph = read(tmp_path, json.dumps({"type": "FeatureCollection", "features": features}, indent=indent))
    assert graph.points == {"0": (1e-5, 2), "12": (3, 4)}
    assert [(edge.source, edge.target, edge.guard) for edge in graph.edges] == [("0", "12", "door_7")]


def test_open_rmf(tmp_path):
    first = {"vertices": [[0, 0, {"name": "dock", "is_charger": True}], [1, 0, {"name": ""}]]}
    first["lanes"] = [[0, 1, {"door_name": "gate"}]]
    graph = read(
        tmp_path, {"levels": {"L1": first, "L2": {"vertices": [[0, 0, {"name": "dock", "lift": "up"}]]}}}
    )
    assert {name: node.labels for name, node in graph.nodes.items()} == {
        "dock": ("charger",),
        "L1_1": (),
        "L2_0": ("dock",),
    }
    assert [(edge.source, edge.target, edge.guard) for edge in graph.edges] == [("dock", "L1_1", "gate")]
    assert graph.node_at((0, 0), 1, "L2") == "L2_0"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"levels": {"L1": {"vertices": [[100, 200, 0, ""]], "lanes": []}}}, "has no lanes"),
        (
            {"levels": {"L1": {"vertices": [["x", 0, {}]]}}},
            r"m.txt:\d+: levels.L1.vertices\[0\]\[0\]: must be a number",
        ),
        ([{"node": {"name": "a"}}], r"m.txt:1: \[0\].node: the key 'pose' is missing"),
        (STRANDS_TEXT.replace("3,2,0,0", "3;2,0,0"), "m.txt:12: expected 7 numbers"),
        ({"features": [{"geometry": {"type": "Point", "coordinates": [1, 2]}}]}, "'properties' is missing"),
        ({"features": []}, "has no nodes"),
        ({"nodes": {"a": {}}, "version": 2}, "version 1 only"),
    ],
)
def test_bad_graphs(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@needs_shared
def test_public_graphs_give_their_counts_and_can_be_planned_on_and_run(tmp_path):
    index = yaml.safe_load((SHARED / "data" / "index.yaml").read_text())
    files = {
        SHARED / "data" / name: about["expect"] for name, about in index.items() if name.startswith("topo")
    }
    assert files
    for path, counts in files.items():
        graph = read_map(path)
        assert graph.counts() == counts, path
        speeds = [(edge, min(0.5 * edge.speed_share, edge.speed_limit or 0.5)) for edge in graph.edges]
        network = nx.DiGraph(
            [(e.source, e.target, {"weight": graph.length(e) / speed}) for e, speed in speeds]
        )
        start = graph.edges[0].source
        goal, time = max(
            nx.single_source_dijkstra_path_length(network, start).items(), key=lambda item: item[1]
        )
        guards = {edge.guard: {"p": 1} for edge in graph.edges if edge.guard}
        scenario = load_scenario(
            written(tmp_path, service([], f'F "{goal}"', start, map=str(path), guards=guards))
        )
        assert guarantees(plan_from_start(scenario.mission)).expected_time == pytest.approx(time), path
        assert simulate(scenario).path[-1] == goal, path
