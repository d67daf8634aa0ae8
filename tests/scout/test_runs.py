"""Whole runs in the built-in simulator."""

from itertools import pairwise

import pytest
from scipy.stats import binom

import cosafe
from benchmarks.random_worlds import random_world
from cosafe.missions.loading import load_scenario
from cosafe.missions.scout.guarantees import guarantees
from cosafe.runtime.journal import read_journal
from cosafe.runtime.trials import run_trials, simulate, summarize
from tests.support import PERFECT, SHARED, certain, needs_shared, scenario

STRATEGIES = ["concurrent", "mdp", "local", "global"]
COPTER = {"start": [0, 0], "sensors": {"O": {"range": 4, "peak": 0.4}}}


def plausible(count, runs, rate):
    return binom.ppf(0.0005, runs, rate) <= count <= binom.ppf(0.9995, runs, rate)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("copters", [0, 1, 3])
def test_any_team_finishes(strategy, copters):
    prior = {
        "A": {"default": 0, "cells": [[4, 3, 0.5]]},
        "O": {"default": 0, "cells": [[2, 1, 1], [2, 2, 0.5]]},
    }
    result = simulate(scenario(prior=prior, copter=[COPTER] * copters), 0, strategy)
    assert (result.outcome, result.claimed) == ("satisfied", True)
    assert (result.path[0], result.path[-1]) == ((0, 0), (4, 3))
    assert all(abs(a[0] - b[0]) + abs(a[1] - b[1]) <= 1 for a, b in pairwise(result.path))
    assert len(result.extras["copter_paths"]) == copters


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_clock_counts_both_turns(strategy):
    result = simulate(scenario(max_steps=6), 0, strategy)
    moves = len(result.path) - 1, len(result.extras["copter_paths"][0]) - 1
    assert (result.outcome, result.steps) == ("timeout", 6)
    assert moves == ((6, 6) if strategy in ("concurrent", "mdp") else (1, 5))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_target_out_of_range_does_not_change_the_first_moves(strategy):
    paths = []
    for target in ([19, 0], [0, 19], [19, 19]):
        mission = scenario(
            grid={"width": 20, "height": 20}, world={"A": [target], "O": [[3, 3]]}, max_steps=15
        )
        paths.append(simulate(mission, 4, strategy).path)
    assert len(set(paths[0])) > 1
    assert paths[0] == paths[1] == paths[2]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_progress_carries_across_turns(strategy):
    prior = {"A": certain((5, 0)), "B": certain((0, 4)), "O": 0}
    result = simulate(scenario(task="F (A & F B)", prior=prior, world={}), 0, strategy)
    assert (result.outcome, len(result.path)) == ("satisfied", 5 + 9 + 1)


@pytest.mark.parametrize("task", ["F A", "F (A & X F B)"])
def test_false_claims_stay_within_the_threshold(task):
    weak = {"range": 2, "peak": 0.2}
    mission = scenario(
        task=task,
        grid={"width": 6, "height": 6},
        prior={"A": 0.1, "B": 0.1},
        world="sample",
        rover={"start": [0, 0], "slip": 0.05, "sensors": {"A": weak, "B": weak}},
        copter=None,
        complete_at=0.9,
    )
    trials = summarize(run_trials(mission, range(100)))
    assert trials.claimed >= 85
    assert trials.false_claims <= binom.ppf(0.999, trials.claimed, 0.1)


def test_the_run_goes_on_while_only_the_simulator_knows_that_it_is_done():
    rover = {"start": [0, 0], "sensors": {"A": {"range": 0, "peak": 0.1}}}
    prior = {"A": {"default": 0, "cells": [[0, 0, 0.5]]}}
    result = simulate(scenario(task="F A", prior=prior, world={"A": [[0, 0]]}, rover=rover, copter=None))
    assert result.claimed
    assert result.steps >= 9


def test_a_false_claim_ends_as_partial():
    result = simulate(scenario(task="F A", prior={"A": certain((2, 0)), "O": 0}, world={"A": []}))
    assert (result.outcome, result.claimed, result.false_claim) == ("partial", True, True)


def test_without_a_sensor_each_site_is_visited_once_and_nothing_is_claimed():
    prior = {"A": {"default": 0, "cells": [[5, 0, 0.5], [0, 4, 0.5]]}}
    result = simulate(
        scenario(task="F A", prior=prior, world={"A": [[5, 0]]}, rover={"start": [0, 0]}, copter=None)
    )
    assert (result.outcome, result.claimed, result.steps) == ("satisfied", False, 4 + 9)


def test_a_copter_can_confirm_what_the_rover_cannot_see():
    prior = {"A": {"default": 0, "cells": [[5, 0, 0.5], [0, 4, 0.5]]}}
    copter = {"start": [0, 0], "sensors": {"A": {"range": 1, "peak": 0.3}}}
    result = simulate(
        scenario(task="F A", prior=prior, world={"A": [[5, 0]]}, rover={"start": [0, 0]}, copter=copter)
    )
    assert (result.outcome, result.claimed) == ("satisfied", True)


def test_a_missing_target_is_a_dead_end():
    result = simulate(scenario(world={"A": [], "O": []}))
    assert (result.outcome, result.claimed) == ("partial", False)
    assert len(set(result.path)) > 20


@pytest.mark.parametrize("seed", range(5))
def test_the_rover_does_not_drive_into_a_wall_for_want_of_another_way(seed):
    prior, world = {"A": certain((5, 2)), "O": 0.1}, {"O": [[3, y] for y in range(5)]}
    assert simulate(scenario(prior=prior, world=world), seed).outcome == "partial"


def test_the_rover_waits_for_the_copter_to_look():
    rover = {"start": [0, 0], "sensors": {}}
    prior = {"A": certain((9, 0)), "O": {"default": 0, "cells": [[1, 0, 0.3]]}}
    copter = {"start": [8, 0], "sensors": {"O": {"range": 0, "peak": 0.5}}}
    grid = {"width": 10, "height": 1}
    result = simulate(scenario(grid=grid, prior=prior, world={"O": []}, rover=rover, copter=copter))
    assert result.outcome == "satisfied"
    assert result.path.index((1, 0)) == result.extras["copter_paths"][0].index((1, 0)) + 1 == 8


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"world": {"A": [[0, 0]], "O": []}}, "satisfied"),
        ({"world": {"A": [], "O": [[0, 0]]}}, "violated"),
        ({"task": "true"}, "satisfied"),
        ({"task": "false"}, "violated"),
        ({"max_steps": 0}, "timeout"),
        ({"grid": {"width": 1, "height": 1}, "world": {"A": [], "O": []}}, "partial"),
    ],
)
def test_runs_that_end_at_the_start(changes, outcome):
    result = simulate(scenario(**changes))
    assert (result.outcome, result.steps, result.path) == (outcome, 0, ((0, 0),))


def test_on_known_ground_the_guarantees_hold_when_measured():
    prior = {"A": certain((5, 2)), "O": certain((2, 0), (2, 1), (2, 3), (4, 2))}
    mission = scenario(prior=prior, world={}, rover={"start": [0, 2], "slip": 0.3}, copter=None, max_steps=25)
    figures, trials = guarantees(mission.mission), summarize(run_trials(mission, range(500)))
    assert 0.5 < figures.belief < 0.95
    assert plausible(trials.outcomes["satisfied"], 500, figures.belief)
    assert trials.mean_steps == pytest.approx(figures.expected_steps, rel=0.06)


def test_the_belief_does_not_count_on_a_target_that_is_hardly_there():
    rover = {"start": [0, 0], "sensors": {"A": PERFECT}}
    mission = scenario(task="F A", prior={"A": 1e-4}, world=None, rover=rover, copter=None, max_steps=10**5)
    assert 0 < guarantees(mission.mission).belief <= 30 * 1e-4


def test_moving_together_beats_the_papers_strategies():
    ours, solved, theirs = (
        summarize(simulate(random_world(seed), seed, name) for seed in range(30))
        for name in ("concurrent", "mdp", "global")
    )
    assert ours.success_rate >= solved.success_rate >= max(theirs.success_rate, 0.85)
    assert solved.mean_steps < 0.6 * theirs.mean_steps
    assert ours.mean_steps < theirs.mean_steps


def test_the_fetch_example_returns_home():
    result = simulate(load_scenario("fetch"))
    assert (result.outcome, result.path[-1]) == ("satisfied", (3, 3))
    assert (21, 11) in result.path


@needs_shared
def test_the_depot():
    assert summarize(run_trials(load_scenario(SHARED / "cases" / "depot.yaml"), range(5))).success_rate >= 0.6


@pytest.mark.parametrize("strategy", ["concurrent", "local", "global"])
def test_the_calls_of_a_journal_give_the_path_of_its_run(tmp_path, strategy):
    example = load_scenario("scout")
    run = cosafe.run(example, seed=1, strategy=strategy, out=tmp_path)
    calls = [call for step in read_journal(tmp_path / "journal.jsonl").steps for call in step["calls"]]
    track = example.retraced(calls)
    assert (track.steps, list(track.path)) == (run.steps, [tuple(cell) for cell in run.path])
    assert (len(track.path) == run.steps + 1) == (strategy == "concurrent")
