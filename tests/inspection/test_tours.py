"""The default strategy: the order of the stops, the shortening, and what it says when it has no plan."""

import random
import re
import time
from itertools import pairwise, permutations

import numpy as np
import pytest
import shapely

import cosafe
from benchmarks.inspection_yards import shortest_tour, yard
from cosafe.errors import InputError
from cosafe.logic.parser import parse
from cosafe.logic.rewriting import normal_form
from cosafe.missions.inspection.monitor import why_invalid
from cosafe.missions.inspection.scenario import search_for_plan
from cosafe.missions.inspection.tour.itinerary import itineraries
from cosafe.missions.inspection.tour.ordering import best_order
from cosafe.missions.results import Method
from cosafe.runtime.trials import simulate
from tests.inspection.fields import ENDS, box, field
from tests.inspection.test_logic import by_definition, random_task
from tests.service.missions import loaded

CAGE = {"n": box(4, 2, 8, 3), "s": box(4, -3, 8, -2), "w": box(3.5, -3, 4.5, 3), "e": box(7.5, -3, 8.5, 3)}
DOT = {"dot": box(1, 1, 1.1, 1.1)}


def test_a_yard_is_toured_about_as_shortly_as_without_uncertainty():
    data = yard(7, count=6, side=35)
    plan = cosafe.plan(loaded(data))
    means, shapes = np.array(plan.means), {n: shapely.Polygon(a["polygon"]) for n, a in data["areas"].items()}
    assert shortest_tour(data)[1] < plan.length < 1.2 * shortest_tour(data)[0]
    assert np.diff(means[:, :2], axis=0) == pytest.approx(means[:-1, 2:] / 2 + np.array(plan.controls) / 8)
    assert np.linalg.norm(np.diff(means[:, :2], axis=0), axis=1).max() <= 1.5 + 1e-6
    assert len(plan.controls) < 1.35 * plan.length / 1.5
    discs = shapely.buffer(shapely.points(means[:, :2]), 1.645 * np.sqrt(np.array(plan.spreads)[:, 0, 0]))
    assert all(shapes[name].contains(discs).any() for name in data["task"]["visit"])
    for name in data["task"]["avoid"]:
        assert not shapes[name].intersects([*discs, shapely.LineString(plan.waypoints)]).any()


@pytest.mark.parametrize("seed", range(4))
def test_a_few_stops_get_the_best_order_that_keeps_their_precedence(seed):
    points, before = np.random.default_rng(seed).random((7, 2)), np.zeros((7, 7), bool)
    before[[1, 2, 5], [2, 3, 4]] = True
    distances, returns = np.linalg.norm(points[:, None] - points, axis=2), seed % 2 == 0

    def length(order):
        allowed = all(order.index(a) < order.index(b) for a, b in np.argwhere(before))
        return sum(distances[leg] for leg in pairwise([*order, *[0] * returns])) if allowed else np.inf

    best = min(length([0, *rest]) for rest in permutations(range(1, 7)))
    assert length(best_order(distances, before, returns, 1, 0)) == pytest.approx(best)
    before[3, 1] = True
    assert best_order(distances, before, returns, 1, 0) is None


@pytest.mark.parametrize("has_precedence", [False, True])
def test_many_stops_on_a_circle_are_taken_round_it(has_precedence):
    places = np.append(0, np.random.default_rng(0).permutation(np.arange(1, 16)))
    points, before = np.exp(2j * np.pi * places / 16), np.zeros((16, 16), bool)
    before[places == 9, places == 3] = has_precedence
    order = places[best_order(np.abs(points[:, None] - points), before, True, 0.3, 0)].tolist()
    assert order in ([0, *range(15, 0, -1)], *[list(range(16))] * (not has_precedence))


def test_a_word_that_follows_an_itinerary_meets_the_task():
    chance, followed = random.Random(2), 0
    letters = [{a, b} for a in ("a", "!a") for b in ("b", "!b")]
    for _ in range(600):
        task = normal_form(parse(random_task(chance)))
        for way in itineraries(task)[:2]:
            order = [0]
            while len(order) < len(way.stops):
                ready = [n for n, stop in enumerate(way.stops) if n not in order and stop.after <= {*order}]
                order.append(chance.choice(ready))
            kept = [[], *(way.kept({*order[:count]}) for count in range(1, len(order) + 1))]
            wanted = [[way.stops[stop].goal, *kept[at], *kept[at + 1]] for at, stop in enumerate(order)]
            wanted += [[goal, *kept[-1]] for goal in way.patrol] or [kept[-1]]
            choices = [[x for x in letters if all(by_definition(c, [x], 0) for c in cs)] for cs in wanted]
            if all(choices):
                followed += 1
                assert by_definition(task, list(map(chance.choice, choices)), len(order)), task
    assert followed > 400


def test_a_task_with_no_itinerary_is_searched_as_in_the_paper_and_then_shortened():
    mission = field("((F east) U wall) & F G east", ENDS).mission
    paper, short = (search_for_plan(mission, 0, strategy) for strategy in ("idprtl", "tour"))
    lengths = [np.linalg.norm(np.diff(r.plan.forecasts.mean, axis=0), axis=1).sum() for r in (paper, short)]
    assert (short.strategy, why_invalid(mission, short.plan)) == ("idprtl", "")
    assert (len(short.plan.controls) <= len(paper.plan.controls), lengths[1] < 0.99 * lengths[0]) == (
        True,
        True,
    )


def test_a_vehicle_stays_where_its_belief_soon_settles():
    lamp = {"eye": {"variance": 0.001, "best_at": {"x": 6}, "growth": 0.5}}
    plan = cosafe.plan(field("F G hall", {"hall": box(-3, -3, 8, 3)}, sensors=lamp))
    assert (plan.strategy, plan.means[-1][0] > 5, len(plan.controls) < 16) == ("tour", True, True)


def test_no_clock_changes_a_plan(monkeypatch):
    def plans():
        scenario = field("F east", ENDS, search={"time_limit": 0.3})
        return [cosafe.plan(scenario, strategy=name).controls for name in scenario.strategies]

    first, ticks = plans(), iter(range(0, 10**12, 1000))
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks))
    assert (plans(), all(first)) == (first, True)


def test_effort_scales_the_work():
    scenario = field("F east", ENDS, search={"time_limit": 0.003})
    assert "`search.time_limit`, which --effort scales" in cosafe.plan(scenario).message
    assert cosafe.plan(scenario.planned_with(10)).feasible
    with pytest.raises(InputError, match="cannot be solved exactly"):
        scenario.planned_with(1, Method.EXACT)


def test_the_depth_follows_from_the_task_unless_it_is_set():
    poles = {f"p{n}": box(3 * n, -1, 3 * n + 2, 1) for n in range(1, 13)}
    task = " & ".join(f"F {name}" for name in poles)
    assert field(task, poles).mission.depth > 2 * len(poles)
    shallow = cosafe.plan(field(task, poles, search={"depth": 2}), strategy="idprtl")
    assert "up to 2 regions (`search.depth`)" in shallow.message


@pytest.mark.parametrize(
    ("task", "changes", "words"),
    [
        ("F east & F dot", {}, "'dot' is too narrow"),
        ("F east", {"bounds": [[-3, -3], [3, 3]]}, "'east' lies outside `bounds`"),
        ("G wall", {}, "the start already breaks 'wall'"),
        ("G !n & F east", {"prior": {"mean": [5, 1.9], "covariance": 0.01}}, "too near the border of 'n'"),
        ("F east & G !(n | s | w | e)", {"search": {"depth": 3}}, "no way to 'east' .* clear of '[nswe]'"),
        ("F east", {"risk": 0.1, "max_steps": 3}, "`max_steps` ends it after 3"),
    ],
)
def test_with_no_plan_it_names_what_is_in_the_way(task, changes, words):
    plan = cosafe.plan(field(task, ENDS | CAGE | DOT, **changes))
    assert (plan.feasible, plan.probability) == (False, 0)
    assert re.search(words, plan.message), plan.message


def test_a_pattern_skips_what_cannot_be_reached():
    task = {"visit": ["east"], "in_order": ["up", "dot", "west"], "avoid": list(CAGE), "end": "up"}
    scenario = field(task, ENDS | CAGE | DOT | {"up": box(-1, 2, 1, 4)})
    plan, result = cosafe.plan(scenario), simulate(scenario, 0)
    assert plan.visits == pytest.approx({"east": 0, "up": 1, "dot": 0, "west": 1}, abs=0.02)
    assert (plan.probability, plan.summary()["Skips"]) == (0, "east, dot")
    assert (result.outcome, result.visited, result.skipped) == ("partial", ("up", "west"), ("east", "dot"))
    assert ("skips 'dot'" in result.message, result.path[-1][1] > 2) == (True, True)
