import numpy as np
import pytest

from cosafe.belief.mapper import BeliefMapper
from cosafe.missions.scout.explorer import CopterExplorer, acquisition
from cosafe.missions.scout.messages import Intent, PlannerState
from cosafe.missions.scout.mission import Strategy
from cosafe.missions.scout.simulator import ScoutSimulator
from tests.support import scenario

SHAPE = (5, 6)
OWN_CELL = {"range": 0, "peak": 0.3}


def targets(strategy, doubtful, relevance=None, copters=1):
    copter = {"start": [2, 2], "sensors": {"O": OWN_CELL}}
    mission = scenario(copter=[copter] * copters).mission
    belief = np.zeros(SHAPE)
    for (x, y), chance in doubtful.items():
        belief[y, x] = chance
    intent = Intent(np.zeros(SHAPE), {"O": np.ones(SHAPE) if relevance is None else relevance}, ())
    situation = PlannerState(mission.task, Strategy(strategy), 0, True, ((0, 0),), ((2, 2),) * copters)
    return CopterExplorer(mission).decide(situation, {"O": belief}, intent)


def test_acquisition_is_entropy_plus_the_weighted_reach_belief():
    copter = scenario().mission.copters[0]
    worth = acquisition(copter, {"O": np.array([0, 0.5, 0.1])}, np.array([1, 0, 0.2]))
    assert worth == pytest.approx([1.5, 1, 0.468996 + 0.3])


def test_local_looks_one_step_ahead_and_global_everywhere():
    doubtful = {(1, 2): 0.1, (5, 2): 0.5}
    assert targets("local", doubtful) == [(1, 2)]
    assert targets("global", doubtful) == [(3, 2)]


def test_global_stays_when_it_is_on_the_best_cell():
    assert targets("global", {(2, 2): 0.5}) == [(2, 2)]


@pytest.mark.parametrize("strategy", ["concurrent", "mdp"])
def test_what_matters_comes_before_what_is_least_known(strategy):
    relevance = np.full(SHAPE, 0.01)
    relevance[2, 0] = 1
    assert targets(strategy, {(0, 2): 0.1, (3, 2): 0.5}, relevance) == [(1, 2)]


@pytest.mark.parametrize("strategy", list(Strategy))
def test_two_copters_share_the_work(strategy):
    assert set(targets(strategy, {(1, 2): 0.5, (3, 2): 0.4}, copters=2)) == {(1, 2), (3, 2)}


@pytest.mark.parametrize("seed", range(3))
def test_theorem_1_beliefs_converge_to_the_truth(seed):
    """Global exploration, alpha 0, and noisy sensors of range 0 for every proposition."""
    copter = {"start": [0, 0], "slip": 0.1, "alpha": 0, "sensors": {"A": OWN_CELL, "O": OWN_CELL}}
    loaded = scenario(prior={"A": 0.5, "O": 0.5}, world="sample", copter=copter)
    mapper, explorer = BeliefMapper(loaded.mission.prior), CopterExplorer(loaded.mission)
    simulator = ScoutSimulator(loaded.mission, loaded.world, seed, mapper.fuse)
    intent, errors = Intent(np.ones(SHAPE), {}, ()), []
    for step in range(1500):
        situation = PlannerState(
            "", Strategy.GLOBAL, step, step % 20 == 0, ((0, 0),), (simulator.cells["copter"],)
        )
        simulator.move("copter", *explorer.decide(situation, mapper.beliefs, intent))
        errors.append(max(np.abs(mapper.beliefs[name] - simulator.labels[name]).max() for name in "AO"))
    assert errors[0] >= 0.5
    assert errors[-1] < 1e-6
