"""Service missions for tests: small ones by hand, and random ones."""

import json
import random
from pathlib import Path

import yaml

from cosafe.files.document import parse_document
from cosafe.missions.loading import read_scenario
from cosafe.missions.service.guarantees import guarantees
from cosafe.missions.service.plan import plan_from_start

TASKS = [
    "F {0}",
    "F {0} & F {1} & F {2}",
    "F ({0} & F ({1} & F {2}))",
    "(!{0} U {1}) & (!{0} U {2})",
    "(!{0} U {1}) & (!{1} U {2})",
    "F ({0} & X {1}) | F ({1} & F {2})",
    "F ({0} & X X !{0})",
    "F ({0} & X ({1} | !{1}) & X X {2})",
    "!({0} R !{1}) & F !{2}",
    "!G ({0} -> {1}) & !(!{2} W {1})",
    "F ({0} <-> {1}) & F {2}",
]


def service(edges, task="F b", start="a", nodes=None, **more):
    """A mission's data. Edges are (from, to, other keys). Unless given, the nodes lie 1 m apart on a line."""
    names = dict.fromkeys(name for edge in edges for name in edge[:2])
    nodes = nodes or {name: {"pose": [index, 0]} for index, name in enumerate(names)}
    listed = [{"from": source, "to": target} | dict(*keys) for source, target, *keys in edges]
    return {"kind": "service", "task": task, "start": start, "map": {"nodes": nodes, "edges": listed}} | more


def as_text(data):
    return yaml.safe_dump(
        json.loads(json.dumps(data)), sort_keys=False, default_flow_style=None, allow_unicode=True
    )


def loaded(data):
    return read_scenario(parse_document(as_text(data), Path("test.yaml"), []))


def written(folder, data):
    (folder / "mission.yaml").write_text(as_text(data), encoding="utf-8")
    return folder / "mission.yaml"


def figures(data, deadline=None):
    return guarantees(plan_from_start(loaded(data).mission), deadline)


def random_mission(seed):
    """With drift, fatal failure, free cycles, self-loops, shared and forgotten guards, and actions."""
    chance = random.Random(seed)
    names = [f"n{index}" for index in range(chance.randint(3, 6))]
    guards = {
        f"g{index}": {
            "p": chance.choice([0.3, 0.8, 1]),
            "time": chance.choice([0, 1.5]),
            "forget": chance.random() < 0.4,
        }
        for index in range(chance.randint(0, 2))
    }
    ring = list(zip(names, names[1:] + names[:1], strict=True))
    edges = []
    for source, target in ring + [chance.choices(names, k=2) for _ in range(len(names) + 2)]:
        keys = {"time": chance.choice([0, 0, 1, 2.5, round(chance.uniform(0, 9), 2)])}
        if chance.random() < 0.25:
            keys["fail"] = round(chance.uniform(0.01, 0.3), 2)
        if chance.random() < 0.35:
            keys["outcomes"] = {
                chance.choice([name for name in names if name != target]): chance.choice([0.1, 0.5])
            }
        if guards and chance.random() < 0.3:
            keys["guard"] = chance.choice(list(guards))
        edges.append((source, target, keys))
    actions = [
        {
            "name": f"act{index}",
            "at": chance.choice(names),
            "pre": chance.choice([{}, {"f": 0}, {"f": 1}]),
            "time": chance.choice([0, 3]),
            "outcomes": [{"p": p, "set": chance.choice([{}, {"f": 1}, {"f": 2}])} for p in (0.6, 0.4)],
        }
        for index in range(chance.randint(0, 2))
    ]
    nodes = {name: {"labels": ["spot"] if name == "n1" or chance.random() < 0.3 else []} for name in names}
    propositions = [*names, "spot", *(["f=1", "f=2"] if actions else [])]
    task = chance.choice(TASKS).format(*chance.sample(propositions, 3))
    features = {"f": {"values": [0, 1, 2], "initial": 0}}
    return service(
        edges, task, chance.choice(names), nodes, guards=guards, features=features, actions=actions
    )
