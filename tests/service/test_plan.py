import math

import pytest

from cosafe.errors import InputError
from cosafe.logic.progress import distances, progress
from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from cosafe.missions.service.guarantees import rules
from cosafe.missions.service.plan import plan_from_start
from tests.service.missions import figures, loaded, random_mission, service


def test_the_papers_example_10():
    automaton = translate(parse_task("(!a U b) & (!a U c)"))
    halfway = automaton.run([{"b"}])
    assert sorted(distances(automaton)) == [0, 1, 1, 2, 15]
    assert (
        progress(automaton, automaton.initial, halfway)
        == progress(automaton, halfway, automaton.accepting)
        == 1
    )
    assert progress(automaton, halfway, automaton.rejecting) == 0


def test_progress_is_exact_for_a_step_that_nearly_every_letter_takes():
    automaton = translate(parse_task(f"F ({' | '.join(f'p{n}' for n in range(70))})"))
    assert distances(automaton)[automaton.initial] == 1


def test_a_free_cycle_does_not_hold_the_robot():
    found = figures(
        service(
            [("a", "c", {"time": 0, "both_ways": True}), ("a", "a", {"time": 0}), ("c", "b", {"time": 4})]
        )
    )
    assert (found.probability, found.expected_time, found.time_if_failure) == (1, 4, None)


def test_a_rare_outcome_of_a_long_loop_keeps_its_digits():
    edges = [
        ("a", "c", {"time": 1}),
        ("c", "a", {"time": 1, "fail": 1e-12, "outcomes": {"b": 3e-12}}),
        ("b", "a"),
    ]
    found = figures(service(edges))
    assert (found.probability, found.expected_time) == pytest.approx((0.75, 2 / 4e-12), rel=1e-9)


def test_a_forgotten_guard_is_checked_again_on_the_way_back():
    edges = [("a", "b", {"guard": "door", "both_ways": True})]
    for forget, chance in ((False, 0.9), (True, 0.81)):
        data = service(edges, "F (b & F a)", guards={"door": {"p": 0.9, "forget": forget}})
        assert figures(data).probability == pytest.approx(chance)


def test_risks_final_locations_and_the_policy_by_name():
    edges = [("a", "c", {"fail": 0.1}), ("c", "b", {"guard": "door"})]
    data = service(edges, guards={"door": {"p": 0.5, "time": 3}})
    found = figures(data)
    assert {risk.step: risk.probability for risk in found.risks} == pytest.approx(
        {"check door": 0.45, "a -> c": 0.1}
    )
    assert found.final_locations == pytest.approx({"b": 0.45, "c": 0.45, "(stuck)": 0.1})
    assert (found.time_if_success, found.time_if_failure) == pytest.approx((7, (0.1 * 2 + 0.45 * 5) / 0.55))
    assert (found.states, found.transitions) == (6, 5)
    policy = {
        (rule.node, *rule.guards.values()): rule.step for rule in rules(plan_from_start(loaded(data).mission))
    }
    assert (policy["c",], policy["c", "open"], policy["c", "closed"]) == ("check door", "c -> b", None)


@pytest.mark.parametrize(("deadline", "tries"), [(0, 0), (0.09, 0), (0.1, 1), (0.3, 3), (1e9, math.inf)])
def test_the_chance_of_meeting_a_deadline(deadline, tries):
    by = figures(service([("a", "b", {"time": 0.1, "outcomes": {"a": 0.6}})]), deadline).deadline
    assert (by.probability, by.exact) == (pytest.approx(1 - 0.6**tries), True)


def test_with_too_many_distinct_times_the_deadline_gets_a_close_lower_bound(monkeypatch):
    edges = [
        (f"n{n}", f"n{n + 1}", {"time": 1 + math.sqrt(n + 0.5), "outcomes": {f"n{n}": 0.3}}) for n in range(5)
    ]
    data = service(edges, "F n5", "n0")
    exact = figures(data, 30).deadline
    monkeypatch.setattr("cosafe.mdp.policy_chain._MOST_PAIRS", 300)
    bound = figures(data, 30).deadline
    assert (exact.exact, bound.exact) == (True, False)
    assert exact.probability - 0.02 < bound.probability <= exact.probability


@pytest.mark.parametrize(
    ("slack", "chance", "time"),
    [(0, 1, 100), (0.009, 1, 100), (0.01, 0.99, 20), (0.2, 0.99, 20), (1, 0.7, 10)],
)
def test_slack_buys_time(slack, chance, time):
    routes = [("a", "b", {"time": time, "fail": fail}) for time, fail in ((100, 0), (20, 0.01), (10, 0.3))]
    found = figures(service([*routes, ("a", "trap", {"time": 0})], slack=slack))
    assert (found.probability, found.expected_time) == pytest.approx((chance, time))


def test_slack_never_costs_more_than_it_says_and_never_loses_time():
    gains = 0
    for seed in range(150):
        best, eased = figures(random_mission(seed)), figures(random_mission(seed) | {"slack": 0.15})
        assert eased.probability >= best.probability - 0.15 - 1e-9, seed
        assert eased.expected_time <= best.expected_time + 1e-9, seed
        gains += eased.expected_time < best.expected_time - 1e-6
    assert gains >= 5


def test_a_start_between_nodes():
    nodes = {"a": {"pose": [0, 0]}, "b": {"pose": [10, 0]}}
    assert figures(service([("a", "b", {"both_ways": True})], "F a", [7, 0], nodes)).expected_time == 14
    assert figures(service([("a", "b")], "F a", [3, 0], nodes)).probability == 0
    assert figures(service([("a", "b")], "F a", [0.3, 0], nodes)).expected_time == 0
    through_a_door = service([("a", "b", {"guard": "g"})], "F b", [4, 0], nodes, guards={"g": {"p": 0.5}})
    assert figures(through_a_door).probability == 0.5


def test_a_model_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match=r"more than 3 states.*max_states"):
        figures(service([("a", "c"), ("c", "d"), ("d", "b")], max_states=3))
