"""Small maps in other tools' formats, and the means to read them and to plan on them."""

import json

import yaml

from cosafe.maps.formats import read_map
from cosafe.missions.loading import load_scenario
from cosafe.missions.service.guarantees import guarantees
from cosafe.missions.service.plan import plan_from_start
from tests.service.missions import service, written


def read(folder, content, choice=""):
    """Under a name that says nothing of the format."""
    text = content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False)
    (folder / "m.txt").write_text(text, encoding="utf-8")
    return read_map(folder / f"m.txt{choice}")


def planned(folder, content, start, goal, choice="", **more):
    """The probability and the time of a trip at 0.5 m/s."""
    read(folder, content)
    mission = service([], f'F "{goal}"', start, map=f"m.txt{choice}") | more
    found = guarantees(plan_from_start(load_scenario(written(folder, mission)).mission))
    return found.probability, found.expected_time


def warned(found, *words):
    """Whether the map has exactly one warning with each of the words, and no other."""
    counts = [sum(word in warning.split(": ", 1)[1] for warning in found.warnings) for word in words]
    assert (counts, len(found.warnings)) == ([1] * len(words), len(words)), found.warnings
    return True


def point(number, x, y, **properties):
    return {"properties": {"id": number, **properties}, "geometry": {"type": "Point", "coordinates": [x, y]}}


def line(start, end, *drawn, **properties):
    geometry = {"type": "MultiLineString", "coordinates": [list(map(list, drawn))]}
    return {"properties": {"startid": start, "endid": end, **properties}, "geometry": geometry}


def route(*features, **more):
    return {"type": "FeatureCollection", "features": list(features), **more}


def tmap_node(name, x, y, *edges, **more):
    return {"node": {"name": name, "pose": {"position": {"x": x, "y": y}}, "edges": list(edges), **more}}


def lif_node(name, x, y, types=("tug",), **more):
    properties = [{"vehicleTypeId": each, **more} for each in types]
    return {"nodeId": name, "nodePosition": {"x": x, "y": y}, "vehicleTypeNodeProperties": properties}


def lif_edge(start, end, types=("tug",), **more):
    properties = [{"vehicleTypeId": each, "rotationAllowed": False, **more} for each in types]
    return {"startNodeId": start, "endNodeId": end, "vehicleTypeEdgeProperties": properties}


def lif(nodes, edges, **more):
    return {"metaInformation": {"lifVersion": "1.0.0"}, "layouts": [{"nodes": nodes, "edges": edges, **more}]}


QUARTER_CIRCLE = {
    "degree": 2,
    "knotVector": [0, 0, 0, 1, 1, 1],
    "controlPoints": [{"x": 0, "y": 0}, {"x": 4, "y": 0, "weight": 0.70710678}, {"x": 4, "y": 4}],
}
OPEN_DOOR = {"open": {"type": "open_door", "metadata": {"door_id": 7}}}

# The upper drawing is twice as fine, turned by a quarter, and shifted.
BUILDING = """\
name: inn
levels:
  ground:
    elevation: 0
    vertices:
      - [0, 0, 0, Küche, {is_charger: [4, true]}]
      - [100, 0, 0, hall]
      - [100, 60, 0, cabin]
      - [50, -10, 0, ""]
      - [50, 10, 0, ""]
    measurements:
      - [3, 4, {distance: [3, 2.0]}]
    fiducials: [[0, 0, a], [100, 0, b]]
    doors:
      - [3, 4, {name: [1, hatch], type: [1, hinged]}]
    lanes:
      - [1, 0, {bidirectional: [4, true], graph_idx: [2, 0], speed_limit: [3, 0.25], mutex: [1, ""]}]
      - [1, 2, {bidirectional: [4, false], graph_idx: [2, 0], speed_limit: [3, 0]}]
      - [0, 2, {graph_idx: [2, 1]}]
  upper:
    elevation: 3.5
    vertices:
      - [380, 200, 0, ""]
      - [380, 0, 0, loft]
    fiducials: [[500, 0, a], [500, 200, b]]
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]
lifts:
  hoist:
    {x: 100, y: 60, yaw: 0.5, width: 1.5, depth: 1.5, reference_floor_name: ground, lowest_floor: ground,
     highest_floor: upper, level_doors: {ground: [front], upper: [front]}}
"""
NAV_GRAPH = """\
levels:
  L1:
    vertices:
      - [0.0, 0.0, {name: Küche}]
      - [6.0, 0.0, {name: hall}]
      - [6.0, 2.5, {name: cabin, lift: hoist}]
    lanes:
      - [0, 1, {speed_limit: 0.25}]
      - [1, 2, {speed_limit: 2.0}]
  L2:
    elevation: 4
    vertices:
      - [6.0, 2.5, {lift: hoist}]
"""
OWN = """\
nodes:
  Küche: {pose: [0, 0]}
  b: {pose: [0.25, 1]}
edges:
  - {from: Küche, to: b, speed: 0.25}
"""
WAYPOINTS = """\
waypoints:
  waypoint0: {pose: [0, 0, 0], orientation: [1, 0, 0, 0]}
  waypoint1: {pose: [6.0, 8.0, 0], orientation: [0.5, 0, 0, 0.5]}
"""
STRANDS_TEXT = """\
# a comment
node:
\tWay 1
\twaypoint:
\t\t1.0,2.0,0,0,0,1,0
\tedges:
\t\t Way 2, move_base
\tvertices:
\t\t0.5,0.5
node: Way 2
\twaypoint:
\t\t3,2,0,0,0,0,1
\tedges:
"""
_SLOW = {
    "node": "b",
    "config": [{"name": "max_vel_x", "value": 0.25}],
    "restrictions_planning": "~tall | wide",
}
_BENT = line(1, 2, (0, 0), (0, 3), (4, 3), metadata={"speed_limit": 50.0, "abs_speed_limit": 0.25}, cost=2)
_STATION = {"stationId": "Küche", "interactionNodeIds": ["b"]}

# A map of each format of graphs, with most of what its reader knows.
SAMPLES = {
    "building": BUILDING,
    "nav graph": NAV_GRAPH,
    "waypoints": WAYPOINTS,
    "strands": STRANDS_TEXT,
    "own": OWN,
    "tmap2": yaml.safe_dump(
        {
            "nodes": [
                tmap_node("Küche", 0, 0, _SLOW),
                tmap_node("b", 4, 0, {"node": "Küche", "top_vel": 0.25}),
            ],
            "transformation": {"translation": {"x": 1.5}, "rotation": {"z": 1, "w": 1}},
        },
        allow_unicode=True,
    ),
    "route": json.dumps(
        route(
            point(1, 0, 0, frame="map"), point(2, 4, 3, operations=OPEN_DOOR), _BENT, crs={"properties": {}}
        ),
        indent=1,
    ),
    "lif": json.dumps(
        lif(
            [lif_node("a", 0, 0, theta=0.25), lif_node("b", 4, 4)],
            [lif_edge("a", "b", maxSpeed=0.25, trajectory=QUARTER_CIRCLE)],
            stations=[_STATION],
        ),
        indent=1,
        ensure_ascii=False,
    ),
}
