"""Ways to ask less of a service mission.

Each gives a task that every run which met the old one also meets.
"""

from collections.abc import Iterator
from functools import cache, partial

from cosafe.logic.rewriting import TRUE, built, literal_of, literals_of, normal_form, replaced
from cosafe.logic.syntax import Formula, Op
from cosafe.logic.task import parse_task
from cosafe.missions.negotiation import Negotiator, Offer
from cosafe.missions.service.mission import ServiceMission


def offer(mission: ServiceMission, at_least: float | None = None) -> Offer:
    from cosafe.missions.service.plan import plan_from_start  # Loads the solver.

    @cache
    def probability(task: Formula) -> float:
        return float(plan_from_start(mission.with_task(str(task))).solution.probability[0])

    task = normal_form(parse_task(mission.task))
    goals = [name for name, positive in literals_of(task) if positive]
    return Negotiator(partial(_relaxations, mission, goals), probability, str).offer(task, at_least)


def _relaxations(mission: ServiceMission, goals: list[str], task: Formula) -> Iterator[tuple[str, Formula]]:
    literals, changes = literals_of(task), []
    for name, positive in literals:
        literal = literal_of(name, positive)
        if name in mission.negotiation.keep:
            continue
        if not positive:
            words = f"allow {name} at any time" if (name, True) in literals else f"no longer avoid {name}"
            changes.append((words, replaced(task, literal, TRUE)))
        elif name in goals:
            others = [other for other in _alternatives(mission, name) if (other, False) not in literals]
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


def _alternatives(mission: ServiceMission, name: str) -> list[str]:
    """The mission's own; if it names none, the nodes from which one move leads to the goal."""
    if (own := mission.negotiation.alternatives) is not None:
        return own.get(name, [])
    nodes = mission.labelled.get(name, ())
    beside = (edge.source for edge in mission.graph.edges if edge.target in nodes)
    return [
        node for node in dict.fromkeys(beside) if node not in (*nodes, mission.start.node, *mission.asked)
    ]


def _unordered(task: Formula) -> Iterator[tuple[str, Formula]]:
    """`p U (a & (q U b))` becomes `(p U a) & ((p | q) U b)`."""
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
