import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosafe.logic.hazards import hazards, standing_hazards
from cosafe.logic.task import parse_task
from cosafe.logic.translate import translate
from tests.formulas import NAMES, formulas, holds, letters


def automaton_of(text):
    return translate(parse_task(text))


@settings(max_examples=600)
@given(formulas, st.lists(letters, max_size=4), st.lists(letters, min_size=1, max_size=3))
def test_the_automaton_agrees_with_direct_evaluation(formula, stem, loop):
    automaton = translate(formula)
    end = automaton.run(stem + loop * (automaton.size + 1))
    assert (end == automaton.accepting) == holds(formula, stem, loop)


@given(formulas, st.tuples(*[st.floats(0, 1)] * len(NAMES)))
def test_edge_probabilities_are_sums_over_letters(formula, chances):
    automaton, beliefs = translate(formula), dict(zip(NAMES, chances, strict=True))
    for state in range(automaton.size):
        expected = Counter()
        for values in product((False, True), repeat=len(NAMES)):
            letter = {name for name, value in zip(NAMES, values, strict=True) if value}
            weight = math.prod(beliefs[name] if name in letter else 1 - beliefs[name] for name in NAMES)
            expected[automaton.step(state, letter)] += weight
        assert automaton.edge_probabilities(state, beliefs) == pytest.approx(dict(expected))


def test_the_papers_worked_example():
    automaton = automaton_of("F a")
    beliefs = {"a": np.array([0.1, 0.9]), "b": np.array([0.1, 0.2])}
    edges = automaton.edge_probabilities(automaton.initial, beliefs)
    assert edges[automaton.initial] == pytest.approx([0.9, 0.1])
    assert edges[automaton.accepting] == pytest.approx([0.1, 0.9])


def test_sixty_propositions_are_weighed_without_listing_letters():
    names = [f"p{index}" for index in range(60)]
    automaton = automaton_of(f"F ({' | '.join(names)})")
    edges = automaton.edge_probabilities(automaton.initial, dict.fromkeys(names, 0.01))
    assert edges[automaton.accepting] == pytest.approx(1 - 0.99**60)


@pytest.mark.parametrize(("task", "size"), [("F a", 2), ("!a U b", 3), ("F a & F b & F c", 8), ("X X a", 5)])
def test_the_automaton_is_minimal(task, size):
    assert automaton_of(task).size == size


def test_only_the_sink_accepts():
    automaton = automaton_of("X a")
    assert automaton.run([set()]) != automaton.accepting
    assert automaton.run([set(), {"a"}]) == automaton.accepting


@pytest.mark.parametrize(
    ("task", "first", "always"),
    [
        ("F a", {}, {}),
        ("!o U a", {"o": True}, {"o": True}),
        ("road U a", {"road": False}, {"road": False}),
        ("(!b U a) & (!o U b)", {"b": True, "o": True}, {"o": True}),
    ],
)
def test_hazards(task, first, always):
    automaton = automaton_of(task)
    assert hazards(automaton, automaton.initial) == first
    assert standing_hazards(automaton) == always
