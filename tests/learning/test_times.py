"""Learned times are expectations, whatever the tails, the time-outs and the bursts of a log."""

from itertools import pairwise

import numpy as np
import pytest

import cosafe
from cosafe.learning.experience import Experience
from cosafe.learning.history import Observation, Subject
from cosafe.learning.store import Store
from tests.service.missions import loaded, service

START, HOUR = 1_770_000_000, 3600
EDGE = Subject("edge", "a", "b")


def learned(folder, observations, edges=(("a", "b", {"time": 10}),), **keys):
    Store(folder / "s").add(observations)
    return loaded(service(list(edges), **keys)).informed(Experience(Store(folder / "s")), START)


def trips(random, count, nodes):
    """Yields each trip's tries. A try may be slow, time out, or start a burst of quick failures."""
    for trip in range(count):
        clock, tries = START + trip * 2 * HOUR, []
        for edge in (Subject("edge", *ends) for ends in pairwise(nodes)):
            failures = [255.0] * (random.geometric(0.92) - 1) + [1.5] * (
                random.random() < 0.05
            ) * random.integers(10, 60)
            ends = [
                *((f"at {edge.name}", seconds) for seconds in failures),
                ("arrived", random.lognormal(2.7, 1)),
            ]
            for outcome, seconds in ends:
                tries.append(Observation(edge, clock, outcome, seconds))
                clock += seconds
        yield tries


@pytest.mark.parametrize("seed", range(4))
def test_a_routes_time_is_within_a_tenth_of_its_mean_in_a_later_period(tmp_path, seed):
    random, nodes = np.random.default_rng(seed), "abcde"
    past = [each for trip in trips(random, 400, nodes) for each in trip]
    later = np.mean([sum(each.duration for each in trip) for trip in trips(random, 2000, nodes)])
    plan = cosafe.plan(
        learned(tmp_path, past, [(a, b, {"time": 15}) for a, b in pairwise(nodes)], task="F e")
    )
    assert (plan.probability, plan.expected_time) == (pytest.approx(1), pytest.approx(later, rel=0.1))


def test_time_outs_count(tmp_path):
    rows = [("at a", 255) if n % 7 == 3 else ("arrived", 10) for n in range(20)]
    scenario = learned(
        tmp_path, [Observation(EDGE, START + n * 1200, *row) for n, row in enumerate(rows)], task="F b"
    )
    # The mission's own figures count as two more arrivals.
    assert cosafe.plan(scenario).expected_time == pytest.approx(10 + 255 * 3 / 19)


def test_a_burst_is_one_long_failure_and_hides_no_arrival(tmp_path):
    burst = [Observation(EDGE, START + 2 * n, "at a", 1) for n in range(20)]
    arrivals = [Observation(EDGE, START + 41 + n * HOUR, "arrived", 10) for n in range(3)]
    effects = learned(tmp_path, burst + arrivals, task="F b").mission.steps["a -> b"].effects
    assert {e.node: (e.probability, e.time) for e in effects} == {
        "a": pytest.approx((1 / 6, 20)),
        "b": pytest.approx((5 / 6, 10)),
    }


def test_quick_retries_that_are_independent_all_count(tmp_path):
    fails = np.random.default_rng(0).random(3000) < 0.5
    tries = [
        Observation(EDGE, START + 5 * n, "at a" if fail else "arrived", 4) for n, fail in enumerate(fails)
    ]
    effects = learned(tmp_path, tries, task="F b").mission.steps["a -> b"].effects
    assert [e.probability for e in effects] == pytest.approx([0.5, 0.5], abs=0.02)


def test_failures_and_arrivals_have_times_of_their_own(tmp_path):
    rows = [("stuck", 200) if n % 4 == 0 else ("arrived", 10) for n in range(38)]
    scenario = learned(
        tmp_path, [Observation(EDGE, START + n * 600, *row) for n, row in enumerate(rows)], task="F b"
    )
    plan, trials = cosafe.plan(scenario, deadline=11), cosafe.trials(scenario, 400)
    assert (plan.time_if_success, plan.time_if_failure) == pytest.approx((10, 200))
    assert plan.deadline.probability == plan.probability == pytest.approx(0.75)
    assert trials.mean_time_if_success == pytest.approx(10)
    assert trials.mean_time == pytest.approx(plan.expected_time, rel=0.2)


def test_a_route_over_edges_that_were_never_tried_is_pointed_out(tmp_path):
    edges = [(a, b, {"time": 10}) for a, b in ("ab", "ac", "cb")]
    slow = [Observation(EDGE, START + n * HOUR, "arrived", 50) for n in range(5)]
    plan = cosafe.plan(learned(tmp_path, slow, edges, task="F b"))
    assert (
        plan.route == ["a", "c", "b"] and "nothing on 2 of the route's 2 edges" in plan.scenario.warnings[-1]
    )
