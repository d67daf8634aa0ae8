"""Compiled graph searches on the arrays of a sparse MDP."""

import numpy as np
from numba import njit

from cosafe.arrays import Bools, Ints


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def components(first: Ints, beyond: Ints, successor: Ints) -> tuple[Ints, Ints]:
    """Tarjan's strongly connected components, where state s leads to `successor[first[s]:beyond[s]]`.

    Returns the states, with each component after all that it leads to, and where each component starts.
    """
    size = len(first)
    number, low = np.zeros(size, np.int64), np.zeros(size, np.int64)
    cursor, calls, stack = first.copy(), np.zeros(size, np.int64), np.zeros(size, np.int64)
    order, starts = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    numbered = stacked = ordered = found = 0
    for root in range(size):
        depth = 0 if number[root] == 0 else -1
        calls[0] = root
        while depth >= 0:
            state = calls[depth]
            if number[state] == 0:
                numbered += 1
                number[state] = low[state] = numbered
                stack[stacked] = state
                stacked += 1
            if cursor[state] < beyond[state]:
                other = successor[cursor[state]]
                if number[other] == 0:
                    depth += 1
                    calls[depth] = other
                else:
                    low[state] = min(low[state], low[other])
                    cursor[state] += 1
                continue
            depth -= 1
            if low[state] == number[state]:
                while low[state] <= size:
                    stacked -= 1
                    order[ordered], low[stack[stacked]] = stack[stacked], size + 1
                    ordered += 1
                found += 1
                starts[found] = ordered
    return order, starts[: found + 1]


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def choices_towards(
    goals: Bools, owner: Ints, first_transition: Ints, successor: Ints, allowed: Bools
) -> Ints:
    """For each state that can reach a goal, an allowed choice that may take it nearer. Others get -1."""
    size = len(goals)
    first_into = np.zeros(size + 2, np.int64)
    for state in successor:
        first_into[state + 2] += 1
    for state in range(size):
        first_into[state + 2] += first_into[state + 1]
    into = np.zeros(len(successor), np.int64)
    for choice in range(len(owner)):
        for transition in range(first_transition[choice], first_transition[choice + 1]):
            into[first_into[successor[transition] + 1]] = choice
            first_into[successor[transition] + 1] += 1

    chosen, queue = np.full(size, -1, np.int64), np.zeros(size, np.int64)
    head = tail = 0
    for state in range(size):
        if goals[state]:
            queue[tail] = state
            tail += 1
    while head < tail:
        for choice in into[first_into[queue[head]] : first_into[queue[head] + 1]]:
            state = owner[choice]
            if allowed[choice] and chosen[state] < 0 and not goals[state]:
                chosen[state], queue[tail] = choice, state
                tail += 1
        head += 1
    return chosen
