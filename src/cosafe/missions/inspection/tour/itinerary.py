"""The stops that a task asks for, and the conditions that hold on the way between them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from cosafe.logic.rewriting import FALSE, TRUE, built
from cosafe.logic.syntax import Formula, Op
from cosafe.missions.inspection.conditions import conjuncts, is_propositional

START = 0
_MOST_ITINERARIES, _MOST_TRIES = 8, 20_000


@dataclass(frozen=True)
class Stop:
    """A step at which a `goal` holds, no sooner than the stops that it comes `after`.

    `until` holds from the one stop before it up to this one, and all of `always` from this one on.
    """

    goal: Formula = TRUE
    after: frozenset[int] = frozenset()
    until: Formula = TRUE
    always: tuple[Formula, ...] = ()
    source: Formula | None = None
    """The formula `F …` that it serves, which other parts of the task may ask for too."""


@dataclass(frozen=True)
class Itinerary:
    """One way to meet a task: `stops`, of which the first is the start, and then a `patrol` for ever."""

    stops: tuple[Stop, ...] = (Stop(),)
    patrol: tuple[Formula, ...] = ()

    def kept(self, done: set[int]) -> list[Formula]:
        """Returns the conditions on the way onward, after the stops with these numbers."""
        always = [condition for number in sorted(done) for condition in self.stops[number].always]
        until = (stop.until for n, stop in enumerate(self.stops) if n not in done and stop.after <= done)
        return [*always, *(part for condition in until for part in conjuncts(condition))]

    def with_stop(self, number: int, stop: Stop) -> "Itinerary":
        """Returns the itinerary with another stop of this number, or with one more."""
        return replace(self, stops=(*self.stops[:number], stop, *self.stops[number + 1 :]))


def itineraries(task: Formula) -> list[Itinerary]:
    """Returns a few itineraries, each of which meets a task in normal form. Some tasks have none.

    A task has several if it offers a choice. Where it nests temporal operators under a G, or on the left of a
    U or an R, an itinerary asks for more than the task does, and there may be none.
    """
    return list(islice(_completed(task), _MOST_ITINERARIES))


def _completed(task: Formula) -> Iterator[Itinerary]:
    """Searches depth first. Each entry has the formulas that are still to be met, and from which stop."""
    waiting: list[tuple[Itinerary, tuple[tuple[Formula, int], ...]]] = [(Itinerary(), ((task, START),))]
    for _ in range(_MOST_TRIES):
        if not waiting:
            return
        itinerary, left = waiting.pop()
        if left:
            ways = list(_ways(itinerary, *left[0]))
            waiting += [(way, (*((part, at) for part in parts), *left[1:])) for way, parts, at in ways[::-1]]
        else:
            yield itinerary


def _ways(
    known: Itinerary, formula: Formula, at: int
) -> Iterator[tuple[Itinerary, tuple[Formula, ...], int]]:
    """Yields the ways to meet a formula from a stop: an itinerary, what is left to meet, and from where."""
    stop, parts, new = known.stops[at], formula.operands, len(known.stops)
    if is_propositional(formula):
        if (goal := built(Op.AND, stop.goal, formula)) != FALSE:
            yield known.with_stop(at, replace(stop, goal=goal)), (), at
    elif formula.op is Op.AND:
        yield known, parts, at
    elif formula.op is Op.OR:
        # An alternative that implies another is never the easier one.
        easiest = (
            part for part in parts if not any(_implies(part, other) for other in parts if other != part)
        )
        yield from ((known, (part,), at) for part in easiest)
    elif formula.op is Op.EVENTUALLY:
        same = next((n for n, other in enumerate(known.stops) if other.source == formula), new)
        if same < new:
            yield (
                known.with_stop(same, replace(known.stops[same], after=known.stops[same].after | {at})),
                (),
                at,
            )
        else:  # An until needs its left side at its last step too, and under an F only there.
            inner = parts[0].operands if parts[0].op is Op.UNTIL else parts
            is_plain = is_propositional(inner[0])
            yield (
                known.with_stop(new, Stop(after=frozenset({at}), source=formula)),
                inner if is_plain else parts,
                new,
            )
    elif formula.op is Op.UNTIL and is_propositional(parts[0]):
        if parts[0] != FALSE:
            yield known.with_stop(new, Stop(after=frozenset({at}), until=parts[0])), parts[1:], new
    elif formula.op is Op.RELEASE:
        yield known, (built(Op.ALWAYS, parts[1]),), at
        yield known, (built(Op.UNTIL, parts[1], parts[0]),), at
    elif formula.op is Op.ALWAYS:
        yield from ((way, left, at) for way, left in _ways_for_ever(known, parts[0], at))


def _ways_for_ever(
    known: Itinerary, kept: Formula, at: int
) -> Iterator[tuple[Itinerary, tuple[Formula, ...]]]:
    """Yields the ways to meet `G kept` from a stop, each with what is left to meet from there."""
    stop = known.stops[at]
    if kept.op in (Op.AND, Op.ALWAYS):
        yield known, tuple(built(Op.ALWAYS, part) for part in kept.operands)
    elif is_propositional(kept):
        yield known.with_stop(at, replace(stop, always=(*stop.always, kept))), ()
    elif kept.op is Op.OR:
        now = built(Op.OR, *filter(is_propositional, kept.operands))
        ways = (now, *(part for part in kept.operands if not is_propositional(part)))
        yield from ((known, (built(Op.ALWAYS, part),)) for part in ways)
    elif kept.op is Op.UNTIL:
        yield known, (built(Op.ALWAYS, kept.operands[0]), _again_and_again(kept.operands[1]))
    elif kept.op is Op.RELEASE:
        yield known, (built(Op.ALWAYS, kept.operands[1]),)
    elif is_propositional(goal := kept.operands[0]):
        yield replace(known, patrol=tuple(dict.fromkeys((*known.patrol, goal)))), ()
    elif goal.op is Op.ALWAYS:
        yield known, (kept,)
    elif all(is_propositional(part) or part.op is Op.EVENTUALLY for part in conjuncts(goal)):
        now = built(Op.AND, *filter(is_propositional, conjuncts(goal)))
        later = (part for part in conjuncts(goal) if part.op is Op.EVENTUALLY)
        yield known, tuple(map(_again_and_again, (now, *later)))


def _again_and_again(formula: Formula) -> Formula:
    return built(Op.ALWAYS, built(Op.EVENTUALLY, formula))


def _implies(formula: Formula, other: Formula) -> bool:
    """Says whether `other` is an `F …` that plainly follows from a formula."""
    if other.op is not Op.EVENTUALLY:
        return False
    if formula in (other, other.operands[0]):
        return True
    return formula.op in (Op.AND, Op.EVENTUALLY) and any(_implies(part, other) for part in formula.operands)
