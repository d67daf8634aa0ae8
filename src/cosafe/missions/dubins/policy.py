"""The strategy that follows from the values: an input for each node, and how far the task has got."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cache, partial, wraps
from heapq import heappop, heappush
from math import fsum
from statistics import fmean
from typing import TypeVar, cast

from cosafe.missions.dubins.mission import DubinsMission
from cosafe.missions.dubins.search import TIE
from cosafe.missions.dubins.shared_layers import least_of
from cosafe.missions.dubins.task import Stage, Stages, read_on, stages_as_text
from cosafe.missions.dubins.tree import ROOT, TooLarge, Tree, tree_of
from cosafe.missions.dubins.updates import relaxations
from cosafe.missions.negotiation import Negotiator, Offer

# What is left of a task once the disc has touched what it must avoid.
LOST: Stages = (Stage((), ()),)

Answer = TypeVar("Answer")
_MOST_ANSWERS = 200_000


@dataclass(frozen=True)
class Bounds:
    """The bounds on the probability that the strategy meets the task.

    The true chance lies from `probability` to `upper_bound`. `first_stage` is the paper's value: the best
    chance of a first goal from which the later thresholds hold. It is None where the tree is too large.
    """

    probability: float
    upper_bound: float
    first_stage: float | None
    states: int


def _remembered(question: Callable[..., Answer]) -> Callable[..., Answer]:
    """Keeps the answers with their tree, so that they go when it does."""

    @wraps(question)
    def ask(tree: Tree, *arguments: Hashable) -> Answer:
        if (answer := tree.answers.get(key := (question, arguments))) is None:
            if len(tree.answers) > _MOST_ANSWERS:
                tree.answers.clear()
            answer = tree.answers[key] = question(tree, *arguments)
        return cast(Answer, answer)

    return ask


def probability(tree: Tree, stages: Stages, node: int) -> float:
    """Returns the best chance of a task that starts at the node, or 0 if its first threshold is not met."""
    met = not stages[0].threshold or tree.value(stages, node, whole=False) >= least_of(stages)
    return tree.value(stages, node) if met else 0.0


def misses_threshold(tree: Tree, stages: Stages, node: int) -> bool:
    """Says whether a task that starts at the node has a first threshold, and no chance under it."""
    return bool(stages[0].threshold) and not probability(tree, stages, node)


@_remembered
def has_input(tree: Tree, stages: Stages, node: int) -> bool:
    """Says whether it is worth driving on from a node."""
    return stages is not LOST and tree.has_input(stages, node)


@_remembered
def best_input(tree: Tree, stages: Stages, node: int) -> tuple[int, float]:
    """Returns the number of the best input, and the chance that it gives."""
    return tree.best_input(stages, node)


@_remembered
def left_after(tree: Tree, stages: Stages, node: int, first: int = 0) -> Stages:
    """Returns what is left of the task at the end of the node's word.

    A goal is passed by if a later visit is better.
    """
    word = tree.word(node)
    for at in range(first % len(word), len(word)):
        while stages and stages[0].reached(word[at]):
            rest = stages[1:]
            if rest:
                allowed = least_of(rest) <= TIE or tree.value(rest, node, at, whole=False) >= least_of(rest)
                if not allowed or tree.value(rest, node, at) < tree.value(stages, node, at) - TIE:
                    break
            stages = rest
        if stages and not stages[0].kept(word[at]):
            return LOST
    return stages


def unrolled(tree: Tree, stages: Stages, nodes: int) -> float:
    """Returns a lower bound on a strategy's chance from its root, for a tree whose values are lower bounds.

    The strategy is followed exactly through so many nodes, first those whose bounds leave most in doubt.
    """
    total = probability(tree, stages, ROOT)
    if misses_threshold(tree, stages, ROOT) or total == 1 or not nodes:
        return total
    waiting: list[tuple[float, int, float, float, Stages]] = []

    def counted(before: Stages, node: int, share: float) -> float:
        left = left_after(tree, before, node)
        if not left or left is LOST:
            return share * (not left)
        if (value := tree.value(left, node)) < 1:
            heappush(waiting, (-share * (1 - value), node, share, value, left))
        return share * value

    parts = [counted(stages, ROOT, 1.0)]
    for _ in range(nodes):
        if not waiting:
            break
        _, node, share, value, left = heappop(waiting)
        if tree.has_input(left, node):
            children = tree.children(node, tree.best_input(left, node)[0])
            parts += [-share * value, *(counted(left, child, share / len(children)) for child in children)]
    return max(min(round(fsum(parts), 13), 1.0), total)


def bounds(mission: DubinsMission, solved: Tree | None = None) -> Bounds:
    """Returns the bounds on a mission's probability from its start, on a `solved` tree or the shared one."""
    tree, stages = solved or tree_of(mission.field), mission.stages

    def at_most(node: int, before: Stages, possible: set[int]) -> float:
        """Returns the upper bound from a node.

        Whatever the disc leaves open is taken to go well.
        """
        for letter in tree.word(node):
            possible = read_on(
                stages,
                possible,
                {
                    (name, inside)
                    for name in mission.field.regions
                    for inside in (True, False)
                    if (name, not inside) not in letter
                },
            )
        left = left_after(tree, before, node)
        if len(stages) in possible or not lower or not (chance := tree.value(left, node)):
            return float(len(stages) in possible)
        return (
            1.0
            if chance >= 1 - TIE
            else fmean(
                at_most(child, left, possible)
                for child in tree.children(node, best_input(tree, left, node)[0])
            )
        )

    lower = probability(tree, stages, ROOT)
    upper, first_stage = max(at_most(ROOT, stages, {0}), lower), None
    with suppress(TooLarge) if solved else nullcontext():
        first_stage = tree.value(stages, ROOT, whole=False)
    return Bounds(lower, upper, first_stage, tree.states)


def offer(mission: DubinsMission, stages: Stages, node: int = ROOT, at_least: float | None = None) -> Offer:
    """Returns relaxations of a task from a node of the exhaustive tree, each with its probability."""
    return offer_by(mission, stages, partial(probability, tree_of(mission.field), node=node), at_least)


def offer_by(
    mission: DubinsMission, stages: Stages, chance: Callable[[Stages], float], at_least: float | None
) -> Offer:
    """Returns relaxations of a task, each with the probability that the function `chance` gives it.

    Unless the mission names alternatives, any region that its task leaves out may be the last goal.
    """
    terms, chance = mission.negotiation, cache(chance)
    unused = [name for name in mission.field.regions if name not in (*mission.propositions, *terms.keep)]
    alternatives = {"": unused} if terms.alternatives is None else terms.alternatives

    def changes(task: Stages) -> Iterable[tuple[str, Stages]]:
        return relaxations(task, terms.keep, alternatives) if chance(task) < 1 else ()

    return Negotiator(changes, chance, stages_as_text).offer(stages, at_least)
