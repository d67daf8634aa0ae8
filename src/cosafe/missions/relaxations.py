"""Ways to ask less of a formula or a pattern.

Each change to a formula gives a task that every run which met the old one also meets.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from cosafe.logic.patterns import Pattern
from cosafe.logic.rewriting import TRUE, built, literal_of, literals_of, normal_form, replaced
from cosafe.logic.syntax import Formula, Op
from cosafe.logic.task import is_cosafe
from cosafe.missions.negotiation import Negotiator, Offer
from cosafe.missions.tasks import pattern_as_text
from cosafe.missions.terms import NegotiationSection


def offer_for(
    task: Formula | Pattern,
    terms: NegotiationSection,
    chance_of: Callable[[str], float],
    at_least: float | None,
    nearby: Callable[[str], list[str]] = lambda _: [],
    own_chance: float | None = None,
) -> Offer:
    """Returns the relaxations of a task that raise `chance_of` its text.

    `nearby` gives the names that may stand in for a goal, if the `terms` name no alternatives.
    `own_chance` is that of the task itself, if it is known.
    """

    @cache
    def probability(asked: Formula | Pattern) -> float:
        return own_chance if own_chance is not None and asked == task else chance_of(_as_text(asked))

    if isinstance(task, Pattern):
        return Negotiator(partial(_smaller_patterns, terms), probability, _as_text).offer(task, at_least)
    task = normal_form(task, finite_run=not is_cosafe(task))
    goals = [name for name, positive in literals_of(task) if positive]
    return Negotiator(partial(_relaxations, terms, nearby, goals), probability, _as_text).offer(
        task, at_least
    )


def _as_text(task: Formula | Pattern) -> str:
    return pattern_as_text(task) if isinstance(task, Pattern) else str(task)


def _smaller_patterns(terms: NegotiationSection, task: Pattern) -> Iterator[tuple[str, Pattern]]:
    """Yields each pattern that asks for one thing less, with the change in words.

    A pattern cannot say "either", so an alternative takes the place of its goal.
    """

    def swapped(old: str, *new: str) -> Pattern:
        visit, in_order, avoid, end = (
            tuple(each for name in names for each in (new if name == old else (name,)) if each)
            for names in (task.visit, task.in_order, task.avoid, (task.end or "",))
        )
        job = task.do if visit or in_order else None
        return Pattern(tuple(dict.fromkeys(visit)), in_order, job, avoid, next(iter(end), None))

    for name in (name for name in task.propositions if name not in terms.keep):
        if (rest := swapped(name)).goals:
            yield f"{'no longer avoid' if name in task.avoid else 'give up'} {name}", rest
        for other in (terms.alternatives or {}).get(name, ()) if name in task.goals else ():
            if other not in task.avoid:
                yield f"go to {other} in place of {name}", swapped(name, other)
    if len(task.in_order) > 1:
        yield "allow any order", replace(task, visit=tuple(dict.fromkeys(task.entries)), in_order=())


def _relaxations(
    terms: NegotiationSection, nearby: Callable[[str], list[str]], goals: list[str], task: Formula
) -> Iterator[tuple[str, Formula]]:
    literals, changes = literals_of(task), []
    for name, positive in literals:
        literal = literal_of(name, positive)
        if name in terms.keep:
            continue
        if not positive:
            words = f"allow {name} at any time" if (name, True) in literals else f"no longer avoid {name}"
            changes.append((words, replaced(task, literal, TRUE)))
        elif name in goals:
            offered = nearby(name) if terms.alternatives is None else terms.alternatives.get(name, [])
            others = [other for other in offered if (other, False) not in literals]
            rest = replaced(task, literal, TRUE)
            if any(positive for _, positive in literals_of(rest)):
                changes.append((f"give up {name}", rest))
            for other in (other for other in others if (other, True) not in literals or other in goals):
                if not any(
                    {literal, literal_of(other)} <= set(part.operands)
                    for part in task.walk()
                    if part.op is Op.OR
                ):
                    changes.append(
                        (
                            f"accept {other} in place of {name}",
                            replaced(task, literal, built(Op.OR, literal, literal_of(other))),
                        )
                    )
    for part in task.walk():
        for words, looser in _unordered(part):
            changes.append((words, replaced(task, part, looser)))
    return ((words, other) for words, other in changes if other != TRUE)


def _unordered(task: Formula) -> Iterator[tuple[str, Formula]]:
    """Yields the formulas that free the order of two goals, with the change in words.

    `p U (a & (q U b))` becomes `(p U a) & ((p | q) U b)`.
    """
    if task.op not in (Op.UNTIL, Op.EVENTUALLY) or (goal := task.operands[-1]).op is not Op.AND:
        return
    for part in goal.operands:
        later, first = (
            part.operands[0] if part.op is Op.NEXT else part,
            [each for each in goal.operands if each is not part],
        )
        names = [
            [name for name, positive in literals_of(each) if positive]
            for each in (built(Op.AND, *first), later)
        ]
        if later.op in (Op.UNTIL, Op.EVENTUALLY) and all(names):
            before, after = (each.operands[0] if each.op is Op.UNTIL else TRUE for each in (task, later))
            # After X, the first goal's own step has to pass too, unless it is one of the kind before it.
            own_step = [built(Op.AND, *first)] if part.op is Op.NEXT and before not in first else []
            looser = built(
                Op.AND,
                built(Op.UNTIL, before, built(Op.AND, *first)),
                built(Op.UNTIL, built(Op.OR, before, after, *own_step), later.operands[-1]),
            )
            yield f"allow {names[1][0]} before {names[0][0]}", looser
