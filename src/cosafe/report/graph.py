"""The picture of a service run."""

from typing import Any

from cosafe.missions.service.mission import BETWEEN, ServiceMission
from cosafe.runtime.journal import Journal

_WIDTH, _HEIGHT, _MARGIN = 800, 520, 50
_NAME_ALL_UP_TO = 25


def graph_picture(journal: Journal, mission: ServiceMission) -> dict[str, Any]:
    graph, start = mission.graph, mission.start.place
    points = graph.points | ({} if isinstance(start, str) else {BETWEEN: start})
    xs, ys = zip(*points.values(), strict=True) if points else ((0.0,), (0.0,))
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    scale = min((_WIDTH - 2 * _MARGIN) / (width or 1), (_HEIGHT - 2 * _MARGIN) / (height or 1))
    left, top = min(xs) - (_WIDTH / scale - width) / 2, max(ys) + _MARGIN / scale
    at = {
        name: (round((x - left) * scale, 1), round((top - y) * scale, 1)) for name, (x, y) in points.items()
    }
    calls = [call for step in journal.steps for call in step["calls"]]
    asked = {node for name in mission.automaton.propositions for node in mission.labelled.get(name, ())}
    asked |= {call["source"] for call in calls if not call["target"]}
    return {
        "picture": "graph.html.j2",
        "size": (_WIDTH, round(height * scale) + 2 * _MARGIN),
        "at": at,
        "named": set(at) if len(at) <= _NAME_ALL_UP_TO else asked,
        "edges": [edge for edge in graph.edges if edge.source in at and edge.target in at],
        "path": [at[name] for name in (journal.end or {}).get("path", ()) if name in at],
        "calls": calls,
    }
