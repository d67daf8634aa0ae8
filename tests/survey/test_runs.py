"""Whole surveys, against a search that knows nothing of the product."""

import heapq
import random
from itertools import pairwise
from statistics import fmean

import pytest

from benchmarks.survey import entropies, study
from cosafe.errors import InputError
from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from cosafe.runtime.trials import simulate
from tests.service.missions import TASKS, loaded, written
from tests.support import cosafe, cosafe_json

SENSORS = [
    {"detection": 0.9, "decay": 0.1, "false_alarm": 0.02},
    {"range": 2, "peak": 0.4},
    {"range": 0, "peak": 0.5},
]


def random_survey(seed):
    """The file's data, and the cost of each move."""
    chance = random.Random(seed)
    if seed % 2:
        width, height = chance.randint(2, 5), chance.randint(2, 4)
        cost = {(x, y): chance.choice([1, 1, 0.5, 3]) for x in range(width) for y in range(height)}
        places = list(cost)
        moves = {(a, b): cost[b] for a in cost for b in cost if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1}
        terrain = {
            "grid": {"width": width, "height": height},
            "costs": [[*cell, c] for cell, c in cost.items()],
        }
    else:
        places = [f"n{index}" for index in range(chance.randint(3, 8))]
        moves = {tuple(chance.sample(places, 2)): chance.choice([1, 0.5, 3]) for _ in range(3 * len(places))}
        edges = [{"from": a, "to": b, "time": time} for (a, b), time in moves.items()]
        terrain = {"map": {"nodes": {place: {} for place in places}, "edges": edges}}
    return terrain | {
        "kind": "survey",
        "task": chance.choice(TASKS).format(*"abc"),
        "start": chance.choice(places),
        "labels": {name: chance.sample(places, chance.randint(1, 2)) for name in "abc"},
        "sensor": chance.choice(SENSORS),
        "world": 0.3,
        "horizon": chance.randint(1, 4),
        **chance.choice([{}, {}, {"budget": chance.randint(2, 12)}, {"budget_factor": 2}]),
    }, moves


def cheapest(data, moves, step, automaton):
    waiting, seen = [(0, data["start"], step(automaton.initial, data["start"]))], set()
    while waiting:
        cost, place, stage = heapq.heappop(waiting)
        if stage == automaton.accepting:
            return cost
        if (place, stage) not in seen:
            seen.add((place, stage))
            for (a, b), more in moves.items():
                if a == place:
                    heapq.heappush(waiting, (cost + more, b, step(stage, b)))
    return None


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_a_run_finishes_when_it_can_and_keeps_to_its_budget(first):
    finished = 0
    for seed in range(first, first + 100):
        data, moves = random_survey(seed)
        automaton = translate(parse_task(data["task"], "abc"))

        def step(stage, place, automaton=automaton, labels=data["labels"]):
            return automaton.step(stage, {name for name in automaton.propositions if place in labels[name]})

        least = cheapest(data, moves, step, automaton)
        budget = data.get("budget", 2 * (least or 0) if "budget_factor" in data else float("inf"))
        for strategy in [
            *["orienteering"] * (budget < 1e9),
            "receding",
            "shortest",
            *["exhaustive"] * (len(moves) < 16),
        ]:
            result = simulate(loaded(data).planned_with(effort=0.1), seed, strategy)
            if least is None or least > budget:
                assert (result.outcome, result.steps, result.claimed) == ("partial", 0, False), seed
                continue
            stage, cost = automaton.initial, sum(moves[move] for move in pairwise(result.path))
            for place in result.path:
                stage = step(stage, place)
            assert (result.outcome, result.claimed, stage) == ("satisfied", True, automaton.accepting), seed
            assert least <= cost == result.extras["cost"] <= (least if strategy == "shortest" else budget), (
                seed
            )
            finished += 1
    assert finished > 100


def test_gathering_beats_the_shortest_path_on_the_same_worlds():
    shortest = fmean(entropies(study(), "shortest", 30))
    assert fmean(entropies(study(), "receding", 30)) < shortest - 2
    assert fmean(entropies(study(budget_factor=2), "receding", 30)) < shortest - 3


def test_the_robot_heads_for_the_end_once_it_knows_enough():
    roomy = {"budget_factor": 5, "world": 0}
    full, content = (simulate(study(**roomy, **more), 3) for more in ({}, {"target_entropy": 12}))
    assert content.outcome == "satisfied"
    assert content.steps < full.steps / 2
    assert full.extras["entropy"] < content.extras["entropy"] <= 12


def test_too_many_paths_are_refused():
    with pytest.raises(InputError, match=r"limit of 500 paths.*'receding'"):
        simulate(study(max_paths=500), 0, "exhaustive")


def test_the_commands(tmp_path):
    plan = cosafe_json("plan", "survey", "--plot", tmp_path / "plan.png")
    assert (plan["path"][0], plan["path"][-1]) == ([0, 0], [4, 4])
    assert (
        plan["expected_entropy"] < cosafe_json("plan", "survey", "--strategy", "shortest")["expected_entropy"]
    )
    run = cosafe_json("run", "survey", "--seed", 4, "--out", tmp_path)
    assert cosafe_json("trials", "survey", "-n", 1, "--seed", 4)["mean_entropy"] == run["entropy"]
    assert "entropy" in (tmp_path / "report.html").read_text().lower()


def test_an_impossible_task_is_reported_before_the_robot_moves(tmp_path):
    data = {"kind": "survey", "task": "!wall U far", "grid": {"width": 3, "height": 1}, "start": [0, 0]}
    path = written(
        tmp_path, data | {"labels": {"wall": [[1, 0]], "far": [[2, 0]]}, "sensor": SENSORS[0], "world": 0}
    )
    assert "no path" in cosafe_json("check", path)["warnings"][0]
    assert cosafe_json("plan", path)["path"] == []
    assert cosafe_json("run", path, status=1)["path"] == [[0, 0]]
    assert f"{path}:" in cosafe("check", written(tmp_path, data | {"sensor": {"detection": 2}})).stderr
