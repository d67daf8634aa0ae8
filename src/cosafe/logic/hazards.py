"""Which propositions a task forbids."""

from functools import lru_cache
from itertools import compress, product

from cosafe.logic.automaton import Automaton, Branch

# Beyond so many letters and states, `waiting_can_harm` does not look, and takes it that waiting can.
_MOST_TRIED = 200_000


@lru_cache(maxsize=8192)
def hazards(automaton: Automaton, state: int) -> dict[str, bool]:
    """Returns the propositions that can lose the task in this state, each with the truth value that does.

    That value rules out staying in the state. In `!O U A` a false A also makes a loss likelier, but a robot
    can go on without A, so only O is a hazard.
    """
    found: dict[str, bool] = {}
    if automaton.rejecting is None:
        return found
    # At any one chance for the other propositions, two ways of losing might happen to weigh the same.
    for others in (0.1, 0.5, 0.9):
        beliefs = dict.fromkeys(automaton.propositions, others)
        for name in (automaton.propositions[index] for index in sorted(automaton.asks[state])):
            edges = [automaton.edge_probabilities(state, beliefs | {name: value}) for value in (0.0, 1.0)]
            lost = [chances.get(automaton.rejecting, 0.0) for chances in edges]
            for value in (False, True):
                if lost[value] > lost[not value] * (1 + 1e-9) and not edges[value].get(state):
                    found.setdefault(name, value)
    return found


@lru_cache(maxsize=32)
def standing_hazards(automaton: Automaton) -> dict[str, bool]:
    """Returns the hazards of every open state, such as obstacles."""
    each = [set(hazards(automaton, s).items()) for s in range(automaton.size) if automaton.is_open(s)]
    return dict(sorted(set.intersection(*each))) if each else {}


@lru_cache(maxsize=32)
def forbidding(automaton: Automaton, name: str) -> Automaton:
    """Returns the automaton of the same task, but lost if this proposition holds before it is met."""
    names = tuple(dict.fromkeys((*automaton.propositions, name)))
    rejecting = automaton.size if automaton.rejecting is None else automaton.rejecting
    roots, branches = list(automaton.roots), []
    for proposition, if_false, if_true in automaton.branches:
        # Below the new question it is false, and chances multiply only if no question is asked twice.
        branches.append(Branch(proposition, if_false, if_false if names[proposition] == name else if_true))
    for state in filter(automaton.is_open, range(automaton.size)):
        branches.append(Branch(names.index(name), roots[state], ~rejecting))
        roots[state] = len(branches) - 1
    roots += [~rejecting] * (automaton.rejecting is None)
    return Automaton(names, automaton.initial, automaton.accepting, rejecting, tuple(roots), tuple(branches))


def waiting_can_harm(automaton: Automaton) -> bool:
    """Says whether reading a letter twice, and not once, can set the task back or lose it."""
    names = automaton.propositions
    if automaton.size << len(names) > _MOST_TRIED:
        return True
    for values in product((False, True), repeat=len(names)):
        letter = set(compress(names, values))
        for once in {automaton.step(state, letter) for state in range(automaton.size)}:
            twice = automaton.step(once, letter)
            if twice != once and (twice == automaton.rejecting or once in automaton.futures[twice]):
                return True
    return False
