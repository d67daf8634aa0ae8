"""The compiled search behind `build_product`."""

from typing import Any

import numpy as np
from numba import njit

from cosafe.arrays import Bools, Floats, Ints


@njit(cache=True)  # type: ignore[untyped-decorator]
def _with_room(array: Any, needed: int) -> Any:
    if needed <= len(array):
        return array
    larger = np.empty(2 * needed, array.dtype)
    for index in range(len(array)):
        larger[index] = array[index]
    return larger


@njit(cache=True)  # type: ignore[untyped-decorator]
def _slot(table: Ints, keys: Ints, key: int) -> int:
    """Where the hash table has the key's state, or the free slot for it."""
    mask = len(table) - 1
    mixed = (key ^ (key >> 29)) * 0x2545F4914F6CDD1D
    slot = (mixed >> 24) & mask
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def explore(
    start: int,
    strides: Ints,
    first_command: Ints,
    first_need: Ints,
    needs: Ints,
    first_outcome: Ints,
    chances: Floats,
    first_setting: Ints,
    settings: Ints,
    fading: Ints,
    variable_of: Ints,
    truth: Bools,
    roots: Ints,
    branches: Ints,
    is_open: Bools,
    limit: int,
) -> tuple[bool, Ints, Ints, Ints, Ints, Ints, Floats]:
    """Breadth first. States in which the task is decided get no choices."""
    variables = len(strides) - 1
    keys, first_choice = np.zeros(64, np.int64), np.zeros(64, np.int64)
    command_of, first_transition = np.zeros(64, np.int64), np.zeros(64, np.int64)
    successor, probability = np.zeros(64, np.int64), np.zeros(64, np.float64)
    before, after = np.zeros(variables, np.int64), np.zeros(variables, np.int64)
    table = np.full(1024, -1, np.int64)
    keys[0] = start
    table[_slot(table, keys, start)] = 0
    state, states, choices, transitions = 0, 1, 0, 0
    while state < states <= limit:
        stage = keys[state]
        for variable in range(variables):
            size = strides[variable + 1] // strides[variable]
            before[variable], stage = stage % size, stage // size
        lowest, beyond = first_command[before[0]], first_command[before[0] + 1]
        most = first_outcome[beyond] - first_outcome[lowest]
        keys, first_choice = _with_room(keys, states + most), _with_room(first_choice, state + 2)
        command_of = _with_room(command_of, choices + most)
        first_transition = _with_room(first_transition, choices + most + 1)
        successor, probability = (
            _with_room(successor, transitions + most),
            _with_room(probability, transitions + most),
        )
        while 2 * (states + most) > len(table):
            table = np.full(4 * len(table), -1, np.int64)
            for known in range(states):
                table[_slot(table, keys, keys[known])] = known

        for command in range(lowest, beyond if is_open[stage] else lowest):
            possible = True
            for need in range(first_need[command], first_need[command + 1]):
                possible = possible and before[needs[need, 0]] == needs[need, 1]
            if not possible:
                continue
            for outcome in range(first_outcome[command], first_outcome[command + 1]):
                for variable in range(variables):
                    after[variable] = before[variable]
                for index in range(len(fading)):
                    if before[fading[index, 0]] == fading[index, 1]:
                        after[fading[index, 0]] = 0
                for setting in range(first_setting[outcome], first_setting[outcome + 1]):
                    after[settings[setting, 0]] = settings[setting, 1]
                at = roots[stage]
                while at >= 0:
                    proposition = branches[at, 0]
                    at = branches[at, 2 if truth[proposition, after[variable_of[proposition]]] else 1]
                key = ~at * strides[variables]
                for variable in range(variables):
                    key += after[variable] * strides[variable]
                slot = _slot(table, keys, key)
                if table[slot] < 0:
                    keys[states], table[slot] = key, states
                    states += 1
                same = first_transition[choices]
                while same < transitions and successor[same] != table[slot]:
                    same += 1
                if same == transitions:
                    successor[same], probability[same] = table[slot], 0.0
                    transitions += 1
                probability[same] += chances[outcome]
            command_of[choices] = command
            choices += 1
            first_transition[choices] = transitions
        state += 1
        first_choice[state] = choices
    return (
        states <= limit,
        keys[:states],
        first_choice[: state + 1],
        command_of[:choices],
        first_transition[: choices + 1],
        successor[:transitions],
        probability[:transitions],
    )
