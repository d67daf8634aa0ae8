"""The three values by linear programs, on a product written out from the mission's raw data."""

import math
from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array

from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate


def progress_by_letters(automaton):
    names, graph = automaton.propositions, nx.DiGraph()
    letters = [
        {n for n, held in zip(names, values, strict=True) if held}
        for values in product((0, 1), repeat=len(names))
    ]
    for state in range(automaton.size):
        for following, count in Counter(automaton.step(state, letter) for letter in letters).items():
            graph.add_edge(state, following, weight=math.log2(math.ceil(len(letters) / count)))
    near = (
        {}
        if automaton.accepting is None
        else nx.shortest_path_length(graph, None, automaton.accepting, "weight")
    )
    far = len(names) * automaton.size
    return {
        (a, b): 0 if nx.has_path(graph, b, a) else max(0, near.get(a, far) - near.get(b, far))
        for a, b in graph.edges
    }


def choices(data, node, known, value):
    """Each as its time and a list of (chance, node, known guards, value of the feature)."""
    kept = frozenset(
        (name, is_open) for name, is_open in known if not (is_open and data["guards"][name]["forget"])
    )
    leaving = [edge for edge in data["map"]["edges"] if edge["from"] == node]
    for edge in leaving:
        if "guard" not in edge or (edge["guard"], True) in known:
            ends = [(edge.get("fail", 0), None), *((p, to) for to, p in edge.get("outcomes", {}).items())]
            ends.append((1 - sum(p for p, _ in ends), edge["to"]))
            yield edge["time"], [(p, to, kept, value) for p, to in ends]
    for name in {edge["guard"] for edge in leaving if "guard" in edge} - dict(known).keys():
        guard = data["guards"][name]
        ends = (guard["p"], True), (1 - guard["p"], False)
        yield guard["time"], [(p, node, kept | {(name, is_open)}, value) for p, is_open in ends]
    for action in data.get("actions", ()):
        if action["at"] == node and action["pre"].get("f", value) == value:
            yield action["time"], [(o["p"], node, kept, o["set"].get("f", value)) for o in action["outcomes"]]


def reference_values(data):
    automaton = translate(parse_task(data["task"]))
    gain = progress_by_letters(automaton)

    def read(stage, node, value):
        return automaton.step(
            stage, {node, f"f={value}", *(data["map"]["nodes"][node].get("labels", ()) if node else ())}
        )

    start = data["start"], frozenset(), 0, read(automaton.initial, data["start"], 0)
    graph, rows, waiting = nx.DiGraph(), [], [start]
    graph.add_nodes_from([start, "gain"])
    while waiting:
        state = waiting.pop()
        for time, ends in choices(data, *state[:3]):
            ends = [(p, (*end, read(state[3], end[0], end[2]))) for p, *end in ends if p]
            waiting += {end for _, end in ends if end not in graph}
            graph.add_edges_from((state, end) for _, end in ends)
            success = sum(p for p, end in ends if end[3] == automaton.accepting)
            progress = sum(p * gain[state[3], end[3]] for p, end in ends)
            rows.append((state, ends, success, progress, -time))
            if progress:
                graph.add_edge(state, "gain")
    index = {state: number for number, state in enumerate(nx.ancestors(graph, "gain"))}
    if start not in index:
        return float(start[3] == automaton.accepting), 0, 0

    rows, values = [row for row in rows if row[0] in index], []
    for objective in range(3):
        backup = dok_array((len(rows), len(index)))
        for number, (state, ends, *_) in enumerate(rows):
            backup[number, index[state]] -= 1
            for p, end in ends:
                if end in index:
                    backup[number, index[end]] += p
        reward = np.array([row[2 + objective] for row in rows])
        # The least values that no choice can beat. Those of time are negative.
        value = linprog(np.ones(len(index)), backup, -reward, bounds=(0 if objective < 2 else None, None)).x
        rows = [row for row, loss in zip(rows, backup @ value + reward, strict=True) if loss > -1e-9]
        values.append(abs(value[index[start]]))
    return tuple(values)
