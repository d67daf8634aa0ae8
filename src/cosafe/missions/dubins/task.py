"""The paper's fragment of PCTL: a chain of stages, each to keep to some regions until it reaches others."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import product

from cosafe.errors import InputError, suggest
from cosafe.logic.parser import parse
from cosafe.logic.patterns import Pattern
from cosafe.logic.rewriting import normal_form
from cosafe.logic.syntax import BINDING, Formula, FormulaError, Op, quote
from cosafe.missions.tasks import Task, TaskError, is_pattern, read_task

# A label, and whether the vehicle is to be inside it.
Literal = tuple[str, bool]
Clause = frozenset[Literal]

MAX_STAGES, MAX_CLAUSES = 12, 64

_QUOTED = r'"(?:[^"\\]|\\.)*"|[“„”«][^“”»"]*[“”»"]'
_OPERATOR = re.compile(
    rf"{_QUOTED}|(?P<close>\])|(?<!\w)(?P<open>P\s*(?:max\s*=\s*\?|(?:max\s*)?(?P<sign>>=|≥|>)\s*(?P<p>[\d.]+(?:e-?\d+)?))\s*\[)"
)
_SHAPE = "Write: P>0 [ KEEP U (GOAL & P>0 [ … ]) ]"


@dataclass(frozen=True)
class Stage:
    """One until formula of a task: what to keep to, and the goal to reach.

    One literal of each clause of `keep` holds until all those of one clause of `goal` do: φ and ψ. The best
    chance of that must be at least the `threshold`, or above it if `strict`.
    """

    keep: tuple[Clause, ...]
    goal: tuple[Clause, ...]
    threshold: float = 0.0
    strict: bool = True

    def kept(self, holds: Collection[Literal]) -> bool:
        """Returns whether these literals meet all that the stage must keep to."""
        return all(not clause.isdisjoint(holds) for clause in self.keep)

    def reached(self, holds: Collection[Literal]) -> bool:
        """Returns whether these literals meet the stage's goal."""
        return any(clause.issubset(holds) for clause in self.goal)

    @property
    def targets(self) -> list[str]:
        """The labels that the goal asks the vehicle to be inside."""
        return list(dict.fromkeys(name for clause in self.goal for name, inside in sorted(clause) if inside))


Stages = tuple[Stage, ...]


def names_in(stages: Stages) -> list[str]:
    """Returns the labels that a task uses, sorted."""
    return sorted({name for stage in stages for clause in (*stage.keep, *stage.goal) for name, _ in clause})


def read_on(stages: Stages, alive: Collection[int], holds: Collection[Literal]) -> set[int]:
    """Returns the stages that a path may be in after one more letter. `len(stages)` stands for done."""
    now = set(alive)
    for index, stage in enumerate(stages):
        if index in now and stage.reached(holds):
            now.add(index + 1)
    return {index for index in now if index == len(stages) or stages[index].kept(holds)}


def parse_dubins_task(text: str, labels: Collection[str]) -> Task:
    """Returns a task's pattern, or its formula without the operators P.

    Inside P [ ], U binds loosest, as in PRISM. A task with no P at all is read as any other formula.
    """
    if is_pattern(text):
        return read_task(text, labels)
    plain = _without_operators(text := unicodedata.normalize("NFC", text))[0]
    try:
        return parse(plain, BINDING | {Op.UNTIL: 0} if plain != text else BINDING)
    except FormulaError as error:
        raise FormulaError(error.args[0], text, error.span) from None


def _pattern_stages(pattern: Pattern) -> Stages:
    if pattern.visit and len(pattern.entries) > 1:
        raise TaskError(("visit",), "a Dubins task is a chain of stages, so list its goals under 'in_order'")
    goals = (*pattern.entries, *([pattern.end] if pattern.end else []))
    if len(goals) > MAX_STAGES:
        raise InputError(f"the task has more than the limit of {MAX_STAGES} stages")
    outside = [(name, False) for name in pattern.avoid]
    keep = tuple(frozenset({literal}) for literal in outside)
    return tuple(Stage(keep, (frozenset({(name, True), *outside}),)) for name in goals)


def parse_stages(text: str, labels: Collection[str]) -> Stages:
    """Returns the chain of stages that a formula or a pattern stands for."""
    task, text = parse_dubins_task(text, labels), unicodedata.normalize("NFC", text)
    if isinstance(task, Pattern):
        return _pattern_stages(task)
    for name in (name for name in task.walk() if name.op is Op.NAME and name.name not in labels):
        raise FormulaError(f"there is no region '{name.name}'." + suggest(name.name, labels), text, name.span)
    if task.op is Op.AND and sum(part.op is not Op.ALWAYS for part in task.operands) == 1:
        return _with_avoidance(task, text)
    return _formula_stages(task, text)


def _with_avoidance(task: Formula, text: str) -> Stages:
    """Returns the stages of `G KEEP & CHAIN`: those of the chain, with KEEP on the way and at each goal."""
    keep = Formula(
        Op.AND, (Formula(Op.TRUE), *(part.operands[0] for part in task.operands if part.op is Op.ALWAYS))
    )
    chain = next(part for part in task.operands if part.op is not Op.ALWAYS)
    for stray in (part for part in keep.walk() if part.op.is_temporal):
        raise FormulaError("under G there may only be regions, with !, & and |", text, stray.span)
    kept, at_goals = (_clauses(normal_form(keep), outer) for outer in (Op.AND, Op.OR))
    return tuple(
        replace(
            stage,
            keep=tuple(dict.fromkeys((*stage.keep, *kept))),
            goal=tuple(dict.fromkeys(one | other for one, other in product(stage.goal, at_goals))),
        )
        for stage in _formula_stages(chain, text)
    )


def _formula_stages(part: Formula | None, text: str) -> Stages:
    bounds = _without_operators(text)[1]
    stages: list[Stage] = []
    while part:
        if part.op not in (Op.UNTIL, Op.EVENTUALLY):
            raise FormulaError(f"this is not a stage. {_SHAPE}", text, part.span)
        *keep, goal = part.operands
        conjuncts = goal.operands if goal.op is Op.AND else (goal,)
        later = next((each for each in conjuncts if each.op.is_temporal), None)
        now = tuple(each for each in conjuncts if each is not later)
        for stray in (each for state in (*keep, *now) for each in state.walk() if each.op.is_temporal):
            raise FormulaError(
                f"a later stage must be joined to the whole goal by &. {_SHAPE}", text, stray.span
            )
        around = [
            bounds.pop(span) for span in sorted(bounds) if span[0] <= part.span[0] and part.span[1] <= span[1]
        ]
        state = (normal_form(Formula(Op.AND, (Formula(Op.TRUE), *each))) for each in (keep, now))
        stages.append(
            Stage(
                _clauses(next(state), Op.AND), _clauses(next(state), Op.OR), *max(around, default=(0.0, True))
            )
        )
        part = later
    for span in bounds:
        raise FormulaError(f"P must stand around a stage. {_SHAPE}", text, span)
    if len(stages) > MAX_STAGES:
        raise InputError(f"the task has more than the limit of {MAX_STAGES} stages")
    return tuple(stages)


def _without_operators(text: str) -> tuple[str, dict[tuple[int, int], tuple[float, bool]]]:
    """Returns the text with round brackets for each P [ ], at the same columns, and the bounds by span."""
    letters, opened, bounds = list(text), [], {}
    for match in _OPERATOR.finditer(text):
        if match["open"]:
            letters[match.start() : match.end()] = "(".rjust(len(match[0]))
            opened.append(match)
        elif match["close"] and opened:
            letters[match.start()], start = ")", opened.pop()
            if start["p"] and not (
                re.fullmatch(r"\d*\.?\d+(e-?\d+)?", start["p"]) and float(start["p"]) <= 1
            ):
                raise FormulaError("a bound must be a number from 0 to 1", text, start.span("p"))
            if start["p"]:
                bounds[start.start(), match.end()] = float(start["p"]), start["sign"] == ">"
    return "".join(letters), bounds


def _clauses(formula: Formula, outer: Op) -> tuple[Clause, ...]:
    """Returns the conjunctive normal form if `outer` is AND, and otherwise the disjunctive."""
    if formula.op in (Op.NAME, Op.NOT):
        return (frozenset({(formula.propositions[0], formula.op is Op.NAME)}),)
    if formula.op in (Op.TRUE, Op.FALSE):
        return () if (formula.op is Op.TRUE) == (outer is Op.AND) else (frozenset(),)
    clauses: list[Clause] = [] if formula.op is outer else [frozenset()]
    for part in (_clauses(operand, outer) for operand in formula.operands):
        clauses = [*clauses, *part] if formula.op is outer else [a | b for a, b in product(clauses, part)]
        if len(clauses := list(dict.fromkeys(clauses))) > MAX_CLAUSES:
            raise InputError(f"a stage has more than the limit of {MAX_CLAUSES} clauses in normal form")
    return tuple(clauses)


def clause_as_text(clause: Clause, joint: str) -> str:
    """Returns a clause's literals joined by `joint`, which is "&" or "|"."""
    words = [
        ("" if inside else "!") + quote(name) for name, inside in sorted(clause, key=lambda pair: pair[::-1])
    ]
    return (
        f"({f' {joint} '.join(words)})"
        if len(words) > 1
        else words[0]
        if words
        else str(joint == "&").lower()
    )


def stages_as_text(stages: Stages) -> str:
    """Returns a chain of stages as a PCTL formula that `parse_stages` reads."""
    text = ""
    for stage in reversed(stages):
        keep = " & ".join(clause_as_text(clause, "|") for clause in stage.keep) or "true"
        goal = " | ".join(clause_as_text(clause, "&") for clause in stage.goal) or "false"
        goal = f"({goal})" if len(stage.goal) > 1 else goal
        bound = f"{'>' if stage.strict else '>='}{stage.threshold:.12g}"
        text = f"P{bound} [ {keep} U {f'({goal} & {text})' if text else goal} ]"
    return f"Pmax=? [ {text} ]"
