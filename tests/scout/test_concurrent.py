"""The compiled planner, against the exact path belief, the exact solver and the built-in simulator."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosafe.belief.path_belief import PathBelief
from cosafe.missions.results import Method
from cosafe.missions.scout.budget import LEAST_CAUTION
from cosafe.missions.scout.concurrent.pilot import Pilot, cells_of
from cosafe.missions.scout.concurrent.sampler import Sampler
from cosafe.missions.scout.world import World
from cosafe.runtime.trials import simulate
from tests.support import PERFECT, certain, scenario

SURE = {"metres": 2.5, "detects": 1, "false_alarm": 0}
literals = st.sampled_from(["A", "B", "O", "!O", "!A"])
formulas = st.recursive(
    literals,
    lambda inner: (
        st.builds("{} ({})".format, st.sampled_from("FX"), inner)
        | st.builds("({}) U ({})".format, literals, inner)
        | st.builds("({}) {} ({})".format, inner, st.sampled_from("&|"), inner)
    ),
    max_leaves=5,
)


@settings(max_examples=150)
@given(formulas, st.integers(0, 1000))
def test_the_belief_in_completion_is_that_of_the_exact_replay(task, seed):
    random, rover = np.random.default_rng(seed), {"start": [0, 0]}
    prior = dict.fromkeys("ABO", 0.3)
    mission = scenario(
        task=f"F ({task})", grid={"width": 2, "height": 2}, prior=prior, world=None, rover=rover, copter=None
    ).mission
    beliefs = {name: random.choice([0, 1e-6, 0.1, 0.5, 0.8, 1], (2, 2)) for name in prior}
    path = [(x, y) for x, y in random.integers(2, size=(9, 2)).tolist()]
    exact = PathBelief(mission.automaton, beliefs, path, limit=10**6).satisfied
    completion = Pilot(mission, LEAST_CAUTION).move(beliefs, path, (), 0)[0].completion
    assert exact - 0.002 <= completion <= exact + 1e-12


@settings(max_examples=100)
@given(formulas, st.sampled_from([(6, 5), (30, 3)]), st.integers(0, 1000))
def test_on_known_ground_it_does_what_the_exact_policy_does(task, size, seed):
    random, grid = np.random.default_rng(seed), {"width": size[0], "height": size[1]}
    prior = {name: certain(*np.argwhere(random.random(size) < 0.12).tolist()) for name in "ABO"}
    known = scenario(task=f"!O U ({task})", grid=grid, prior=prior, world="sample", copter=None)
    exact, compiled = simulate(known), simulate(known.planned_with(1, Method.ANYTIME))
    assert (compiled.outcome, compiled.steps) == (exact.outcome, exact.steps)


@pytest.mark.parametrize("copters", [0, 2])
@pytest.mark.parametrize("task", ["!O U (A & F home)", "{visit: [A, far], avoid: [O], end: home}"])
def test_a_forecasts_run_is_the_run_that_the_simulator_gives(task, copters):
    """With no slip and sure sensors, a world fixes the run. The grid is wide enough for repairs."""
    loaded = scenario(
        task=task,
        grid={"width": 26, "height": 6},
        places={"home": [0.5, 0.5], "far": [24.5, 4.5]},
        areas={"field": {"box": [12, 0, 20, 6]}},
        prior={"A": {"areas": {"field": 0.7}}, "O": 0.2},
        world=None,
        rover={"start": [0, 0], "sensors": {"A": SURE, "O": SURE}},
        copter=[{"start": [0, 5 * number], "sensors": {"O": SURE}} for number in range(copters)],
    )
    mission, outcomes = loaded.mission, set()
    sampler = Sampler(mission, mission.prior, (0, 0), [copter.start for copter in mission.copters])
    for seed in range(12):
        sample = sampler.run(LEAST_CAUTION, seed, 10**9)
        result = simulate(replace(loaded, world=World({**mission.prior, **sampler.world(seed)})))
        assert (result.path, result.steps) == (cells_of(sample.path, 26), sample.steps)
        assert (result.outcome == "satisfied") == sample.satisfied
        assert set(result.extras.get("visited", ())) == set(sample.visits)
        outcomes.add(result.outcome)
    assert outcomes == {"satisfied", "partial"}


def test_the_rover_parks_while_the_copter_looks():
    rover = {"start": [0, 1], "slip": 0.2}
    prior = {"A": certain((7, 1)), "O": {"default": 0.1, "cells": [[0, 1, 0]]}}
    copter = {"start": [7, 1], "sensors": {"O": PERFECT}}
    loaded = scenario(
        grid={"width": 8, "height": 3}, prior=prior, world={"O": []}, rover=rover, copter=copter
    )
    called = []
    result = simulate(loaded, on_step=lambda act, _: called.append([call.robot for call in act.calls]))
    assert result.outcome == "satisfied"
    assert called[1:6] == [["copter"]] * 5


@pytest.mark.parametrize("task", ["!O U (A & X (!O U B))", "!O U (A & X ((!O & !A) U B))"])
def test_a_runs_path_has_a_cell_for_each_step_and_gives_its_outcome(task):
    prior = {"A": certain((1, 0)), "B": certain((5, 4)), "O": {"default": 0.1, "cells": [[0, 0, 0]]}}
    loaded = scenario(task=task, prior=prior, world="sample", rover={"start": [0, 0], "slip": 0.05})
    for seed in range(20):
        result, labels = simulate(loaded, seed), loaded.labels(seed)
        word = [{name for name in labels if labels[name][y, x]} for x, y in result.path]
        assert len(word) == result.steps + 1
        is_met = loaded.mission.automaton.run(word) == loaded.mission.automaton.accepting
        assert is_met == (result.outcome == "satisfied")


def test_a_sensor_with_nothing_new_to_say_is_not_waited_for_for_ever():
    prior = {"A": certain((3, 0)), "O": {"default": 0, "cells": [[1, 0, 0.1]]}}
    mission = scenario(grid={"width": 4, "height": 1}, prior=prior, world=None, copter=None).mission
    pilot = Pilot(mission, LEAST_CAUTION)
    targets = [pilot.move(mission.prior, [(0, 0)] * (step + 1), (), step)[0].target for step in range(3)]
    assert targets == [(0, 0), (0, 0), (1, 0)]


def test_the_rover_gives_up_before_a_cell_that_is_almost_surely_blocked():
    prior = {"A": certain((3, 0)), "O": {"default": 0, "cells": [[2, 0, 0.99]]}}
    keys = {"grid": {"width": 4, "height": 1}, "rover": {"start": [0, 0]}, "copter": None}
    assert simulate(scenario(prior=prior, world={"O": [[2, 0]]}, **keys)).outcome == "partial"


def search(copters, slip):
    gas = {"metres": 2, "detects": 0.8, "false_alarm": 0.05}
    return scenario(
        task="F A",
        grid={"width": 24, "height": 24},
        areas={"field": {"box": [0, 0, 24, 24]}},
        prior={"A": {"areas": {"field": 0.9}}},
        world={"A": []},
        rover={"start": [0, 0], "slip": 0.01},
        copter=[{"start": [3 * number, 0], "slip": slip, "sensors": {"A": gas}} for number in range(copters)],
        max_steps=2000,
    )


@pytest.mark.parametrize(("slip", "least"), [(0, 2), (0.2, 1)])
def test_copters_share_out_a_search_and_keep_apart(slip, least):
    one, three = simulate(search(1, slip)), simulate(search(3, slip))
    assert one.message.startswith("nothing there") and three.message.startswith("nothing there")
    assert three.steps < 0.5 * one.steps
    for first, second in combinations(three.extras["copter_paths"], 2):
        assert np.abs(np.subtract(first, second)).max(axis=1).min() >= least
