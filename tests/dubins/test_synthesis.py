"""The tree and its values, against sampling, Storm, and solving afresh."""

import random
from itertools import groupby

import numpy as np
import pytest
import shapely
from scipy.stats import binom

from benchmarks.dubins import cases
from cosafe.errors import InputError
from cosafe.missions.dubins import updates
from cosafe.missions.dubins.policy import bounds, probability
from cosafe.missions.dubins.simulator import SAMPLES, DubinsSimulator
from cosafe.missions.dubins.tree import ROOT, Tree
from cosafe.missions.results import PlanOptions
from cosafe.runtime.trials import run_trials, summarize
from tests.dubins.fields import LABELS, random_field


@pytest.mark.parametrize("seed", range(5))
def test_what_the_disc_is_sure_of_holds_on_every_true_trajectory(seed):
    mission, chance = random_field(seed, stages=7).mission, random.Random(seed)
    tree, vehicle = Tree(mission.field), mission.field.vehicle
    regions = np.array([shapely.MultiPolygon(parts) for parts in mission.field.regions.values()])
    shapely.prepare(regions)
    for run in range(60):
        simulator, node = DubinsSimulator(mission, run), ROOT
        if run % 2:  # The worst case: always at one edge of the noise
            simulator._rng.uniform = lambda low, high, side=run % 4: low if side == 1 else high
        for stage in range(1, vehicle.stages + 1):
            choice = 0 if run < 4 else chance.randrange(3)
            rate = simulator.drive(vehicle.inputs[choice], SAMPLES)
            node = tree.children(node, choice)[vehicle.level(rate - vehicle.inputs[choice])]
            assert np.linalg.norm(simulator.trace[-1][-1] - tree.pose(node)[:2]) <= vehicle.uncertainty(
                stage * vehicle.stage_time
            )
            sure, at = tree.word(node), 0
            points = simulator.trace[-1][:-1].T
            for letter, _ in groupby(shapely.intersects_xy(regions[:, None], *points).T.tolist()):
                while not sure[at] <= set(zip(mission.field.regions, letter, strict=True)):
                    at += 1


def test_the_bounds_hold_on_random_maps():
    between = 0
    for seed in range(40):
        scenario = random_field(seed, stages=5)
        figures, runs = bounds(scenario.mission), 150
        trials = summarize(run_trials(scenario, range(runs)))
        assert trials.false_claims == trials.outcomes["fault"] == 0, seed
        assert binom.ppf(1e-5, runs, figures.probability) <= trials.claimed <= binom.isf(
            1e-5, runs, figures.probability
        ) or figures.probability in (0, 1), seed
        assert trials.outcomes["satisfied"] >= binom.ppf(1e-5, runs, figures.probability), seed
        assert trials.outcomes["satisfied"] <= binom.isf(1e-5, runs, max(figures.upper_bound, 1e-12)), seed
        between += 0 < figures.probability < 1
    assert between >= 8


def random_update(chance, stages):
    """A rule's number, and the task after it."""
    index, clause = chance.randrange(len(stages)), frozenset({(chance.choice(LABELS), chance.random() < 0.5)})
    stage, rule = stages[index], chance.randint(1, 6)
    if rule in (5, 6):
        return rule, updates.set_threshold(
            stages, index, stage.threshold / 2 if rule == 5 else (stage.threshold + 1) / 2
        )
    apply, old = {
        1: (updates.add_goal, ()),
        2: (updates.drop_goal, stage.goal),
        3: (updates.drop_condition, stage.keep),
        4: (updates.add_condition, ()),
    }[rule]
    return rule, apply(stages, index, chance.choice(old or [clause]))


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_the_rules_are_monotone_and_updates_equal_fresh_solutions(first):
    changed = set()
    for seed in range(first, first + 10):
        mission, chance = random_field(seed).mission, random.Random(seed)
        tree, stages = Tree(mission.field), mission.stages
        for _ in range(25):
            fresh, node, twin = Tree(mission.field), ROOT, ROOT
            for _ in range(chance.randrange(2)):
                choice, level = chance.randrange(3), chance.randrange(2)
                node, twin = tree.children(node, choice)[level], fresh.children(twin, choice)[level]
            rule, after = random_update(chance, stages)
            before, values = (
                [probability(tree, task, node), tree.value(task, node, whole=False)]
                for task in (stages, after)
            )
            assert values == [probability(fresh, after, twin), fresh.value(after, twin, whole=False)]
            rise = np.subtract(values, before) * (1 if rule % 2 else -1)
            assert (rise >= -1e-12).all(), (seed, rule)
            changed |= {rule} if rise.any() else set()
            stages = after if chance.random() < 0.5 else stages
    assert len(changed) >= 4


def whole_tree(tree):
    """As the paper has it: a state for each letter of each arc."""
    letters, commands, waiting = [tree.word(ROOT)[0]], [], [(ROOT, 0)]
    while waiting:
        node, state = waiting.pop()
        for choice in range(3 if tree.depth(node) < tree.field.vehicle.stages else 0):
            firsts = []
            for child in tree.children(node, choice):
                firsts.append(len(letters))
                letters += tree.word(child)
                commands += [f"[] s={at} -> (s'={at + 1});" for at in range(firsts[-1], len(letters) - 1)]
                waiting.append((child, len(letters) - 1))
            commands.append(
                f"[] s={state} -> " + " + ".join(f"1/{len(firsts)}: (s'={at})" for at in firsts) + ";"
            )
    labels = (
        f'label "{"in" if inside else "out"}_{name}" = '
        + (" | ".join(f"s={at}" for at, letter in enumerate(letters) if (name, inside) in letter) or "false")
        + ";"
        for name in LABELS
        for inside in (True, False)
    )
    return "\n".join(["mdp", "module m", f"s: [0..{len(letters)}] init 0;", *commands, "endmodule", *labels])


def test_small_trees_agree_with_storm(tmp_path):
    stormpy, values = pytest.importorskip("stormpy"), set()
    for seed in range(25):
        mission = random_field(
            seed,
            vehicle={
                "start": [0, 0, 0],
                "turn_rate": 0.5,
                "stage_time": 1.25,
                "stages": 3,
                "noise": 0.16,
                "levels": 2,
            },
        ).mission
        tree, stages = Tree(mission.field), mission.stages
        (tmp_path / "tree.prism").write_text(whole_tree(Tree(mission.field)))
        program = stormpy.parse_prism_program(str(tmp_path / "tree.prism"))
        last, bound = (
            '"out_wall" U (("in_b" | "in_c") & "out_wall")',
            f"{'>' if stages[1].strict else '>='}{stages[1].threshold}",
        )
        nested, whole = (
            f'Pmax=? [ ("out_wall" & "out_c") U ("in_a" & {rest}) ]'
            for rest in (f"Pmax{bound} [ {last} ]", f"({last})")
        )
        properties = stormpy.parse_properties(f"{nested}; {whole}", program)
        model = stormpy.build_model(program, properties)
        theirs = [
            float(stormpy.model_checking(model, each)[model.initial_states[0]].value) for each in properties
        ]
        assert [
            tree.value(stages, ROOT, whole=False),
            tree.value(updates.set_threshold(stages, 1, 0), ROOT),
        ] == pytest.approx(theirs), seed
        values.update(theirs)
    assert len(values) > 4


def test_the_papers_three_cases():
    (a, first), (b, relaxed), (c, reduced) = cases().values()
    assert reduced < first < relaxed
    assert 0.3 < first < 0.9
    for scenario, bound in ((a, first), (b, relaxed), (c, reduced)):
        trials = summarize(run_trials(scenario, range(1000), "exhaustive"))
        assert trials.interval[1] > bound
        assert (trials.false_claims, trials.claimed / 1000) == (0, pytest.approx(bound, abs=0.05))


def test_a_horizon_that_is_too_large():
    regions = {name: {"box": [[5, 5], [9, 9]]} for name in LABELS}
    scenario = random_field(0, stages=14, task="!a U b", regions=regions, max_states=20_000)
    with pytest.raises(InputError, match=r"horizon is too large.*20,000 states.*14 stages"):
        scenario.plan(PlanOptions()).as_json()
