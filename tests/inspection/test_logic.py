"""The monitor against the definitions, and the model checker against the monitor and brute force."""

import math
import random
from itertools import product

import numpy as np

from cosafe.logic.parser import parse
from cosafe.logic.rewriting import normal_form
from cosafe.logic.syntax import Op
from cosafe.missions.inspection.abstraction import Counterexample, Proposer
from cosafe.missions.inspection.monitor import holds
from cosafe.missions.inspection.tracking import Tracker
from tests.inspection.fields import box, field

HALVES = {name: {"half_space": {"normal": [1, 0], "offset": x}} for name, x in (("a", -2), ("b", 2))}


def random_task(chance, depth=3):
    if not depth:
        return chance.choice(["a", "b", "!a", "!b"])
    left, right = (random_task(chance, chance.randrange(depth)) for _ in "lr")
    return chance.choice(
        [*(f"({left} {op} {right})" for op in "&|UR"), f"F {left}", f"G {left}", f"G F {left}"]
    )


def by_definition(formula, word, loop, at=0):
    """`word` has the literals that hold at each step."""
    ahead = [*range(at, len(word)), *range(loop, len(word))]

    def part(index, position=at):
        return by_definition(formula.operands[index], word, loop, position)

    def up_to(kept, awaited):
        return any(
            part(awaited, k) and all(part(kept, j) for j in ahead[: n + 1]) for n, k in enumerate(ahead)
        )

    if formula.op in (Op.NAME, Op.NOT):
        return str(formula) in word[at]
    return {
        Op.TRUE: lambda: True,
        Op.FALSE: lambda: False,
        Op.AND: lambda: all(map(part, range(len(formula.operands)))),
        Op.OR: lambda: any(map(part, range(len(formula.operands)))),
        Op.EVENTUALLY: lambda: any(part(0, k) for k in ahead),
        Op.ALWAYS: lambda: all(part(0, k) for k in ahead),
        Op.UNTIL: lambda: up_to(0, 1),
        Op.RELEASE: lambda: up_to(1, 0) or all(part(1, k) for k in ahead),
    }[formula.op]()


def test_the_monitor_follows_the_definitions():
    chance, verdicts = random.Random(0), []
    for _ in range(1500):
        formula = normal_form(parse(random_task(chance)))
        word = [{chance.choice([name, f"!{name}", ""]) for name in "ab"} for _ in range(chance.randint(1, 5))]
        loop = chance.randrange(len(word))

        def literal(name, positive, word=word):
            return np.array(["!" * (not positive) + name in letter for letter in word])

        verdicts.append(holds(formula, literal, len(word), loop))
        assert verdicts[-1] == by_definition(formula, word, loop), (formula, word, loop)
        assert holds(formula, literal, len(word), None) >= verdicts[-1]
    assert 300 < sum(verdicts) < 1200


def meet(*letters):
    both = set().union(*letters)
    return not any(pair <= both for pair in ({"a", "!a"}, {"b", "!b"}, {"a", "!b"}))


def test_the_model_checker_finds_a_lasso_if_and_only_if_there_is_one():
    chance, letters, found = random.Random(1), [{a, b} for a in ("a", "!a", "") for b in ("b", "!b", "")], []
    for _ in range(60):
        mission = field(random_task(chance), HALVES, bounds=[[-5, -5], [5, 5]]).mission

        def works(word, loop, mission=mission):
            joined = meet(word[0], {"!a", "b"}) and all(map(meet, word, [*word[1:], word[loop]]))
            return joined and by_definition(mission.formula, word, loop)

        lasso = Proposer(Tracker(mission, 1), 3, math.inf).propose()
        found.append(lasso is not None)
        assert found[-1] == any(
            works(word, loop) for word in product(letters, repeat=3) for loop in range(3)
        ), mission.task
        if lasso:
            names = np.array(["!" * ("out" in name) + name.split()[-4] for name in mission.constraints.names])
            assert works([set(names[row]) for row in lasso.needs], lasso.loop), mission.task
    assert 15 < sum(found) < 55


def test_a_counterexample_rules_out_its_repeats_too():
    mission = field("F (left | right)", {"left": box(-3, -1, -2, 1), "right": box(2, -1, 3, 1)}).mission
    first = Proposer(Tracker(mission, 1), 2, math.inf).propose()
    deeper = Proposer(Tracker(mission, 1), 5, math.inf)
    deeper.exclude(Counterexample(first.needs, None))
    second = deeper.propose()
    assert not (second.needs & first.needs[1]).any()
    deeper.exclude(Counterexample(np.array([first.needs[0], second.needs.any(axis=0)]), None))
    assert deeper.is_empty()
