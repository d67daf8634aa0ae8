import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosafe.belief.path_belief import PathBelief
from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from tests.formulas import NAMES, formulas

CELLS = [(0, 0), (1, 0), (2, 0)]
FACTS = list(product(NAMES, CELLS))


def every_world(automaton, beliefs, path):
    for values in product((False, True), repeat=len(FACTS)):
        true = {fact for fact, value in zip(FACTS, values, strict=True) if value}
        chances = [(beliefs[name][0, cell[0]], (name, cell) in true) for name, cell in FACTS]
        weight = math.prod(chance if holds else 1 - chance for chance, holds in chances)
        yield true, weight, automaton.run({name for name in NAMES if (name, cell) in true} for cell in path)


@given(formulas, st.lists(st.sampled_from(CELLS), min_size=1, max_size=7), st.integers(0, 10**6))
def test_against_every_possible_world(formula, path, seed):
    automaton, random = translate(formula), np.random.default_rng(seed)
    beliefs = {name: random.choice([0, 0.2, 0.5, 0.9, 1], (1, 3)) for name in NAMES}
    worlds = list(every_world(automaton, beliefs, path))
    expected = Counter()
    for _, weight, end in worlds:
        expected[end] += weight
    belief = PathBelief(automaton, beliefs, path)
    assert belief.states == pytest.approx(dict(+expected))
    for state, total in belief.states.items():
        for fact, chance in belief.given(state).items():
            both = sum(weight for true, weight, end in worlds if end == state and fact in true)
            assert chance == pytest.approx(both / total, abs=1e-9)


def test_standing_on_a_doubtful_cell_proves_nothing():
    belief = PathBelief(translate(parse_task("F a")), {"a": np.full((1, 1), 0.5)}, [(0, 0)] * 6)
    assert belief.satisfied == 0.5


def test_dropping_hypotheses_never_overstates():
    automaton = translate(parse_task("F (a & X F (b & X F a))"))
    beliefs = {name: np.full((1, 6), 0.3) for name in "ab"}
    path = [(x, 0) for x in [*range(6), *range(6)]]
    assert (
        PathBelief(automaton, beliefs, path, limit=2).satisfied
        < PathBelief(automaton, beliefs, path).satisfied
    )


def test_many_ways_to_miss_do_not_crowd_out_the_truth():
    beliefs = {name: np.full((1, 40), 0.3) for name in "ab"}
    path = [(x, 0) for x in [*range(40), *range(40)]]
    belief = PathBelief(translate(parse_task("F (a & b)")), beliefs, path, limit=1)
    assert belief.satisfied == pytest.approx(1 - 0.91**40)
