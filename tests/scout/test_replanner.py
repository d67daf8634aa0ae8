"""Repairs on a large grid, against solving it whole."""

import pytest

from cosafe.missions.scout import replanner
from cosafe.missions.scout.replanner import Replanner
from cosafe.runtime.trials import simulate
from tests.support import PERFECT, certain, scenario

SIDE = 100


def large(**changes):
    rover = {"start": [10, 50], "slip": 0.001, "sensors": {"O": {"range": 3, "peak": 0.5}, "A": PERFECT}}
    usual = {
        "grid": {"width": SIDE, "height": SIDE},
        "prior": {"A": certain((90, 50)), "O": 0.05},
        "rover": rover,
    }
    return scenario(**usual | {"copter": None, "world": None, "max_steps": 2000} | changes)


def replanned(name, cells, value, mission):
    """After one change of the beliefs: how many whole solutions it took, the step, and the rover's value."""
    stage, planner, beliefs = mission.automaton.initial, Replanner(), dict(mission.prior)
    planner.step(mission, beliefs, {}, 1e-3, stage, (10, 50))
    beliefs[name] = beliefs[name].copy()
    beliefs[name][cells] = value
    (policy, step), (whole, best) = (
        each.step(mission, beliefs, {}, 1e-3, stage, (10, 50)) for each in (planner, Replanner())
    )
    assert whole.aim_value[stage][step[::-1]] == pytest.approx(whole.aim_value[stage][best[::-1]], rel=1e-4)
    assert policy.value[stage][50, 10] == pytest.approx(whole.value[stage][50, 10], rel=1e-3)
    return planner.solutions


def test_a_wall_nearby_is_repaired():
    assert replanned("O", (slice(46, 53), 12), 1, large().mission) == 1


def test_a_wall_across_the_route_far_ahead_is_solved_whole():
    assert replanned("O", (slice(0, 70), 75), 1, large().mission) == 2


def test_a_far_target_that_is_ruled_out_is_solved_whole():
    prior = {"A": {"default": 0, "cells": [[90, 50, 0.6], [10, 1, 0.05]]}, "O": 0.05}
    assert replanned("A", (50, 90), 0, large(prior=prior).mission) == 2


@pytest.mark.parametrize("chance", [1, 0.5])
def test_a_trap_wider_than_the_window_takes_about_as_many_steps(monkeypatch, chance):
    trap = [[65, y] for y in range(25, 76)] + [[x, y] for x in range(25, 65) for y in (25, 75)]
    prior = {"A": {"default": 0, "cells": [[90, 50, chance]]}, "O": 0.05}
    world = large(
        world={"A": [[90, 50]], "O": trap},
        prior=prior,
        rover={"start": [10, 50], "sensors": {"O": {"range": 5, "peak": 0.5}, "A": PERFECT}},
    )
    repaired = simulate(world, strategy="mdp")
    monkeypatch.setattr(replanner, "_MOST_REPAIRS", 0)
    whole, compiled = simulate(world, strategy="mdp"), simulate(world)
    assert repaired.outcome == whole.outcome == compiled.outcome == "satisfied"
    assert max(repaired.steps, compiled.steps) < 1.25 * whole.steps
