"""The times of the moves between floors: the key `lifts`, and edges that join two levels in another way."""

import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from cosafe.errors import InputError, Place, suggest
from cosafe.files.document import Document, Key
from cosafe.maps.graph import Edge, Graph
from cosafe.maps.levels import LIFT_RIDE, LIFT_WAIT, TAKE_LIFT
from cosafe.missions.service.schema import LiftSection, ServiceFile
from cosafe.robots.names import NAVIGATE


def with_ride_times(graph: Graph, file: ServiceFile, document: Document) -> Graph:
    """Returns the graph with a time on each edge between two floors, and warns of those that are assumed."""
    lifts = list(dict.fromkeys(edge.lift for edge in graph.edges if edge.lift))
    untimed = {edge.lift for edge in graph.edges if edge.time is None}
    for name in (name for name in file.lifts if name not in lifts):
        cause = f"the map has no lift '{name}' that joins two levels." + suggest(name, lifts)
        raise document.error(("lifts", name), cause)
    for name in lifts:
        if name in untimed:
            _warn_of_defaults(name, file, document)
        elif name in file.lifts:
            document.warn(("lifts", name), "has no effect, since each of its rides has a 'time' of its own")
    _check_skills(graph, file, document)
    told: set[frozenset[str]] = set()
    edges = []
    for edge in graph.edges:
        time = edge.time
        if time is None and (edge.lift or graph.changes_level(edge)):
            time, remark = _ride(edge, graph, file, document) if edge.lift else _climb(edge, graph, file)
            if remark and (ends := frozenset((edge.source, edge.target))) not in told:
                told.add(ends)
                cause = f"the edge from '{edge.source}' to '{edge.target}' {remark}."
                document.warn(_key_of(edge, file), f"{cause} Give it a 'time' under 'edges'.")
        edges.append(edge if time == edge.time else replace(edge, time=time))
    return replace(graph, edges=tuple(edges))


def ride_arguments(edge: Edge, graph: Graph) -> dict[str, str]:
    """Returns what the skill of a ride is told. Other edges have no arguments."""
    is_ride = (edge.lift or edge.action == TAKE_LIFT) and edge.source in graph.nodes
    return graph.ride(edge) if is_ride else {}


def check_no_driven_rides(graph: Graph, driven: Collection[str], path: Path) -> None:
    """Refuses an edge straight up or down whose skill is a driver's, which would arrive without moving."""
    for edge in graph.edges:
        if graph.is_upright(edge) and (edge.action or NAVIGATE) in driven:
            cause = f"no driver can take the edge from '{edge.source}' to '{edge.target}' to another floor."
            raise InputError(f"{cause} Give it 'action: {TAKE_LIFT}' under 'edges'.", Place(path))


def _warn_of_defaults(name: str, file: ServiceFile, document: Document) -> None:
    given = file.lifts.get(name, LiftSection()).model_fields_set
    defaults = {"wait": LIFT_WAIT, "ride": LIFT_RIDE}
    if assumed := [f"a '{key}' of {value:g} s" for key, value in defaults.items() if key not in given]:
        cause = f"the lift '{name}' is taken to have {' and '.join(assumed)}. Set its times under 'lifts'."
        document.warn(("lifts", name) if name in file.lifts else ("map",), cause)


def _check_skills(graph: Graph, file: ServiceFile, document: Document) -> None:
    """Refuses a ride whose skill also drives edges, since a wheel driver would be sent that ride."""
    driven = {NAVIGATE, *(edge.action for edge in graph.edges if not ride_arguments(edge, graph))}
    for edge in graph.edges:
        if edge.lift and (skill := edge.action or NAVIGATE) in driven and skill not in file.skills:
            cause = f"the edge from '{edge.source}' to '{edge.target}' is a ride in the lift '{edge.lift}'"
            cause += f", and '{skill}' is a skill that drives. Leave out 'action', or name another skill."
            raise document.error(_key_of(edge, file), cause)


def _ride(edge: Edge, graph: Graph, file: ServiceFile, document: Document) -> tuple[float, str]:
    """Returns the seconds of a ride, and what the user should know of them."""
    lift, height = file.lifts.get(edge.lift or "", LiftSection()), _height(edge, graph)
    if lift.speed and height is None:
        cause = "needs the elevations of the levels, which the map does not give. Put that time into 'ride'."
        raise document.error(("lifts", edge.lift or "", "speed"), cause)
    seconds = lift.wait + lift.ride + ((height or 0.0) / lift.speed if lift.speed else 0.0)
    return seconds, "is a ride in a lift, so its 'speed' has no effect" if edge.speed else ""


def _climb(edge: Edge, graph: Graph, file: ServiceFile) -> tuple[float | None, str]:
    """Returns the seconds of an edge between levels that is in no lift of the map, and what is assumed."""
    if graph.is_upright(edge):
        seconds = LIFT_WAIT + LIFT_RIDE
        return seconds, f"leads to another level with no way to drive, so it is taken to need {seconds:g} s"
    return None, "leads to another level, and only its length on the plan counts"


def _height(edge: Edge, graph: Graph) -> float | None:
    here, there = graph.nodes[edge.source].elevation, graph.nodes[edge.target].elevation
    return None if here is None or there is None else math.fabs(there - here)


def _key_of(edge: Edge, file: ServiceFile) -> Key:
    ends = edge.source, edge.target
    return next((("edges", at) for at, each in enumerate(file.edges) if ends in each.directions()), ("map",))
